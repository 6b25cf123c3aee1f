"""Writes tables that change one another as one table."""

from collections.abc import Mapping, Sequence

from toolkit.language.feeder.table_reader import EMPTY, NEEDS_ID, text_of, uneven_row
from toolkit.language.text.outline import Piece, Statement
from toolkit.language.text.syntax import CELL, Node
from toolkit.model.columns import COLUMNS
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.units import PLAIN, ValueProblem, exact_text, parse_number, parse_signed_number


def merged_rows(
    tables: Sequence[Statement], nodes: Mapping[Piece, Node]
) -> list[tuple[Piece, str]]:
    """The header and each row: where it is first stated, and its text after all the changes."""
    units: dict[str, str | None] = {}
    rows: dict[str, tuple[Piece, dict[str, str]]] = {}
    for header, *entries in (table.entries for table in tables if table.entries):
        columns = (column.parts for column in nodes[header].parts)
        stated = {word.folded: unit and unit.text for word, unit in columns}
        if "id" not in stated:
            raise input_error(header.place(), NEEDS_ID)
        units = {**units, **stated, **units}
        for row in entries:
            if len(found := CELL.findall(row.text)) != len(stated):
                raise input_error(*uneven_row(row, len(stated)))
            cells = dict(zip(stated, found, strict=True))
            rows.setdefault(text_of(cells["id"]), (row, {}))[1].update(
                (name, _converted(cell, name, stated[name], units[name], row.place()))
                for name, cell in cells.items()
            )
    heading = " ".join(f"{name}[{unit}]" if unit else name for name, unit in units.items())
    texts = [(row, " ".join(its.get(name, EMPTY) for name in units)) for row, its in rows.values()]
    return [(tables[0].entries[0], heading), *texts]


def _converted(cell: str, name: str, unit: str | None, to_unit: str | None, place: Location) -> str:
    if unit == to_unit or cell == EMPTY or "/" in cell:
        return cell
    dimension = COLUMNS[name].dimension if name in COLUMNS else PLAIN
    try:
        parse = parse_signed_number if name == "reactive" else parse_number
        value = parse(cell, dimension.factor(unit))
        if [(each or "").lower() for each in (unit, to_unit)].count("/yr") == 1:
            return f"{cell}{unit}"
        return exact_text(value, dimension.factor(to_unit))
    except ValueProblem as problem:
        raise input_error(place, f"{name} {problem}") from None
