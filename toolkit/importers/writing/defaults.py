"""The user's own statements, from a `.feeder` fragment, which go into every import as typed."""

from collections.abc import Mapping
from pathlib import Path

from attrs import field, frozen

from toolkit.importers.writing.files import CHECKSUM_PREFIX
from toolkit.language.feeder.reader import FeederReader
from toolkit.language.loader import read_source_to_rewrite
from toolkit.language.text.findings import Findings
from toolkit.language.text.parsed_file import parse_file
from toolkit.model.feeder import Component


@frozen(kw_only=True)
class Defaults:
    file: str = ""
    text: str = ""
    """Line for line as in the file, with any `sections` table blanked out."""
    keywords: frozenset[str] = frozenset()
    components: Mapping[str, Component] = field(factory=dict)
    ccdfs: tuple[str, ...] = ()
    priced_kinds: frozenset[str] = frozenset()
    failing_kinds: frozenset[str] = frozenset()
    placements: frozenset[str] = field(factory=frozenset)


def read_defaults(path: Path) -> Defaults:
    """A whole feeder will do too, such as an earlier import that has since been edited."""
    source = read_source_to_rewrite(path)
    findings = Findings(source)
    reader = FeederReader(findings)
    parsed = parse_file(source, "feeder")
    findings.errors += parsed.errors
    reader.read_statements(statements := parsed.outline.statements, parsed.nodes)
    findings.raise_errors()
    lines = ["" if line.startswith(CHECKSUM_PREFIX) else line for line in findings.lines]
    for statement in statements:
        if statement.head.first_word == "sections" and statement.closing:
            first, last = statement.head.line, statement.closing.line
            lines[first - 1 : last] = [""] * (last - first + 1)
    return Defaults(
        file=source.file,
        text="\n".join(lines) + "\n",
        keywords=frozenset(statement.head.first_word for statement in statements),
        components=reader.failures.components,
        ccdfs=tuple(reader.ccdfs),
        priced_kinds=frozenset(reader.costs.by_kind),
        failing_kinds=frozenset(reader.failures.devices),
        placements=frozenset(reader.placements),
    )
