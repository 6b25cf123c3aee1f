"""Scales the failure data in a feeder's text, and leaves every other character as it was."""

from toolkit.language.text.findings import Findings
from toolkit.language.text.outline import split_outline
from toolkit.language.text.source import Source
from toolkit.language.text.syntax import grammar

_DIGITS = 7


def scaled_text(source: Source, rate_factor: float, repair_factor: float) -> str:
    """`source` must be a feeder that loads."""
    findings, parser = Findings(source), grammar("feeder")
    lines = list(findings.lines)
    statements = split_outline(findings, parser.keywords).statements
    entries = [e for s in statements if s.head.first_word == "component" for e in s.entries]
    # Backwards, so that a number that grows moves nothing that is still to be changed.
    for node in filter(None, (parser.parse("setting", e, findings) for e in reversed(entries))):
        key, number = node.parts[0], node.parts[1].parts[0]
        factor = repair_factor if key.folded == "repair" else rate_factor
        if factor != 1:
            row, start = number.location.line - 1, number.location.column - 1
            before, after = lines[row][:start], lines[row][start + len(number.text) :]
            lines[row] = f"{before}{float(number.text) * factor:.{_DIGITS}g}{after}"
    return "\n".join(lines)
