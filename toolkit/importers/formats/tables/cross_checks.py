"""Holds what a header says of its column against the cells, and against the other tables."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from toolkit.importers.circuit import Branch, Circuit, Demand
from toolkit.importers.formats.tables.columns import load_like
from toolkit.importers.formats.tables.naming import typed
from toolkit.importers.formats.tables.table import Record, Table
from toolkit.importers.names import name_key
from toolkit.importers.notes import Notes
from toolkit.importers.tracing.supply import Supply
from toolkit.model.diagnostic import input_error
from toolkit.model.wording import listed

Loads = Mapping[Table, Sequence[tuple[Record, Demand]]]
"""The rows that each table has added load or customers with."""

_AMOUNTS = {"load": ("kw", "kW"), "customers": ("customers", "customers")}
# Fewer sections than this could fall away from the source by chance.
_FEWEST_TO_TELL = 5
_KM_A_DEGREE = 111.2


def check_ids(table: Table) -> None:
    """A column whose few names repeat is of something else, such as the feeder or the conductor."""
    if "id" not in table.roles or (column := table.columns["id"][0]).is_named_by_the_user:
        return
    ids = Counter(table.texts(column.index))
    if ids.total() > 2 and 2 * len(ids) <= ids.total():
        commonest, count = ids.most_common(1)[0]
        message = (
            f"'{column.header}' was taken for the sections' ids, but they repeat: {commonest} is "
            f"given {count:,} times; if it holds something else, give "
            + table.ignoring(column.index)
        )
        raise input_error(table.place_of(column.index), message)


def check_parents(table: Table, role: str, sources: set[str], notes: Notes) -> None:
    """A parent is the id of another row. Buses look much the same, where the header of their other
    end is unknown."""
    column, of_ids = table.columns[role][0], table.columns.get("id")
    if not of_ids or (role == "parent" and column.is_named_by_the_user):
        return
    ids = [*map(name_key, table.texts(of_ids[0].index))]
    parents = {*map(name_key, table.texts(column.index))} - sources
    strays, far_ends = parents.difference(ids), []
    for index in table.idle_columns():
        names = [*map(name_key, table.texts(index))]
        is_far_end = len(names) == len(ids) and len(parents.difference(names)) <= 1 < len(parents)
        far_ends += [index] * (is_far_end and names != ids and 2 * len({*names}) > len(names))
    header = typed(table.headers[far_ends[0]]) if far_ends else "HEADER"
    near = f"--column from={typed(column.header)} " * (role == "parent")
    taken = f"'{column.header}' was taken for each section's parent"
    if len(strays) > 1 and 2 * len(strays) > len(parents) and (far_ends or role == "from"):
        message = (
            f"{taken}, but its cells, such as {min(strays)}, are no ids of '{of_ids[0].header}'; "
            f"if they are buses, name the column of the other end with {near}--column to={header}"
        )
        raise input_error(table.place_of(column.index), message)
    if far_ends and role == "from":
        notes.warnings.append(
            f"{taken}, but it and {header} of {table.name} may be the buses at its ends; if so, "
            f"give --column to={header}, and if not, {table.ignoring(far_ends[0])}"
        )


def warn_of_unread_loads(tables: Iterable[Table], has: set[str], notes: Notes) -> None:
    """For the columns of numbers that are not read, and whose headers speak of load or customers.
    `has` are the roles that some table gives."""
    for table in tables:
        found = defaultdict(list)
        for index in table.unread_columns():
            role = load_like(table.headers[index], is_sought=has.isdisjoint({"load"}))
            is_outranked = any(c.index == index and table.has_read(c.role) for c in table.known)
            is_spare = role == "customers" and role in has
            if role and not is_outranked and not is_spare and table.holds_amounts(index):
                found[role].append(index)
        for role, indices in found.items():
            headers = [table.headers[index] for index in indices]
            read = [c.header for c in table.columns[role]] if table.has_read(role) else []
            # There is one option for the role, so it must go on naming what it names now.
            named = table.options.columns.get(role, "").split("+")
            terms = dict.fromkeys(filter(None, [*named, *read, *headers]))
            notes.warnings.append(
                f"{listed(map(repr, headers))} of {table.name} may hold {role}, which is not "
                f"counted; if so, give --column {role}={typed('+'.join(terms))}, and if "
                f"not, {' '.join(map(table.ignoring, indices))}"
            )


def warn_of_double_counts(loads: Loads, main: Sequence[Table], circuit: Circuit) -> None:
    """`main` are the tables of sections."""
    for role, (attribute, unit) in _AMOUNTS.items():
        shares = [_share(table, rows, attribute) for table, rows in loads.items()]
        for one, other in combinations((each for each in shares if each.total), 2):
            of_lines = (one.table in main) != (other.table in main)
            is_equal = math.isclose(one.total, other.total, rel_tol=0.005)
            if is_equal or (of_lines and _overlap(one, other)):
                one_is, other_is = (
                    f"'{each.table.columns[role][0].header}' of {each.table.name} "
                    f"({each.total:,.10g} {unit})"
                    for each in (one, other)
                )
                circuit.notes.warnings.append(
                    f"{one_is} and {other_is} were added up, and may be the same {role} twice; "
                    f"if so, give {one.table.ignoring_role(role)}"
                )
        for table in (each.table for each in shares if each.total):
            _warn_of_numbered_columns(table, role, circuit.notes)
            if table in main and _is_cumulative(circuit, attribute):
                circuit.notes.warnings.append(
                    f"'{table.columns[role][0].header}' of {table.name} is never less than on the "
                    f"sections beyond, so it may be all the {role} behind each section, and count "
                    f"many times; name each section's own with --column {role}=HEADER, or give "
                    + table.ignoring_role(role)
                )


def warn_of_lengths_off_the_map(tables: Iterable[Table], main: Table, circuit: Circuit) -> None:
    """Only longitudes and latitudes have a known scale."""
    headers = (c.header.casefold() for table in tables for c in table.known if c.role == "x")
    if "length" not in main.roles or not any(header.startswith("lon") for header in headers):
        return
    stated = drawn = 0.0
    for branch in circuit.branches:
        one, other = map(circuit.positions.get, branch.buses)
        if one and other and branch.length_km and max(abs(one[1]), abs(other[1])) <= 90:
            east = (one[0] - other[0]) * math.cos(math.radians(one[1]))
            drawn += _KM_A_DEGREE * math.hypot(east, one[1] - other[1])
            stated += branch.length_km
    if drawn and not 0.5 < stated / drawn < 3:
        circuit.notes.warnings.append(
            f"'{main.columns['length'][0].header}' of {main.name} gives {stated:,.3f} km for "
            f"sections whose ends lie {drawn:,.3f} km apart; see to its unit (--length-unit), or "
            "name another with --column length=HEADER"
        )


class _Share(NamedTuple):
    table: Table
    rows: list[Record]
    total: float


def _share(table: Table, rows: Sequence[tuple[Record, Demand]], attribute: str) -> _Share:
    amounts = {record: amount for record, load in rows if (amount := getattr(load, attribute))}
    return _Share(table, [*amounts], round(sum(amounts.values()), 3))


def _overlap(one: _Share, other: _Share) -> bool:
    """Whether most rows of the smaller are about places that the larger has too."""

    def keys(record: Record) -> set[str]:
        return {name_key(record.peek(role)) for role in ("bus", "to", "id")} - {""}

    fewer, more = sorted((one.rows, other.rows), key=len)
    places = set[str]().union(*map(keys, more))
    return 2 * sum(not places.isdisjoint(keys(record)) for record in fewer) > len(fewer)


def _warn_of_numbered_columns(table: Table, role: str, notes: Notes) -> None:
    """`Load 1` and `Load 2` may as well be two years, or two cases."""
    columns = table.columns[role]
    is_numbered = all((c.part or "").isdecimal() and not c.is_named_by_the_user for c in columns)
    if is_numbered and len(columns) > 1 and not re.search(r"(?i)ph|l\W?\d", columns[0].header):
        notes.warnings.append(
            f"{listed(repr(c.header) for c in columns)} of {table.name} were added up as phases; "
            f"if only one is meant, give --column {role}={typed(columns[0].header)}"
        )


def _is_cumulative(circuit: Circuit, attribute: str) -> bool:
    def amount(branch: Branch) -> float:
        return float(getattr(branch.load, attribute))

    # Tracing is slow, so first: at each fork, one branch must have all that the others have.
    at_bus = defaultdict(list)
    for branch in circuit.branches:
        if not branch.is_open and (its := amount(branch)):
            for bus in branch.buses:
                at_bus[bus].append(its)
    met = [each for bus, each in at_bus.items() if len(each) > 2 and bus not in circuit.sources]
    if not met or any(2.1 * max(each) < sum(each) for each in met):
        return False
    parents = forks = 0
    for link in (link for root in Supply(circuit).roots for link in root.subtree()):
        beyond = [*filter(None, (amount(child.branch) for child in link.children))]
        if amount(link.branch) < 0.98 * sum(beyond):
            return False
        parents, forks = parents + bool(beyond), forks + (len(beyond) > 1)
    return parents + forks >= _FEWEST_TO_TELL and forks > 0
