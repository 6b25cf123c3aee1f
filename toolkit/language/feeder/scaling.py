"""Scales the failure data in a feeder's file, and leaves every other byte as it was."""

from collections.abc import Iterator

from toolkit.language.text.editing import with_numbers
from toolkit.language.text.findings import Findings
from toolkit.language.text.outline import split_outline
from toolkit.language.text.source import Source, decode_leniently
from toolkit.language.text.syntax import Word, grammar

_DIGITS = 7


def scaled_file(content: bytes, file: str, rate_factor: float, repair_factor: float) -> bytes:
    """`content` must be a feeder that loads."""
    source = decode_leniently(content, file)
    factors = {"permanent": rate_factor, "temporary": rate_factor, "repair": repair_factor}
    changes = [
        (number, f"{float(number.text) * factors[key]:.{_DIGITS}g}")
        for key, number in _keyed_numbers(source)
        if factors.get(key, 1) != 1 and float(number.text)
    ]
    return with_numbers(content, source, changes)


def _keyed_numbers(source: Source) -> Iterator[tuple[str, Word]]:
    findings, parser = Findings(source), grammar("feeder")
    for statement in split_outline(findings, parser.keywords).statements:
        if statement.head.first_word == "component":
            settings = (parser.parse("setting", entry, findings) for entry in statement.entries)
            for node in filter(None, settings):
                yield node.parts[0].folded, node.parts[1].parts[0]
