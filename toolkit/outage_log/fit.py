"""Fits the rates and repair times of a feeder's zones to its events."""

import numpy as np
from attrs import frozen

from toolkit.model.calibration import Factors, HistoryFit, ZoneFit
from toolkit.model.diagnostic import input_error
from toolkit.model.explanation import Device
from toolkit.model.placement import Placement
from toolkit.model.wording import counted, listed
from toolkit.numeric.arrays import Bools, Floats, Ints
from toolkit.outage_log.events import Events
from toolkit.outage_log.shrinkage import rate_factors, repair_factors
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.codes import KIND_OF_CODE
from toolkit.reliability.evaluator import Batch
from toolkit.reliability.network import make_term
from toolkit.reliability.stages import Role

_FEW_EVENTS = 10


@frozen(eq=False)
class Fit:
    summary: HistoryFit
    factors: Factors
    by_section: dict[str, Factors]
    warnings: list[str]


class _Zones:
    """The zones that the log can distinguish, with their stated rates and durations."""

    def __init__(self, arrays: FeederArrays, placement: Placement, events: Events) -> None:
        arrays = arrays.with_work(placement)
        batch = Batch(arrays.tree, arrays.network(("saifi",)).encode(placement))
        self.codes = batch.codes[0]
        self.places = np.where(events.section_nodes >= 0, events.section_nodes, events.device_nodes)
        self.heads, self.of_node = np.unique(self._heads(batch, events), return_inverse=True)
        faults = [*map(arrays.faults_at, range(len(arrays.ids)))]
        rates, _, repairs, switchings = np.array(faults).T
        customers = make_term(arrays.tree, 0, rates, arrays.customers)
        periods = arrays.fault_types[0].periods
        first = next(period for period in periods if period.remedy == "switching")
        is_sustained, awaits_repair = (
            batch.extent(p.stage).load_hit(customers)[0] > 0.5 for p in (first, periods[-1])
        )
        self.rates, self.logged_rates = self._sums(rates), self._sums(rates * is_sustained)
        self.repair_hours = _ratio(self._sums(rates * repairs), self.rates)
        # An event lasts until the repair only if someone has to wait for that.
        self.awaited_hours = _ratio(self._sums(rates * awaits_repair * repairs), self.logged_rates)
        switched = rates * (is_sustained & ~awaits_repair) * np.minimum(switchings, repairs)
        self.switched_hours = _ratio(self._sums(switched), self.logged_rates)

    def _heads(self, batch: Batch, events: Events) -> Ints:
        """The head of each node's zone. If the log names only protective devices that tripped, a
        switch starts no zone of its own."""
        if not (self.places >= 0).any():
            return np.zeros(len(self.codes), dtype=np.intp)
        named = events.device_nodes[(events.section_nodes < 0) & (events.device_nodes >= 0)]
        trips_alone = len(named) and Role.PROTECTING.codes[self.codes[named]].all()
        return np.asarray(batch.nearest(Role.PROTECTING if trips_alone else Role.ISOLATING)[0])

    def _sums(self, by_node: Floats) -> Floats:
        return np.bincount(self.of_node, by_node).astype(np.float64)


def fit_zones(arrays: FeederArrays, placement: Placement, events: Events) -> Fit:
    zones = _Zones(arrays, placement, events)
    size, warnings = len(zones.heads), list(events.warnings)
    if not zones.logged_rates.any():
        raise input_error(
            arrays.feeder.location, "the feeder has no sustained interruptions to scale"
        )
    zone_of = np.where(zones.places >= 0, zones.of_node[zones.places], -1 if size > 1 else 0)
    is_unexpected = (zone_of >= 0) & (zones.logged_rates[zone_of] == 0)
    if is_unexpected.any():
        heads = listed(arrays.ids[zones.heads[zone]] for zone in np.unique(zone_of[is_unexpected]))
        warnings.append(f"zones with no stated faults or no customers have events: {heads}")
    is_placed = (zone_of >= 0) & ~is_unexpected
    # Events with no place are taken to lie as the others do.
    seen_years = events.years * (is_placed.mean() if is_placed.any() else 1.0)
    counts = np.bincount(zone_of[is_placed], minlength=size).astype(np.float64)
    expected = zones.logged_rates * seen_years
    rates = rate_factors(
        counts if is_placed.any() else len(zone_of) * expected / expected.sum(), expected
    )
    hours = np.bincount(zone_of[is_placed], events.hours[is_placed], size).astype(np.float64)
    repair, repairs = _repairs(zones, counts, hours)
    if len(zone_of) < _FEW_EVENTS:
        warnings.append(f"the feeder's rate rests on only {counted(len(zone_of), 'event')}")
    notes = list(events.notes)
    if unplaced := int((~is_placed).sum()):
        notes.append(f"Taken to lie as the others do: {counted(unplaced, 'event')} with no place.")
    fits = tuple(
        ZoneFit(
            head=Device(arrays.ids[head], KIND_OF_CODE[zones.codes[head]].name),
            events=int(counts[zone]),
            observed_rate=float(counts[zone] / seen_years),
            stated_rate=float(zones.rates[zone]),
            fitted_rate=float(zones.rates[zone] * rates.of_zones[zone]),
            observed_hours=float(hours[zone] / counts[zone]) if counts[zone] else None,
            stated_repair_hours=float(zones.repair_hours[zone]),
            fitted_repair_hours=float(zones.repair_hours[zone] * repairs[zone]),
        )
        for zone, head in enumerate(zones.heads.tolist())
    )
    summary = HistoryFit(
        years=events.years,
        events=len(zone_of),
        prior_events=rates.prior_events,
        saifi=events.saifi,
        saidi=events.saidi,
        zones=fits,
        notes=tuple(notes),
    )
    by_zone = [*map(Factors, rates.of_zones.tolist(), repairs.tolist())]
    by_section = {id_: by_zone[zone] for id_, zone in zip(arrays.ids, zones.of_node, strict=True)}
    overall = float(zones.rates @ rates.of_zones / zones.rates.sum())
    return Fit(summary, Factors(overall, repair), by_section, warnings)


def _repairs(zones: _Zones, counts: Floats, hours: Floats) -> tuple[float, Floats]:
    """The feeder's factor on repair times, and each zone's."""
    is_informative: Bools = (zones.awaited_hours > zones.switched_hours) & (counts > 0)
    if not is_informative.any():
        return 1.0, np.ones_like(hours)
    repairing = (hours - counts * zones.switched_hours) * is_informative
    of_feeder = float(repairing.sum() / (counts * zones.awaited_hours)[is_informative].sum())
    ratios = _ratio(repairing, zones.awaited_hours)
    return of_feeder, repair_factors(counts * is_informative, ratios, of_feeder)


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.zeros_like(above), where=below > 0)
