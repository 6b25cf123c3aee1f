"""Reads the power that a row of [CUSTOMER LOADS] states, and finds load in any other column."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from math import acos, copysign, isclose, tan
from typing import NamedTuple

from toolkit.importers.formats.cyme.blocks import Record
from toolkit.importers.notes import Notes
from toolkit.model.diagnostic import InputError
from toolkit.model.wording import counted, listed

_KW_KVAR, _KVA_PF, _KW_PF, _AMP_PF = _NAMED_TYPES = "KW_KVAR", "KVA_PF", "KW_PF", "AMP_PF"
_TYPES = {key: name for code, name in enumerate(_NAMED_TYPES) for key in (str(code), name)}
_SIZES = ("ConnectedKVA", "KWH", "KWHUsage")
_KNOWN = frozenset(
    name.lower()
    for names in (
        "SectionID DeviceNumber DeviceStage DeviceType NetworkID Flags LoadType Connection",
        "Location CustomerNumber CustomerType ConnectionStatus Status LockDuringLoadAllocation",
        "Year LoadModelID NormalPriority EmergencyPriority LoadPhase Phase NumberOfCustomer",
        "ValueType Value1 Value2 LoadValueType LoadValue1 LoadValue2 CenterTapPercent",
        "CenterTapPercent2 LoadValue1N1 LoadValue1N2 LoadValue2N1 LoadValue2N2",
        " ".join(_SIZES),
    )
    for name in names.split()
)
_LIKE_A_LOAD = re.compile(r"value|[km]w|[km]va|load|amp|power|demand|^[pq]_?[abc123]?$", re.I)
_HOW = "if that is load, put it in Value1, with ValueType 0 for kW"
_ROUNDING = 0.01


class _Pair(NamedTuple):
    """The columns of a power, and of its kvar or power factor."""

    first: str
    second: str


_LEGS = _Pair("LoadValue1N1", "LoadValue1N2"), _Pair("LoadValue2N1", "LoadValue2N2")


class LoadValues:
    """A centre-tapped service has a pair of values for each leg, beside the row's own pair."""

    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._parts: dict[Record, dict[_Pair, float]] = {}
        self._doubted: list[Record] = []
        self._partial: list[Record] = []

    def kw(self, row: Record, kva_an_amp: Callable[[], float]) -> float:
        """Negative for generation."""
        own = _Pair(row.column("Value1", "LoadValue1"), row.column("Value2", "LoadValue2"))
        if not any(row.has(pair.first) for pair in (own, *_LEGS)):
            others = listed(_unknown_numbers(row), "or")
            hint = f"rename {others}" if others else "export the loads with their values"
            raise row.error(f"Value1 is not in the FORMAT line; {hint}, with ValueType 0 for kW")
        whole = self._kw_of(row, own, kva_an_amp)
        legs = {leg: kw for leg in _LEGS if (kw := self._kw_of(row, leg, None))}
        if not legs or (whole and self._includes(row, whole, sum(legs.values()))):
            self._parts[row] = {own: whole}
        else:
            self._parts[row] = legs | ({own: whole} if whole else {})
            self._partial += [row] * (not whole and 0 < _share_of_legs(row) < 1 - _ROUNDING)
            self._notes.assume(
                "A centre-tapped load is the sum of LoadValue1N1, LoadValue2N1 and any Value1."
            )
        return sum(self._parts[row].values())

    def kvar(self, row: Record) -> float | None:
        """Of a row whose kW have been read. None where it does not say."""
        each = (_kvar_of(row, pair, kw) for pair, kw in self._parts[row].items())
        stated = [kvar for kvar in each if kvar is not None]
        return sum(stated) if stated else None

    def report(self, settings: Iterable[Record]) -> None:
        """Names every number that may be load and was not read. `settings` are of [LOADS]."""
        warnings = self._notes.warnings
        idle = {row: None for row, parts in self._parts.items() if not any(parts.values())}
        unknown: defaultdict[str, list[Record]] = defaultdict(list)
        for row in (*self._parts, *settings):
            for column in _unknown_numbers(row):
                unknown[column].append(row)
        others = []
        for column, rows in unknown.items():
            if _LIKE_A_LOAD.search(column) or all(row in idle for row in rows):
                warnings.append(f"the unknown column {column} is not read {_on(rows)}; {_HOW}")
            else:
                others.append(column)
        self._notes.leave_out("these columns of the loads", others)
        if self._doubted:
            warnings.append(
                f"Value1 and the legs' values do not fit CenterTapPercent {_on(self._doubted)}, "
                "and are added up; if Value1 is the whole load, empty the legs' cells"
            )
        if self._partial:
            warnings.append(
                f"by CenterTapPercent, the legs are only a part of the load {_on(self._partial)}; "
                "put the rest in Value1"
            )
        if len(idle) == len(self._parts):
            warnings.append("every load is 0 kW; allocate the loads in CYME first")
            return
        if empty := [row for row in idle if not any(row.text(p.first) for p in self._parts[row])]:
            self._notes.assume(f"A load with no value is 0 kW, {_on(empty)}.")
        if sized := [row for row in idle if any(_has_number(row, name) for name in _SIZES)]:
            warnings.append(
                f"there is connected kVA or kWh but 0 kW {_on(sized)}; "
                "allocate the loads in CYME first"
            )

    def _includes(self, row: Record, whole: float, legs: float) -> bool:
        """Whether Value1 is the whole load, and not only the part between the two legs."""
        share = _share_of_legs(row)
        if isclose(legs, (share or 1.0) * whole, rel_tol=_ROUNDING):
            return True
        self._doubted += [row] * (not isclose(legs, share * (whole + legs), rel_tol=_ROUNDING))
        return False

    def _kw_of(self, row: Record, pair: _Pair, kva_an_amp: Callable[[], float] | None) -> float:
        value = row.number(pair.first, is_signed=True)
        if not value or (kind := _type_of(row)) in (_KW_KVAR, _KW_PF):
            return value or 0.0
        # Its sign says whether it leads or lags.
        factor = abs(row.number(pair.second, is_signed=True) or 0.0)
        if not 0 < factor <= 100:
            raise row.error(f"{pair.second} must be a power factor in per cent, not {factor:g}")
        if factor <= 1:
            self._notes.assume("A power factor of 1 or less is a fraction, and not in per cent.")
        kw = value * (factor if factor <= 1 else factor / 100)
        if kind == _KVA_PF:
            return kw
        if kva_an_amp is None:
            raise row.error(f"{pair.first} is in amps, at an unknown voltage; export it in kW")
        return kw * kva_an_amp()


