"""Scales each section's failure data by factors of its own, in the columns of the table."""

from collections.abc import Iterator, Mapping

from toolkit.language.feeder.table_reader import EMPTY
from toolkit.language.formatter import format_source
from toolkit.language.text.editing import with_endings, with_numbers
from toolkit.language.text.findings import Findings
from toolkit.language.text.outline import Piece, split_outline
from toolkit.language.text.source import Source, decode_leniently
from toolkit.language.text.syntax import CELL, Word, grammar
from toolkit.model import units
from toolkit.model.calibration import Factors
from toolkit.model.diagnostic import input_error
from toolkit.model.feeder import FaultRate, Feeder, Section

_DIGITS = 5
_PER_KM, _PER_SECTION = "/km/yr", "/yr"


def with_rows_scaled(content: bytes, feeder: Feeder, factors: Mapping[str, Factors]) -> bytes:
    """`content` is the feeder's file. A column that it lacks is added; nothing else changes."""
    file = feeder.location.file
    source = decode_leniently(content, file)
    (_, *rows), stated = _table(source)
    changes: list[tuple[Word, str]] = []
    added: list[list[str]] = []
    for name in ("permanent", "temporary", "repair"):
        unit = stated.get(name) or _fitting_unit(feeder, name)
        cells = [*_cells(feeder, name, unit, factors)]
        if name in stated:
            position = [*stated].index(name)
            for row, cell in zip(rows, cells, strict=True):
                old = [*CELL.finditer(row.text)][position]
                changes += [(Word(old[0], row.place(old.start())), cell)] * (cell != EMPTY)
        elif set(cells) != {EMPTY}:
            added.append([f"{name}[{unit}]", *cells])
    new = with_numbers(content, source, changes)
    if added:
        new = with_endings(new, _endings(_table(decode_leniently(new, file))[0], added))
    if content == format_source(source, "feeder").encode():
        # It was in the standard layout, and so must still pass `fmt --check`.
        return format_source(decode_leniently(new, file), "feeder").encode()
    return new


def _table(source: Source) -> tuple[list[Piece], dict[str, str | None]]:
    """The header and the rows, and the unit of each column."""
    findings, parser = Findings(source), grammar("feeder")
    statements = split_outline(findings, parser.keywords).statements
    entries = next(each.entries for each in statements if each.head.first_word == "sections")
    header = parser.parse("header", entries[0], findings)
    assert header, "the feeder loads"
    return entries, {c.parts[0].folded: c.parts[1] and c.parts[1].text for c in header.parts}


def _rate(feeder: Feeder, section: Section, name: str) -> FaultRate:
    component = feeder.components.get(section.component or "")
    return getattr(section, name) or getattr(component, name, None) or FaultRate()


def _fitting_unit(feeder: Feeder, name: str) -> str:
    if name == "repair":
        return "h"
    has_pieces = any(_rate(feeder, each, name).per_section for each in feeder.sections.values())
    return _PER_SECTION if has_pieces else _PER_KM


def _cells(feeder: Feeder, name: str, unit: str, factors: Mapping[str, Factors]) -> Iterator[str]:
    """EMPTY where there is nothing to change."""
    size = float((units.HOURS if name == "repair" else units.FAULT_RATE).factor(unit))
    for section in feeder.sections.values():
        its = factors[section.id]
        factor = its.repair_times if name == "repair" else its.rates
        if name == "repair":
            value = feeder.faults_of(section).repair_hours
        else:
            value = _rate_in(unit, _rate(feeder, section, name), section)
        yield f"{value * factor / size:.{_DIGITS}g}" if value and factor != 1 else EMPTY


def _rate_in(unit: str, rate: FaultRate, section: Section) -> float:
    if unit.lower() == _PER_SECTION:
        return rate.on(section.length_km)
    if rate.per_section and not section.length_km:
        message = (
            f"section {section.id} has no length, so its rate needs a column in /yr, not {unit}"
        )
        raise input_error(section.location, message)
    return rate.per_km + (rate.per_section and rate.per_section / section.length_km)


def _endings(entries: list[Piece], columns: list[list[str]]) -> Iterator[tuple[Piece, str]]:
    """The new cells of each entry, lined up."""
    ends = [entry.column + len(entry.text.rstrip()) for entry in entries]
    last, widths = max(ends), [max(map(len, column)) for column in columns]
    for entry, end, cells in zip(entries, ends, zip(*columns, strict=True), strict=True):
        yield entry, " " * (last - end + 2) + "  ".join(map(str.ljust, cells, widths)).rstrip()
