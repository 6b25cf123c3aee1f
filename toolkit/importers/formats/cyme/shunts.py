"""Reads the capacitors and the generators that stand on sections."""

from collections import defaultdict
from collections.abc import Iterator

from toolkit.importers.formats.cyme.blocks import Export, Record
from toolkit.importers.formats.cyme.equipment import Equipment
from toolkit.importers.formats.cyme.sections import CONNECTED, STATUSES, Section, letters, phases_in
from toolkit.importers.formats.cyme.transformers import ROOT_3

_GENERATORS = (
    *("SYNCHRONOUSGENERATOR", "INDUCTIONGENERATOR", "ELECTRONICCONVERTERGENERATOR"),
    *("PHOTOVOLTAIC", "WECS", "MICROTURBINE", "SOFC", "BESS"),
)
_OF_A_TYPE = ("ActiveGeneration", "GeneratorRatedPower_KW", "RatedPower", "MaxDischargingPower")
# A capacitor that is rated further than this from its network's voltage has a wrong rating.
_MOST_OFF = 0.25


def is_connected(setting: Record) -> bool:
    return setting.choice("ConnectionStatus", STATUSES) == CONNECTED


def capacitor_kvar(setting: Record, section: Section) -> dict[str, float]:
    """By phase, at its rated voltage. A switched bank with a control is on at the peak."""
    phases = letters(section.phases)
    if not setting.has("FixedKVARA"):
        on = [each for each in letters(phases_in(setting, "Phase")) if each in phases]
        each_phase = setting.number("KVAR") or (setting.number("ThreePhaseKVAR") or 0.0) / 3
        return dict.fromkeys(on, each_phase)
    has_control = setting.text("Control") not in ("", "0")
    closed = phases if has_control else letters(phases_in(setting, "CurrentClosedPhase"))
    return {
        phase: (setting.number(f"FixedKVAR{phase}") or 0.0)
        + (setting.number(f"SwitchedKVAR{phase}") or 0.0) * (phase in closed)
        for phase in phases
    }


def share_of_rating(setting: Record, kv: float | None) -> float | None:
    """Of a capacitor's kvar, at `kv` between phases. None if it cannot be rated for that."""
    rated = setting.number("KV") or setting.number("KVLN")
    if not rated or not kv:
        return 1.0
    ratio = min((kv / ROOT_3 / rated, kv / rated), key=lambda each: abs(each - 1))
    return ratio**2 if abs(ratio - 1) < _MOST_OFF else None


def generators(export: Export, equipment: Equipment) -> Iterator[tuple[Record, float]]:
    """Each setting, with the most kW that any load model gives it, or else its type's, or 0."""
    modelled = defaultdict[str, float](float)
    for record in export.take("DGGENERATIONMODEL"):
        number = record.text("DeviceNumber").casefold()
        modelled[number] = max(modelled[number], _kw(record, "ActiveGeneration"))
    for block in _GENERATORS:
        for setting in export.take(f"{block}SETTING"):
            kw = modelled[setting.text("DeviceNumber").casefold()]
            kw = kw or _kw(setting, "ActiveGeneration")
            if not kw and (its := equipment.find(setting.text("EqID", "EquipmentID"), block)):
                kw = _kw(its, *_OF_A_TYPE, "KVA")
            yield setting, kw


def _kw(record: Record, *columns: str) -> float:
    return max(next(filter(None, (record.number(c, is_signed=True) for c in columns)), 0.0), 0.0)
