"""Tells from a header what a column holds, and in which unit."""

import re
from collections.abc import Iterable

from attrs import evolve

from toolkit.importers.formats.tables.electrical_columns import (
    ELECTRICAL_ROLES,
    with_electrical_columns,
)
from toolkit.importers.formats.tables.naming import Naming
from toolkit.importers.formats.tables.vocabulary import DEVICES, SIDES, STATES
from toolkit.importers.names import by_spelling, letters, plain
from toolkit.importers.tabular.cells import EMPTY, FLAGS, Cell
from toolkit.importers.tabular.headers import TIME_SPELLINGS, Column
from toolkit.model import columns as schema

LOAD_UNITS = {"w": 0.001, "kw": 1.0, "mw": 1000.0, "kva": 1.0, "mva": 1000.0}


_LENGTHS = by_spelling(
    {
        "m": "m meter meters metre metres",
        "km": "km kilometer kilometers kilometre kilometres",
        "ft": "ft feet foot",
        "kft": "kft",
        "mi": "mi mile miles",
    }
)
UNIT_SPELLINGS = _LENGTHS | {unit: unit for unit in LOAD_UNITS}
_A_YEAR = {"yr", "y", "a", "year", "years", "annum", "annual", "yearly", "pa"}
_IN_A_RATE = {"per", "1", "f", "occ", "in", "of", "no", "100", *_A_YEAR, *_LENGTHS}

