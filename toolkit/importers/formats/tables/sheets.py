"""Chooses the table of sections, and tells what each of the other sheets is for."""

import re
from collections.abc import Mapping, Sequence

from attrs import evolve, field, frozen

from toolkit.importers.circuit import BREAKER, Circuit
from toolkit.importers.formats.tables.columns import (
    KIND_ROLES,
    LINE_COLUMNS,
    LOAD_ROLES,
    RATE_ROLES,
    STATE_ROLES,
    TIME_ROLES,
)
from toolkit.importers.formats.tables.electrical_columns import ELECTRICAL_ROLES
from toolkit.importers.formats.tables.electrical_loads import CAPACITORS, EQUIPMENT, GENERATORS
from toolkit.importers.formats.tables.failures import lists_types
from toolkit.importers.formats.tables.naming import typed
from toolkit.importers.formats.tables.table import Table
from toolkit.importers.formats.tables.vocabulary import GENERATION, TIE
from toolkit.importers.names import letters
from toolkit.importers.options import ImportOptions
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.wording import listed, unknown

LOADS, SUPPLY, TRANSFORMERS = "loads", "supply", "transformers"
# By a word of its name; the first that fits.
_PURPOSES = {
    "results": r"^res |\bresults?\b",
    SUPPLY: r"\b(ext grid|external grids?|sources?)\b",
    GENERATORS: rf"\b({GENERATION.pattern})\b",
    CAPACITORS: r"\bcapacitors?\b",
    "compensation": r"\b(shunts?|x?ward)\b",
    TIE: r"\b(ties?|backup|open points?|nops?)\b",
    LOADS: r"\b(loads?|demands?|customers?|consumers?)\b",
    TRANSFORMERS: r"\b(transformers?|trafos?)\b",
    "switch": r"\b(switch(es|gear)?|disconnectors?)\b",
    "fuse": r"\bfuses?\b",
    "recloser": r"\breclosers?\b",
    "sectionalizer": r"\bsectionali[sz]ers?\b",
    BREAKER: r"\bbreakers?\b",
}
GENERIC_ID_HEADERS = {"id", "name", "no", "nr", "num", "number", "code", ""}
NEVER_LOAD = ("results", *EQUIPMENT, "compensation")
_ADDING = {"device", "device_type", "tie", "x", "length", *LOAD_ROLES, *LINE_COLUMNS}
_ADDING |= {*STATE_ROLES, *KIND_ROLES, *RATE_ROLES, *TIME_ROLES}


@frozen
class Sheet:
    table: Table
    purpose: str | None
    """What its name says that it holds."""
    is_asked_for: bool
    """The user has named it, or its file holds nothing else."""
    is_electrical: bool = False
    """Only its electrical data are read."""
    drawn_at: Mapping[int, str] = field(factory=dict)
    """For a layer of points, the bus where each feature lies."""


def is_by_bus(table: Table) -> bool:
    return {"from", "to"} <= table.roles


def purpose_of(table: Table) -> str | None:
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_\d]+", " ", table.grid.sheet or "").casefold()
    return next((purpose for purpose, words in _PURPOSES.items() if re.search(words, name)), None)


def section_table(
    own: list[Table], more: list[Table], options: ImportOptions, place: Location
) -> Table:
    """Returns the table that has the sections' ends and, unless another file does, lengths."""
    tables = (
        [_named(options.sheet, own, place)] if options.sheet is not None else _wanted(own, options)
    )
    joined = [table for table in tables if _has_ends(table)]
    sizes = (
        {"length", "permanent", "component"}
        if any(map(lists_types, own + more))
        else {"length", "permanent"}
    )
    suitable = [table for table in joined if sizes & table.roles]
    if not suitable and any(sizes & table.roles for table in more):
        suitable = joined
    suitable = [table for table in suitable if purpose_of(table) is None] or suitable
    suitable = [table for table in suitable if "length" in table.roles] or suitable
    if len(suitable) > 1:
        sheets = listed(table.grid.sheet or "" for table in suitable)
        raise input_error(place, f"the sheets {sheets} all hold sections; choose with --sheet")
    if suitable and not suitable[0].rows and not suitable[0].errors:
        raise input_error(suitable[0].place, "the table has a header and no rows")
    if suitable:
        return suitable[0]
    needed = {"parent", "from", "to", "length", "permanent"}
    nearest = max(tables, key=lambda t: (len(t.roles & needed), len(t.roles)), default=None)
    if nearest is None or not nearest.headers:
        raise input_error(place, "the file is empty")
    lacking = _lacking(nearest, bool(sizes & nearest.roles) or any(sizes & t.roles for t in more))
    raise input_error(
        nearest.place,
        "a table of sections needs a length or a fault rate, and either an id and a parent, or a "
        f"from and a to bus; the header has {listed(filter(None, nearest.headers))}; "
        f"no column has the role {listed(lacking, 'or')}, so give "
        + " ".join(f"--column {role}={header}" for role, header in lacking.items()),
    )


def _lacking(table: Table, has_lengths: bool) -> dict[str, str]:
    """The roles that the table lacks, each with its header where only one can be meant."""
    ends = ("id", "parent") if "parent" in table.roles else ("from", "to")
    lacking = {role: "HEADER" for role in ends if role not in table.roles and not _has_ends(table)}
    idle = table.idle_columns()
    if not has_lengths:
        lacking["length"] = "HEADER"
    if [*lacking] == ["length"]:
        idle = [*filter(table.holds_amounts, idle)]
    is_clear = len(lacking) == len(idle) == 1
    return dict.fromkeys(lacking, typed(table.headers[idle[0]])) if is_clear else lacking


