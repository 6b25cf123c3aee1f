"""Scales the failure data in a feeder's file, and leaves every other byte as it was."""

from collections.abc import Iterator

from toolkit.language.feeder.table_reader import EMPTY
from toolkit.language.text.editing import with_numbers
from toolkit.language.text.findings import Findings
from toolkit.language.text.outline import Piece, split_outline
from toolkit.language.text.source import Source, decode_leniently
from toolkit.language.text.syntax import CELL, ENTRY_RULES, Word, grammar

_DIGITS = 7
_SCALED = {"permanent", "temporary", "repair"}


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
    """Each number of a component, a device, an upgrade or the table, with its key or its column."""
    findings, parser = Findings(source), grammar("feeder")
    for statement in split_outline(findings, parser.keywords).statements:
        if statement.head.first_word in ("component", "device", "upgrade"):
            rule = ENTRY_RULES[statement.head.first_word]
            entries = filter(
                None, (parser.parse(rule, each, findings) for each in statement.entries)
            )
            for key, quantity in (node.parts for node in entries if node.rule == "setting"):
                # A percentage follows the section's own value.
                if quantity.parts[1].text != "%":
                    yield key.folded, quantity.parts[0]
        elif statement.head.first_word == "sections":
            header = parser.parse("header", statement.entries[0], findings)
            assert header, "the feeder loads"
            yield from _cells(
                [column.parts[0].folded for column in header.parts],
                statement.entries[1:],
                source.file,
            )


def _cells(columns: list[str], rows: list[Piece], file: str) -> Iterator[tuple[str, Word]]:
    for row in rows if _SCALED.intersection(columns) else ():
        for column, cell in zip(columns, CELL.finditer(row.text), strict=True):
            if column in _SCALED and cell[0] != EMPTY:
                yield column, Word(cell[0], row.place(cell.start()))
