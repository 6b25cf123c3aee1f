"""Tells from a header what a column holds, and in which unit."""

import re
from collections.abc import Mapping

from attrs import frozen

LOAD_UNITS = {"w": 0.001, "kw": 1.0, "mw": 1000.0, "kva": 1.0, "mva": 1000.0}
UNIT_SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "m": "m meter meters metre metres",
        "km": "km kilometer kilometers kilometre kilometres",
        "ft": "ft feet foot",
        "kft": "kft",
        "mi": "mi mile miles",
        **{unit: unit for unit in LOAD_UNITS},
    }.items()
    for spelling in spellings.split()
}

_THING = "(section|sect|sec|segment|seg|line|branch|span|edge|element)"
_BUS = "(bus|node|pole|junction)"
_NAMED = "(id|name|no|nr|num|number|code)"
# Matched against a header in lower case, without its unit, spaces and signs.
_PATTERNS = {
    "id": rf"{_THING}{_NAMED}?|{_NAMED}",
    "parent": rf"(parent|upstream|fedfrom|fedby){_THING}?{_NAMED}?|from{_THING}{_NAMED}?",
    "from": rf"(from|start|begin|sending(end)?|source|f){_BUS}?{_NAMED}?|{_BUS}(1|a|from)",
    "to": rf"(to|end|receiving(end)?|target|t){_BUS}?{_NAMED}?|{_BUS}(2|b|to)",
    "bus": rf"(load)?{_BUS}{_NAMED}?",
    "length": rf"({_THING}|shape|total|conductor)?(length|leng|len|distance|dist)|span",
    "load": r"(average|avg|mean|peak|connected|total|active)?(load|demand|power|p)",
    "customers": r"((no|nr|num|number|n|total)(of)?)?(customers?|custs?|consumers?)(count|served)?",
    "device": r"(existing|protective|protection)?(devices?|equipment)(type|kind)?|protection",
    "status": r"(normal|switch)?(status|state)",
    "tie": r"tie(to|point|switch)?",
    "component": r"component|(line|conductor)(type|code)|conductor|construction",
    "ccdf": r"ccdf|(customer|load)(type|class)|sector",
    "x": r"x(coord|coordinate)?|easting|lon|longitude",
    "y": r"y(coord|coordinate)?|northing|lat|latitude",
}
ROLES = tuple(_PATTERNS)
# Headers that will do for a role only where no better one is there.
_VAGUE = re.compile(rf"{_NAMED}|span|peak.*|connected.*")


@frozen
class Column:
    index: int
    header: str
    role: str
    unit: str | None
    rank: int
    """Of several columns for a role, the one with the lowest is meant."""


def recognise(index: int, header: str, named: Mapping[str, str]) -> Column | None:
    """`named` holds the headers that the user has given a role."""
    # `LengthFt` and `length_ft` are both two words.
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header.replace("#", " no ")).casefold()
    words = re.findall(r"[^\W_]+", re.sub(r"\b([km])[ _](w|va|m|ft)\b", r"\1\2", spaced))
    units = [UNIT_SPELLINGS[word] for word in words if word in UNIT_SPELLINGS]
    unit = units[0] if len(set(units)) == 1 else None
    for role, wanted in named.items():
        if wanted.casefold().split() == header.casefold().split():
            return Column(index, header, role, unit, rank=-1)
    name = "".join(word for word in words if word not in UNIT_SPELLINGS and word != "in")
    if not name and unit:
        name = "load" if unit in LOAD_UNITS else "length"
    for role, pattern in _PATTERNS.items():
        if re.fullmatch(pattern, name) and _suits(role, unit):
            is_apparent = unit in ("kva", "mva")
            return Column(index, header, role, unit, 2 * is_apparent + bool(_VAGUE.fullmatch(name)))
    return None


def _suits(role: str, unit: str | None) -> bool:
    """`Span (m)` is a length, and `Span` alone an id."""
    if unit is None or role in ("x", "y"):
        return True
    return role == ("load" if unit in LOAD_UNITS else "length")