def may_hold_loads(table: Table) -> bool:
    is_left_out = _is_among(table, table.options.without_sheets)
    return not is_left_out and purpose_of(table) in (None, LOADS, TRANSFORMERS)


def take_lone_end_for_bus(table: Table, sections: Table | None = None) -> None:
    """A load or a transformer may call its only bus `bus1`. Beside the id of one of the `sections`,
    though, that is the section's end or its parent."""
    ends = table.roles & {"from", "to"}
    if len(ends) != 1 or "bus" in table.roles:
        return
    if sections and "id" in table.roles & sections.roles:
        own, theirs = ({*t.texts(t.columns["id"][0].index)} for t in (table, sections))
        is_vague = letters(table.columns["id"][0].header) in GENERIC_ID_HEADERS
        # Loads and sections may both be numbered from 1.
        if own <= theirs and not (is_vague and is_by_bus(sections) and LOAD_ROLES & table.roles):
            return
    table.recast(ends.pop(), "bus")


def extra_sheets(
    main: Table,
    own: list[Table],
    files: list[list[Table]],
    options: ImportOptions,
    circuit: Circuit,
) -> list[Sheet]:
    """Returns the other sheets that add something, and lists the rest as left out."""
    everything = [table for tables in (own, *files) for table in tables]
    for name in (*options.with_sheets, *options.without_sheets):
        _named(name, everything, circuit.location)
    alone = [tables[0] for tables in files if len(tables) == 1]
    wanted, sheets, left_out = _wanted(everything, options), [], {}
    for table in (table for table in everything if table is not main and table.grid.rows):
        is_named = _is_among(table, options.with_sheets)
        if "length" not in table.roles:
            take_lone_end_for_bus(table, main)
        purpose = None if is_named and purpose_of(table) in NEVER_LOAD else purpose_of(table)
        sheet = Sheet(table, purpose, is_named or table in alone)
        is_wanted = table in wanted and (sheet.is_asked_for or not options.with_sheets)
        reason = _why_not(sheet) if is_wanted else "sheets that you left out"
        if reason and is_wanted and _adds_electrical_data(sheet):
            sheets.append(evolve(sheet, is_electrical=True))
        elif reason:
            left_out[table] = reason
        else:
            sheets.append(sheet)
    for tables in files:
        if all(table in left_out or not table.grid.rows for table in tables):
            message = "this table needs a bus or id column, and one of load, customers or device"
            table = tables[0]
            is_keyed = {"id", "bus"} & table.roles or is_by_bus(table)
            roles = ["bus"] * (not is_keyed) + ["load"] * (not _ADDING & table.roles)
            advice = " ".join(f"--column {role}=HEADER" for role in roles) or "--column"
            has = f"the header has {listed(filter(None, table.headers))}"
            raise input_error(
                table.place, f"{message}; {has}; give a column its role with {advice}"
            )
    for reason in dict.fromkeys(left_out.values()):
        names = (table.grid.sheet or table.name for table, its in left_out.items() if its == reason)
        circuit.notes.left_out.append(f"{reason}: {', '.join(names)}")
    return sheets


def _why_not(sheet: Sheet) -> str | None:
    table, purpose = sheet.table, sheet.purpose
    if purpose == SUPPLY or "source" in table.roles:
        return None if {"id", "bus"} & table.roles else "sheets that name no bus"
    if purpose in NEVER_LOAD:
        return f"sheets of {purpose}, not of load (see --with-sheet)"
    if _has_ends(table) and "length" in table.roles and not sheet.is_asked_for and purpose is None:
        return "other sheets of sections"
    is_keyed = bool({"id", "bus"} & table.roles) or is_by_bus(table)
    holds_things = purpose not in (None, LOADS) and (is_by_bus(table) or purpose != TRANSFORMERS)
    if lists_types(table) or (is_keyed and table.rows and (_ADDING & table.roles or holds_things)):
        return None
    return "sheets with no loads or devices to add"


def _adds_electrical_data(sheet: Sheet) -> bool:
    roles = sheet.table.roles
    if roles.isdisjoint(("id", "bus", "from", "component", "conductor", "type")):
        return False
    if sheet.purpose in EQUIPMENT:
        return not roles.isdisjoint(("load", "generation", "capacitor", "reactive"))
    is_other_lines = _has_ends(sheet.table) and "length" in roles
    return sheet.purpose is None and not is_other_lines and not roles.isdisjoint(ELECTRICAL_ROLES)


def _has_ends(table: Table) -> bool:
    return is_by_bus(table) or ("id" in table.roles and bool({"parent", "from"} & table.roles))


def _wanted(tables: list[Table], options: ImportOptions) -> list[Table]:
    return [table for table in tables if not _is_among(table, options.without_sheets)]


def _is_among(table: Table, names: Sequence[str]) -> bool:
    return (table.grid.sheet or "").casefold() in map(str.casefold, names)


def _named(name: str, tables: list[Table], place: Location) -> Table:
    for table in tables:
        if _is_among(table, [name]):
            return table
    raise input_error(place, unknown("sheet", name, [t.grid.sheet for t in tables if t.grid.sheet]))
