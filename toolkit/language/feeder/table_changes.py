"""Changes cells of the `sections` table, and adds rows and columns to it."""

from toolkit.language.feeder.table_reader import CELL, EMPTY
from toolkit.language.feeder.writer import number_text
from toolkit.language.text.source import without_comments
from toolkit.language.text.syntax import unquote
from toolkit.model.columns import COLUMNS
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.units import PLAIN, ValueProblem, parse_number


def with_rows(lines: list[str], changes: list[str], place: Location) -> list[str]:
    """Both are a table's lines in the standard layout. The `changes` need only the column `id`."""
    rows = [_cells(line) for line in lines]
    header = next(filter(None, rows))
    columns, *new_rows = filter(None, map(_cells, changes))
    names = [_name(column) for column in header]
    if "id" not in map(_name, columns):
        raise input_error(place, "a change to the sections needs the column 'id'")
    for column in (column for column in columns if _name(column) not in names):
        names.append(_name(column))
        for row in filter(None, rows):
            row.append(column if row is header else EMPTY)
    by_id = {_id(row[names.index("id")]): row for row in rows if row and row is not header}
    for cells in new_rows:
        stated = dict(zip(columns, cells, strict=True))
        if (id_ := _id(stated["id"])) not in by_id:
            rows.append(by_id.setdefault(id_, [EMPTY] * len(names)))
        for column, cell in stated.items():
            position = names.index(_name(column))
            by_id[id_][position] = _converted(cell, column, header[position], place)
    comments = [line[len(without_comments(line)) :] for line in lines]
    comments += [""] * (len(rows) - len(lines))
    return [f"{' '.join(row)} {comment}" for row, comment in zip(rows, comments, strict=True)]


def _cells(line: str) -> list[str]:
    return CELL.findall(without_comments(line))


def _name(column: str) -> str:
    return column.partition("[")[0]


def _id(cell: str) -> str:
    return unquote(cell) if cell.startswith('"') else cell


def _converted(cell: str, column: str, to_column: str, place: Location) -> str:
    if column == to_column or cell == EMPTY:
        return cell
    units = [each.partition("[")[2].removesuffix("]") or None for each in (column, to_column)]
    if units.count("/yr") == 1:
        raise input_error(place, f"the table has {to_column}, so state this change in that unit")
    dimension = COLUMNS[name].dimension if (name := _name(column)) in COLUMNS else PLAIN
    try:
        ours, theirs = map(dimension.factor, units)
        return number_text(parse_number(cell, ours / theirs))
    except ValueProblem as problem:
        raise input_error(place, f"{name} {problem}") from None
