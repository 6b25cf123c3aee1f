"""Tells from a header which electrical quantity a column holds, and in which unit."""

import re
from collections.abc import Mapping, Sequence

from toolkit.importers.names import by_spelling, letters
from toolkit.importers.tabular.headers import Column, role_given_to
from toolkit.model.units import LENGTH

PER_UNIT, OHM = "pu", "ohm"
_OHMS = {OHM: 1.0, PER_UNIT: 1.0} | {
    f"{OHM}/{unit}": 1 / float(factor) for unit, factor in LENGTH.factors.items()
}
IMPEDANCE_UNITS = tuple(_OHMS)
_KVAR = {"var": 0.001, "kvar": 1.0, "mvar": 1000.0}
_KW = {"w": 0.001, "kw": 1.0, "mw": 1000.0, "kva": 1.0, "mva": 1000.0}
_MVA = {"kva": 0.001, "mva": 1.0}
_AMPERES = {"a": 1.0, "ka": 1000.0}
UNITS: dict[str, Mapping[str, float]] = {
    **dict.fromkeys(("resistance", "reactance", "zero_resistance", "zero_reactance"), _OHMS),
    "ampacity": _AMPERES | _MVA,
    "rating": _AMPERES,
    "voltage": {"v": 0.001, "kv": 1.0},
    "base_power": _MVA,
    "reactive": _KVAR,
    "capacitor": _KVAR,
    "generation": _KW,
    "power_factor": {},
    "phases": {},
    "conductor": {},
}
"""For each role, the factors to ohms, ohms for each km, A or MVA, kV, MVA, kvar and kW."""

_OF_A_LINE = "(line|branch|br|total|series|ac|pos|positive(sequence)?)?"
_NOMINAL = "(nominal|nom|rated|base|line|system|operating)?"
_DEVICE = "(fuse|link|fuselink|switch|device|recloser|breaker)"
# Matched against a header in lower case, without its unit, spaces and signs.
_PATTERNS = {
    "resistance": rf"{_OF_A_LINE}(r|resistance)(1|ac|pos|total|line)?",
    "reactance": rf"{_OF_A_LINE}(x|reactance)(1|l|pos|total|line)?",
    "zero_resistance": r"r0|zero(sequence)?resistance",
    "zero_reactance": r"x0|zero(sequence)?reactance",
    "rating": rf"{_DEVICE}(rating|size|current|ratedcurrent)|(fuse)?link|fuse",
    "ampacity": r"(line|conductor|cable|normal|thermal|current)?(ampacity|rating|limit|capacity)"
    r"|(max|maximum|rated|nominal|nom)(i|current)|i(max|nom|n|z|rated)|norm|normamps|rate",
    "voltage": rf"{_NOMINAL}(voltage(level)?)?(ll)?|[uv](n|nom|base)",
    "base_power": r"base(power)?|sbase",
    "reactive": r"(average|avg|mean|peak|max|total)?(reactive(load|power|demand)?|q(d|l|load)?)"
    r"|load(q|reactive)?|demand|",
    "capacitor": r"(shunt)?(capacitors?|caps?)(bank)?(size|rating)?|qc(ap)?",
    "generation": r"(installed)?(generation|gen|generator|pv|solar|dg|der)(capacity|power|size)?"
    r"|pg(en)?",
    "power_factor": r"(load)?(pf|powerfactor|cos(phi|φ|fi))",
    "phases": r"((no|nr|num|number|n)(of)?|line|load)?(phases?|phasing|phs?)"
    r"(code|designation|count|config)?",
    "conductor": r"(phase)?(conductor|wire)(name|size|type)?|stdtype",
}
ELECTRICAL_ROLES = tuple(_PATTERNS)
LOAD_SIDE_ROLES = ("reactive", "power_factor", "capacitor", "generation")
# These say too little without a unit.
_VAGUE = re.compile(r"|rate|norm|base|load|demand|fuse|link|caps?|pv|.*(limit|capacity)|nom|line")
_REACTIVE_ON_A_PHASE = re.compile(r"(?:q|reactive)?(?:phase|ph|l)?([abc123])(?:phase|ph)?")
_SPELLINGS = by_spelling(
    {
        OHM: "ohm ohms ω",
        "a": "a amp amps ampere amperes",
        "v": "v volt volts",
        "kw": "kw kwp",
        "km": "km",
        "m": "m meter metre",
        "mi": "mi mile",
        "ft": "ft foot",
    }
) | {unit: unit for unit in (PER_UNIT, "kft", "ka", "kv", *_KVAR, *_KW)}
# MATPOWER's format fixes these units.
_MATPOWER = {
    "brr": ("resistance", PER_UNIT),
    "brx": ("reactance", PER_UNIT),
    "ratea": ("ampacity", "mva"),
    "basemva": ("base_power", "mva"),
    "basekv": ("voltage", "kv"),
}


