"""Tells a row of totals from a record with a name such as `SUM-1` or `Total Oil`."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from math import isclose

from attrs import define, field

from toolkit.importers.tabular.cells import EMPTY, TextRow
from toolkit.importers.tabular.numbers import WITH_UNIT, decimal_marks, read_number
from toolkit.model.units import ValueProblem

_WORD = r"(grand |sub[ -]?)?(total[se]?|totaal|totalt|sum|summ[ae]|gesamt)"
BARE_TOTAL = re.compile(rf"\s*{_WORD}\W*", re.IGNORECASE)
LIKE_A_TOTAL = re.compile(rf"\s*{_WORD}(\W*$|[\s:(])|.*\stotal\W*$", re.IGNORECASE)
"""A label like this only raises the question."""
# Of what a spreadsheet shows.
_ROUNDING = 0.005


@define
class Totals:
    lines: set[int] = field(factory=set)
    wrong: list[tuple[int, int, float]] = field(factory=list)
    """The line, the column and the true sum, of a total that is not the sum of its rows."""


def find_totals(rows: Sequence[TextRow], keys: Collection[int], amounts: Collection[int]) -> Totals:
    """`keys` are the columns that name a record, and `amounts` those that can be added up.

    A row with such a label holds totals if it lacks a record's keys, or if its numbers are the
    sums of the other rows, or of those since the last totals.
    """
    labels = {line: next(filter(None, cells), "") for line, cells in rows}
    doubtful = {line for line, label in labels.items() if LIKE_A_TOTAL.match(label)}
    totals = Totals()
    if not doubtful:
        return totals
    # A bus that another row leads to, or comes from, is a bus. A row of totals is no evidence for
    # itself, as it may add up numbered buses too.
    others = (cells for line, cells in rows if not BARE_TOTAL.fullmatch(labels[line]))
    links = ([*_stated(cells, keys).values()] for cells in others)
    linked = {name.casefold() for names in links if len(names) > 1 for name in names}
    doubtful = {line for line in doubtful if labels[line].casefold() not in linked}
    numbers, plain = _numbers(rows, amounts), _Sum()
    for line in numbers.keys() - doubtful:
        plain.add(numbers[line])
    fewest_keys = 2 if linked else min(len(keys), 1)
    above, since = _Sum(), _Sum()
    for line, cells in rows:
        stated, is_bare = numbers[line], BARE_TOTAL.fullmatch(labels[line])
        if line in doubtful:
            # One row that equals another is no evidence, unless the label or other totals add some.
            least = 1 if is_bare or totals.lines else 2
            sums = (each for each in (since, above, plain) if each.rows >= least)
            misses = min((each.misses(stated) for each in sums), key=len, default=[*stated])
            adds_up = len(misses) < len(stated) if is_bare else bool(stated) and not misses
            if adds_up or len(_stated(cells, keys)) < fewest_keys or (is_bare and not stated):
                totals.lines.add(line)
                true = (since if since.rows else plain).columns
                totals.wrong += [(line, column, true[column]) for column in misses if true[column]]
                since = _Sum()
                continue
        above.add(stated)
        since.add(stated)
    return totals


@define
class _Sum:
    rows: int = 0
    columns: defaultdict[int, float] = field(factory=lambda: defaultdict(float))

    def add(self, numbers: dict[int, float]) -> None:
        self.rows += 1
        for column, value in numbers.items():
            self.columns[column] += value

    def misses(self, stated: dict[int, float]) -> list[int]:
        sums = self.columns
        return [i for i, value in stated.items() if not isclose(value, sums[i], rel_tol=_ROUNDING)]


def _stated(cells: list[str], columns: Iterable[int]) -> dict[int, str]:
    return {i: cells[i] for i in columns if i < len(cells) and cells[i].casefold() not in EMPTY}


def _numbers(rows: Sequence[TextRow], columns: Collection[int]) -> dict[int, dict[int, float]]:
    """By line and column."""
    texts = {
        (line, column): found[1]
        for line, cells in rows
        for column, text in _stated(cells, columns).items()
        if (found := WITH_UNIT.fullmatch(text))
    }
    shown = decimal_marks(texts.values())
    numbers: dict[int, dict[int, float]] = {line: {} for line, _ in rows}
    for (line, column), text in texts.items():
        with suppress(ValueProblem):
            numbers[line][column] = read_number(text, "," if shown == {","} else ".")
    return numbers
