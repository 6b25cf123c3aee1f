"""A feeder's electrical data, summed up for the assumptions of a report."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from toolkit.model.differences import described
from toolkit.model.electrical import ALL_PHASES, Block, Electrical
from toolkit.model.facts import block_facts
from toolkit.model.feeder import Feeder
from toolkit.model.wording import counted, percent

# An imported feeder may have a hundred blocks of one kind.
_MOST_BLOCKS = 4


def electrical_rows(feeder: Feeder) -> Iterator[tuple[str, str]]:
    """A row may have no text."""
    yield "Phases", _phases(feeder)
    if not (electrical := feeder.electrical):
        return
    yield "Electrical", _settings(electrical)
    yield from _blocks("Source", electrical.sources)
    yield from _conductors(feeder)
    yield from _blocks("Transformer", electrical.transformers)
    yield from _blocks("Regulator", electrical.regulators)
    yield "Sections' electrical data", "; ".join(_own_values(feeder))


def _phases(feeder: Feeder) -> str:
    counts = Counter(feeder.live_phases().values())
    ordered = sorted(counts, key=lambda phases: (-len(phases), phases))
    text = "; ".join(f"{phases} on {counted(counts[phases], 'section')}" for phases in ordered)
    return "" if ordered == [ALL_PHASES] else text


def _settings(block: Electrical) -> str:
    """With the defaults, as the limits hang on them."""
    mva = block.short_circuit_mva
    return (
        f"{block.kv:g} kV, held at {percent(block.setpoint)}; "
        + (f"short-circuit power {mva:g} MVA at X/R {block.xr_ratio:g}; " if mva else "")
        + f"power factor {block.power_factor:g}; voltage at least {percent(block.min_voltage)}; "
        f"loading at most {percent(block.max_loading)}"
    )


def _blocks(noun: str, blocks: Mapping[str, Block], summary: str = "") -> list[tuple[str, str]]:
    if len(blocks) > _MOST_BLOCKS:
        return [(f"{noun}s", summary or f"{len(blocks):,}, each with a block of its own")]
    return [(f"{noun} {name}", described(block_facts(block))) for name, block in blocks.items()]


def _conductors(feeder: Feeder) -> list[tuple[str, str]]:
    """Those in use, since a library may declare many more."""
    in_use = {id(feeder.conductor_of(section)) for section in feeder.sections.values()}
    used = {name: each for name, each in feeder.conductors.items() if id(each) in in_use}
    spans = (
        _span("resistance", (each.resistance for each in used.values()), "ohm/km"),
        _span("reactance", (each.reactance for each in used.values()), "ohm/km"),
        _span("ampacity", (each.ampacity for each in used.values()), "A"),
    )
    return _blocks("Conductor", used, "; ".join(filter(None, [f"{len(used):,} types", *spans])))


def _span(name: str, values: Iterable[float | None], unit: str) -> str:
    if not (known := [value for value in values if value is not None]):
        return ""
    ends = dict.fromkeys(f"{value:.4g}" for value in (min(known), max(known)))
    return f"{name} {' to '.join(ends)} {unit}"


def _own_values(feeder: Feeder) -> Iterator[str]:
    sections = feeder.sections.values()
    counts = {
        "an impedance of their own": sum(
            s.resistance_ohm is not None or s.reactance_ohm is not None for s in sections
        ),
        "an ampacity of their own": sum(s.ampacity is not None for s in sections),
        "no ampacity, and so no limit of loading,": sum(
            s.length_km > 0 and feeder.ampacity_of(s) is None for s in sections
        ),
        "a stated reactive load": sum(s.reactive_kvar is not None for s in sections),
    }
    for noun, unit, amounts in (
        ("capacitors", "kvar", [s.capacitor_kvar for s in sections]),
        ("generation", "kW", [s.generation_kw for s in sections]),
    ):
        counts[f"{sum(amounts):,.0f} {unit} of {noun}"] = sum(map(bool, amounts))
    return (f"{what} on {counted(count, 'section')}" for what, count in counts.items() if count)