_THING = "(section|sect|sec|segment|seg|line|branch|span|edge|element)"
_BUS = "(bus|busbar|node|pole|junction|point)"
_NAMED = "(id|name|no|nr|num|number|code)"
_SIDE = "(direction|dir|end|side|position|pos|location|at)?"
_TRANSFORMER = "(transformer|trafo|xfmr|tx)"
_FAULTS = "((failure|fault|outage)s?(rate|frequency|freq)?|lambda|λ|rate)"
_LASTING, _PASSING = "(permanent|perm|sustained|p)", "(temporary|temp|transient|momentary|t)"
_REPAIR = "((mean|average|avg)?((repair|outage)(time|duration)?|timetorepair)|mttr)"
_SWITCHING = "(mean|average|avg)?(switching|sectioning|sectionali[sz]ing|isolation)(time|duration)?"
# Matched against a header in lower case, without its unit, spaces and signs.
_PATTERNS = {
    "id": rf"{_THING}{_NAMED}?|{_NAMED}",
    "parent": rf"(parent|upstream|fedfrom|fedby){_THING}?{_NAMED}?|from{_THING}{_NAMED}?",
    "from": rf"(from|start|begin|sending(end)?|source|origin|f){_BUS}?{_NAMED}?|{_BUS}(1|a|i|from)"
    rf"|(upstream|parent|hv|head){_BUS}{_NAMED}?|end(1|a)",
    "to": rf"(to|end|receiving(end)?|target|destination|t){_BUS}?{_NAMED}?|{_BUS}(2|b|j|to)"
    rf"|(downstream|child|lv|tail){_BUS}{_NAMED}?|end(2|b)",
    "bus": rf"(load)?{_BUS}{_NAMED}?",
    "length": rf"({_THING}|shape|total|conductor)?(length|leng|len|distance|dist)|span",
    "load": r"(average|avg|mean|peak|max|maximum|connected|total|active)?(load|demand|power|p)"
    r"(level|point)?(average|avg|mean|peak|max)?|pd|pload|pset",
    "customers": r"((no|nr|num|number|n|total)(of)?)?(customers?|custs?|consumers?)(count|served)?",
    "device": r"(existing|protective|protection|switching)?(devices?|equipment)(type|kind)?"
    r"|protection|switchgear|switchtype",
    "side": r"(device|switch)(direction|end|side|position)|side|direction|whichend",
    "breaker": rf"(is|has)?(circuit)?breakers?{_SIDE}",
    "fuse_or_breaker": rf"(fuse(or)?breaker|breaker(or)?fuse|protection(?=.)){_SIDE}",
    "recloser": rf"(is|has)?(auto)?reclosers?{_SIDE}",
    "sectionalizer": rf"(is|has)?sectionali[sz]ers?{_SIDE}",
    "switch": rf"(is|has)?(switch(es)?|disconnect(or)?s?|isolators?){_SIDE}",
    "fuse": rf"(is|has)?(fuse[sd]?|cutouts?){_SIDE}",
    "status": r"(normal|switch|br|line|branch)?(status|state)",
    "closed": r"(is|normally)?closed",
    "open": r"(is|normally)?open",
    "service": r"service|active|enabled|energi[sz]ed",
    "scaling": r"scaling|scale|(scaling|scale)factor",
    "tie": r"tie(to|point|switch)?",
    "component": rf"component|({_THING}|conductor|cable)(type|code)|conductor|cable|construction",
    "transformers": rf"(no|nr|num|number|n)(of)?{_TRANSFORMER}s",
    "transformer_type": rf"{_TRANSFORMER}type",
    "ccdf": r"ccdf|(customer|load)(type|class)|sector",
    "type": r"type|kind|category|et",
    "source": r"mainfeeder|is(source|slack)|slack",
    "x": r"(bus)?x(coord|coordinate|pos)?|easting|lon|longitude",
    "y": r"(bus)?y(coord|coordinate|pos)?|northing|lat|latitude",
}
_RATES = {
    "permanent": rf"{_THING}?{_LASTING}?{_FAULTS}{_LASTING}?|permanent",
    "temporary": rf"{_THING}?({_PASSING}{_FAULTS}|{_FAULTS}{_PASSING})|temporary",
    "transformer_rate": rf"{_TRANSFORMER}{_FAULTS}",
}
_TIMES = {
    "repair": rf"{_THING}?{_LASTING}?{_REPAIR}|r{_LASTING}?",
    "switching": rf"{_SWITCHING}|switchtime|s",
    "transformer_repair": rf"{_TRANSFORMER}{_REPAIR}",
}
# Any other plain column of the `sections` table is carried through as it stands, from a header of
# its own name. These are the ones that belong to a load, and not to a line.
_OF_A_LOAD: tuple[str, ...] = ()
_CARRIED = {
    name: column
    for name, column in schema.COLUMNS.items()
    if column.cell in (schema.Cell.TEXT, schema.Cell.NUMBER)
    and name not in (*_PATTERNS, *_TIMES, *ELECTRICAL_ROLES)
}
LINE_COLUMNS = {name: column for name, column in _CARRIED.items() if name not in _OF_A_LOAD}
LOAD_COLUMNS = {name: column for name, column in _CARRIED.items() if name in _OF_A_LOAD}
ROLES = (*_PATTERNS, *_RATES, *_TIMES, *ELECTRICAL_ROLES, *_CARRIED)
LOAD_ROLES = {"load", "customers", *LOAD_COLUMNS}
RATE_ROLES, TIME_ROLES = tuple(_RATES), tuple(_TIMES)
KIND_ROLES = ("breaker", "fuse_or_breaker", "recloser", "sectionalizer", "switch", "fuse")
STATE_ROLES = ("status", "closed", "open", "service")
_PHASE = r"(?:phase|ph|l)?([abcrst123])(?:phase|ph)?"
_ON_A_PHASE = re.compile(rf"(load|demand|power|p)?{_PHASE}(load|demand|power)?")
_CUSTOMERS_ON_A_PHASE = re.compile(rf"(?:customers|custs?){_PHASE}|{_PHASE}(?:customers|custs?)")
_ENDS = ("from", "start", "sending", "to", "receiving", "upstream", "source", "downstream", "far")
# Of several headers for a role, the lowest is meant: an average before a peak.
_RANKS = {r".*(average|avg|mean).*": 0, rf"{_NAMED}|span|.*(peak|max|connected).*|r|s|rate": 3}
_PLAIN, _PHASED, _APPARENT = 1, 2, 4
BLANK_RANK = 9
# Added for a header that fits only once it is made plainer, so that a plain one comes first.
_LOOSE = 10
_FOR_EACH = re.compile(
    r"\b(nodal|of the|(per|at|by|of) (each )?(node|bus|load point|section|branch|line))\b"
    r"|^(node|bus) (?=\w)"
)
_OF_LOAD = re.compile(
    r"load|demand|dmd|consum[op]|carga|carico|potencia|potenza|puissance|leistung|\blast\b|โหลด"
)
_OF_CUSTOMERS = re.compile(r"cust(?!o\b|od)|consumer|consumidor|client|kund|abonn|usuari|househ")
_NO_LOAD = re.compile(
    r"loss|flow|gen|pv|solar|wind|loading|factor|percent|%|pct|wh\b|var\b|energy|cost|price|year$"
    r"|\b(id|no|nr|code|type|class|point|min|from|to|pf|q|pg|pfe|base|sc|last \w+)\b"
)


def recognise(named: Naming, headers: Iterable[str]) -> list[Column]:
    """Returns the columns whose headers we know, or the user has named."""
    shown = named.masked(headers)
    found = [column for i, header in enumerate(shown) if (column := _column(i, header, named))]
    return _counted_from_zero(found, shown, named)