def with_electrical_columns(
    headers: Sequence[str], known: list[Column], named: Mapping[str, str]
) -> list[Column]:
    """Adds them to the `known` columns. They take only headers that have no other role, but for an
    X beside an R, and a conductor beside another component."""
    found = [_column(i, header, role_given_to(header, named)) for i, header in enumerate(headers)]
    resistances = [c.index for c in found if c and c.role == "resistance"]
    reactances = [c for c in found if c and c.role == "reactance"]
    taken = {c.index: c for c in known if c.role not in UNITS}
    components = [c for c in known if c.role == "component"]

    def is_free(column: Column) -> bool:
        other = taken.get(column.index)
        if column.is_named_by_the_user or (other and other.is_named_by_the_user):
            return column.is_named_by_the_user
        if letters(column.header) == "x":
            is_beside = column.index - 1 in resistances or (not other and bool(resistances))
            return is_beside and len(reactances) == 1
        if letters(column.header) == "r":
            return not other and bool(reactances)
        is_second = column.role == "conductor" and other in components and len(components) > 1
        return not other or is_second

    added = {column.index: column for column in found if column and is_free(column)}
    kept = [column for column in taken.values() if column.index not in added]
    if not any(column.role == "x" for column in kept):
        kept = [c for c in kept if c.role != "y" or c.is_named_by_the_user]
    return [*kept, *added.values()]


def unit_in(text: str, role: str) -> str | None:
    """The role's unit that the text spells, and nothing more."""
    name, unit = _parted(text, role)
    return None if name else unit


def is_a_unit(text: str) -> bool:
    return any(unit_in(text, role) for role in UNITS)


def _column(index: int, header: str, given: str | None) -> Column | None:
    role, unit = _MATPOWER.get(letters(header), ("", None))
    if role and given in (None, role):
        return Column(index, header, role, unit, rank=-1 if given else 1)
    if given:
        return (
            Column(index, header, given, _parted(header, given)[1], -1) if given in UNITS else None
        )
    for role, pattern in _PATTERNS.items():
        name, unit = _parted(header, role)
        is_vague = _VAGUE.fullmatch(name) or (role == "voltage" and "voltage" not in name)
        if re.fullmatch(pattern, name) and (unit or not is_vague):
            # Ohms need no base, so they come before a value per unit.
            return Column(index, header, role, unit, rank={PER_UNIT: 2, None: 3}.get(unit, 1))
    name, unit = _parted(header, "reactive")
    phased = unit and _REACTIVE_ON_A_PHASE.fullmatch(name)
    return Column(index, header, "reactive", unit, 4, part=phased[1]) if phased else None


def _parted(header: str, role: str) -> tuple[str, str | None]:
    """Returns the header without the role's unit, and that unit."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header.replace("#", " no ")).casefold()
    text = re.sub(r"\bp\.u\b|per[ _]unit", " pu", re.sub(r"1,?000 ?f(ee)?t", " kft", text))
    text = re.sub(r"\b([km])[ _](w|va?r?|a|m|ft)\b", r"\1\2", text)
    words = re.findall(r"[^\W_]+", re.sub(r"^([rx][01]?)(?=pu$|ohm)", r"\1 ", text))
    units = UNITS[role]
    parts = {part for unit in units for part in unit.split("/")}
    spelt = [_SPELLINGS[word] for word in words if _SPELLINGS.get(word) in parts]
    name = "".join(w for w in words if _SPELLINGS.get(w) not in parts and w not in ("in", "per"))
    # `R per km` can only be in ohms.
    unit = "/".join([OHM] * (spelt[:1] in [[each] for each in LENGTH.factors]) + spelt)
    return (name, unit) if unit in units else (name if not spelt else letters(header), None)
