"""Finds the rows of a log that cannot count, and says of each kind what would be read."""

import numpy as np
from attrs import frozen

from toolkit.importers.notes import Notes
from toolkit.importers.outages.advice import lines_named, with_clocks
from toolkit.importers.outages.checks import too_long
from toolkit.importers.outages.columns import NEEDS, START_ROLES
from toolkit.importers.outages.options import LogOptions
from toolkit.importers.outages.table import LogTable
from toolkit.model.diagnostic import input_error
from toolkit.model.wording import counted, listed
from toolkit.numeric.arrays import Bools, Floats, Ints

REPEAT = "a repeat of an earlier row"
_DATES = (
    "a form that is read is 2024-03-15 18:00, and another can be stated, as in "
    '--date-format "%d/%m/%Y %H:%M"'
)
_OTHER_COLUMN = "if another column has it, name that with --column {}=HEADER"


@frozen(eq=False)
class _Defect:
    reason: str
    rows: Bools
    roles: tuple[str, ...] = ()
    """Those of the cells that show it."""
    advice: str = ""


def usable_rows(
    table: LogTable,
    is_record: Bools,
    starts: Floats,
    seconds: Floats,
    customers: Floats,
    options: LogOptions,
    notes: Notes,
) -> tuple[Ints, dict[str, tuple[int, ...]]]:
    """The rows that count, and the lines of the others by their first defect."""
    counts, left_out, found = is_record.copy(), {}, []
    for defect in _defects(table, starts, seconds, customers, options):
        if (rows := np.flatnonzero(counts & defect.rows)).size:
            left_out[defect.reason] = tuple(table.lines[rows].tolist())
            lines = lines_named(table.lines[rows])
            notes.left_out.append(f"{counted(len(rows), 'row')} with {defect.reason}: {lines}")
            found.append((defect, rows))
        counts &= ~defect.rows
    if not counts.any():
        defect, rows = max(found, key=lambda each: len(each[1]))
        role = next(role for role in (*defect.roles, *table.columns) if role in table.columns)
        message = f"no row of the log can be used: this one {_has(table, defect, rows[0])}"
        raise input_error(
            table.cell_place(role, rows[0]), f"{message}; the columns are {roles_named(table)}"
        )
    if found:
        lost = f"{(is_record & ~counts).sum():,} of {is_record.sum():,} rows are left out"
        firsts = (f"line {table.lines[rows[0]]} {_has(table, its, rows[0])}" for its, rows in found)
        notes.warnings.append(f"{lost}: {'. Also, '.join(firsts)}")
    return np.flatnonzero(counts), left_out


def roles_named(table: LogTable) -> str:
    columns = sorted(map(table.column, table.columns), key=lambda column: column.index)
    return ", ".join(f"{column.header} as {column.role}" for column in columns)


def _has(table: LogTable, defect: _Defect, row: int) -> str:
    roles = (role for role in defect.roles if role in table.columns)
    cells = [f"'{text}'" for role in roles if (text := table.cell(role, row))]
    shown = f" ({listed(cells)})" if cells else ""
    return f"has {defect.reason}{shown}" + f"; {defect.advice}" * bool(defect.advice)


def _defects(
    table: LogTable, starts: Floats, seconds: Floats, customers: Floats, options: LogOptions
) -> list[_Defect]:
    def lacks(need: str, reason: str) -> _Defect:
        parts = (
            its[role] for its in (table.texts, table.clocks) for role in NEEDS[need] if role in its
        )
        is_stated = np.any([part.is_stated for part in parts], axis=0)
        return _Defect(reason, ~np.asarray(is_stated), NEEDS[need], _OTHER_COLUMN.format(need))

    timing = (*START_ROLES, *NEEDS["end"])
    spans = "a duration is read as 1:30 or 90 min, or as a number with --time-unit"
    lengths = [spans] * ("duration" in table.columns) + [_DATES] * (
        len(table.columns.keys() & NEEDS["end"][:2]) > 0
    )
    if clocks := with_clocks(table.sample):
        lengths.append(
            f"times of day are in {listed(clocks)}, which --column start=HEADER and "
            "--column end=HEADER can name"
        )
    order = "see --date-order, and --time-zone for a night on which the clocks went back"
    return [
        lacks("start", "no start"),
        _Defect("a start that cannot be read", np.isnan(starts), START_ROLES, _DATES),
        lacks("end", "no end"),
        _Defect(
            "an end or duration that cannot be read, or no time of day",
            np.isnan(seconds),
            timing,
            "; ".join(lengths) or "customer-minutes are read as a number, such as 6000",
        ),
        _Defect("an end before the start", seconds < 0, timing, order),
        lacks("customers", "no count of customers"),
        _Defect(
            "a count of customers that cannot be read",
            np.isnan(customers),
            ("customers",),
            f"a whole number such as 120 is read; {_OTHER_COLUMN.format('customers')}",
        ),
        *(
            _Defect(reason, rows, timing, "--max-duration sets the longest that counts")
            for reason, rows in too_long(seconds, options).items()
        ),
        _Defect(REPEAT, table.is_repeat & (not options.keep_repeats), (), "see --keep-repeats"),
    ]