def load_like(header: str, is_sought: bool) -> str | None:
    """The role that an unknown header hints at. Unless loads are sought, it must state watts."""
    words = _words(header)
    text, unit = plain(" ".join(w for w in words if w not in LOAD_UNITS)), _unit("", words)
    if _NO_LOAD.search(text) or "%" in header:
        return None
    if unit in ("kw", "mw") or (is_sought and (unit in LOAD_UNITS or _OF_LOAD.search(text))):
        return "load"
    return "customers" if _OF_CUSTOMERS.search(text) else None


def _counted_from_zero(found: list[Column], headers: list[str], named: Naming) -> list[Column]:
    """Beside `bus0`, as PyPSA has it, `bus1` is the second end."""
    indices = {letters(header): index for index, header in enumerate(headers)}
    for stem in (name[:-1] for name in indices if re.fullmatch(f"({_BUS}|end)0", name)):
        ends = {indices.get(f"{stem}0"): "from", indices.get(f"{stem}1"): "to"}
        if None in ends or any(c.role == "to" and c.index not in ends for c in found):
            continue
        found = [c for c in found if c.index not in ends or c.is_named_by_the_user]
        found += (
            Column(index, headers[index], role, None, _PLAIN)
            for index, role in ends.items()
            if index is not None and not named.role_of(headers[index])
        )
    return found


def _words(header: str) -> list[str]:
    # `LengthFt` and `length_ft` are both two words.
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header.replace("#", " no ")).casefold()
    spaced = re.sub(
        r"(?<=100)(?=[a-z])", " ", re.sub(r"[(\[]\s*(s|secs?)\s*[)\]]", " seconds", spaced)
    )
    return re.findall(r"[^\W_]+", re.sub(r"\b([km])[ _](w|va|m|ft)\b", r"\1\2", spaced))


def _column(index: int, header: str, named: Naming) -> Column | None:
    words, given = _words(header), named.role_of(header)
    if carried := _carried(index, header, words, given):
        return carried
    if given:
        term = header if named.sum_with(header) else None
        return Column(index, header, given, _unit(given, words), rank=-1, part=term)
    if found := _failure_role(words):
        return Column(index, header, found[0], _unit(found[0], words), _rank(found[1]))
    unit = _unit("", words)
    name = "".join(word for word in words if word not in UNIT_SPELLINGS and word != "in")
    if unit in LOAD_UNITS and name in ("", "average", "avg", "mean", "peak", "max", "total"):
        name += "load"
    elif unit and not name:
        name = "length"
    apparent = _APPARENT * (unit in ("kva", "mva"))
    for role, pattern in _PATTERNS.items():
        if re.fullmatch(pattern, name) and _suits(role, unit):
            return Column(index, header, role, unit, _rank(name) + apparent)
    phased = _ON_A_PHASE.fullmatch(name)
    if phased and (unit in LOAD_UNITS or (phased[1] or phased[3] or "p") != "p") and name != "s":
        return Column(index, header, "load", unit, _PHASED + apparent, part=phased[2])
    if (phased := _CUSTOMERS_ON_A_PHASE.fullmatch(name)) and unit is None:
        return Column(index, header, "customers", None, _PHASED, part=phased[1] or phased[2])
    return _for_one_end(index, header, words) or _loosely(index, header, words, unit)


def _loosely(index: int, header: str, words: list[str], unit: str | None) -> Column | None:
    """Such as `Branch Lengths (km)` or `Numbers of Customers per Node`."""
    text = " ".join(word for word in words if word not in UNIT_SPELLINGS and word != "in")
    name = "".join(word.removesuffix("s") for word in _FOR_EACH.sub(" ", text).split())
    # With no unit, `Loads` and `Spans` may be counts.
    for role in ("length", "load") if unit else ("customers", *["length"] * ("length" in name)):
        if re.fullmatch(_PATTERNS[role], name) and _suits(role, unit):
            rank = _LOOSE + _rank(name) + _APPARENT * (unit in ("kva", "mva"))
            return Column(index, header, role, unit, rank)
    return None


def _carried(index: int, header: str, words: list[str], given: str | None) -> Column | None:
    """Such as `Ampacity (A)`. `given` is the role that the user names for the header."""
    for role, column in (LINE_COLUMNS | LOAD_COLUMNS).items():
        units = {letters(unit): unit for unit in column.dimension.factors}
        name = "".join(word for word in words if word not in units and word != "in")
        if given == role or (not given and name == letters(role)):
            unit = next((units[word] for word in words if word in units), None)
            return Column(index, header, role, unit, rank=-1 if given else _PLAIN)
    return None