def _share_of_legs(row: Record) -> float:
    return sum(row.number(f"CenterTapPercent{n}") or 0.0 for n in ("", "2")) / 100


def _type_of(row: Record) -> str:
    return row.choice(row.column("ValueType", "LoadValueType"), _TYPES)


def _kvar_of(row: Record, pair: _Pair, kw: float) -> float | None:
    """A negative power factor leads."""
    value = row.number(pair.second, is_signed=True)
    if value is None or (not kw and not row.text("ValueType", "LoadValueType")):
        return None
    if _type_of(row) == _KW_KVAR:
        return value
    factor = abs(value) if abs(value) <= 1 else abs(value) / 100
    if factor > 1:
        raise row.error(f"{pair.second} must be a power factor in per cent, not {value:g}")
    return copysign(kw * tan(acos(factor)), value) if factor else None


def _unknown_numbers(row: Record) -> list[str]:
    return [name for name in row.columns if name.lower() not in _KNOWN and _has_number(row, name)]


def _has_number(row: Record, column: str) -> bool:
    """Other than zero, and with or without a unit."""
    with suppress(InputError):
        return bool(re.match(r"[-+]?[0.,]*[1-9]", row.text(column)))
    return False


def _on(rows: list[Record]) -> str:
    return f"on {counted(len(rows), 'row')}, first at {rows[0].location}"