def _for_one_end(index: int, header: str, words: list[str]) -> Column | None:
    """Such as `Switch at from end`."""
    ends = [word for word in words if word in _ENDS] or [word for word in words if word == "end"]
    name = "".join(
        word for word in words if word not in (*_ENDS, "at", "end", "side", "bus", "node")
    )
    roles = (role for role in ("device", *KIND_ROLES) if re.fullmatch(_PATTERNS[role], name))
    role = next(roles, None)
    return (
        Column(index, header, role, None, _PLAIN, part=ends[0]) if role and len(ends) == 1 else None
    )


def _failure_role(words: list[str]) -> tuple[str, str] | None:
    for patterns, fillers in ((_RATES, _IN_A_RATE), (_TIMES, {"in", *TIME_SPELLINGS})):
        name = "".join(word for word in words if word not in fillers)
        for role, pattern in patterns.items():
            # `Faults` alone may be a count for any span of years, and `Rate A` is a rating.
            is_bare = patterns is _RATES and re.fullmatch(r"rate|(failure|fault|outage)s?", name)
            if re.fullmatch(pattern, name) and (not is_bare or set(words) & (_A_YEAR - {"a"})):
                return role, name
    return None


def _unit(role: str, words: list[str]) -> str | None:
    spellings = _LENGTHS if role in _RATES else TIME_SPELLINGS if role in _TIMES else UNIT_SPELLINGS
    units = {spellings[word] for word in words if word in spellings}
    unit = units.pop() if len(units) == 1 else None
    if role not in _RATES:
        return unit
    if unit:
        return f"/{'100 ' * ('100' in words)}{unit}/yr"
    return "/yr" if _A_YEAR.intersection(words) else None


def _rank(name: str) -> int:
    return next((rank for pattern, rank in _RANKS.items() if re.fullmatch(pattern, name)), _PLAIN)


def _suits(role: str, unit: str | None) -> bool:
    """`Span (m)` is a length, and `Span` alone an id."""
    if unit is None or role in ("x", "y"):
        return True
    return role == ("load" if unit in LOAD_UNITS else "length")


_MAY_NAME_AN_END = ("end", "at", "location", "position", "terminal")


def columns_with_a_role(headers: list[str], body: list[list[Cell]], named: Naming) -> list[Column]:
    found, headers = recognise(named, headers), named.masked(headers)
    roles = {column.role for column in found}
    if {"from", "to"} <= roles:
        # `--column bus=ID` is meant for the tables that are not of branches.
        again = (_column(c.index, c.header, Naming({})) if c.role == "bus" else c for c in found)
        found = [column for column in again if column]

    def words(index: int) -> set[str]:
        texts = {cells[index].text for cells in body if index < len(cells)} - {headers[index]}
        return {letters(text) for text in texts if text.casefold() not in EMPTY}

    if "device" not in roles:
        # A column of types may hold devices among lines and cables.
        kinds = {word for word in DEVICES if len(word) > 1}
        found = [
            evolve(column, role="device_type")
            if column.role == "type" and words(column.index) & kinds
            else column
            for column in found
        ]
    if "device" in roles and "side" not in roles:
        for index, header in enumerate(headers):
            if letters(header) in _MAY_NAME_AN_END and words(index) and words(index) <= {*SIDES}:
                found = [column for column in found if column.index != index]
                found.append(Column(index, header, "side", None, rank=0))

    def fits(column: Column) -> bool:
        role, name = column.role, column.header.casefold()
        if role in (*KIND_ROLES, "side"):
            buses = (word for c in found if c.role in ("from", "to") for word in words(c.index))
            return _mostly(words(column.index), {*SIDES, *FLAGS, *buses})
        if role in ("closed", "open", "service", "source"):
            return _mostly(words(column.index), {*FLAGS, *STATES})
        if name in ("r", "s"):
            # Beside X, an R is a resistance. A table of ties has a time and no rate.
            is_for_ties = name == "s" and roles.isdisjoint({"length", "load"})
            return "x" not in map(str.casefold, headers) and ("permanent" in roles or is_for_ties)
        if role == "customers":
            # Yes and no say only whether there are any.
            texts = (cells[column.index].text for cells in body if column.index < len(cells))
            first = next((text for text in texts if text.casefold() not in EMPTY), "0")
            return first[0].isdecimal() or not words(column.index) <= {*FLAGS}
        if role in ("x", "y"):
            return {"x", "y"} <= roles
        return role != "id" or not body or bool(words(column.index))

    known = [column for column in found if column.is_named_by_the_user or fits(column)]
    if known and not headers[0] and words(0):
        known.append(Column(0, "", "id", None, BLANK_RANK))
    return with_electrical_columns(headers, known, named.roles)


def _mostly(words: set[str], known: set[str]) -> bool:
    """The rest are then slips, which get an error."""
    return 2 * len(words & known) >= len(words)
