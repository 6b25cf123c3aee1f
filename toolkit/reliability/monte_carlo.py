"""Simulates years of faults, on the same stages that the indices are added up from.

Faults on each section, and failures of each device, are a Poisson process. Switching takes its
stated time. The wait from then until the repair is exponential, with the mean that makes the repair
time right on average.
"""

from collections.abc import Sequence

import numpy as np

from toolkit.model.placement import Placement
from toolkit.numeric.arrays import Codes, Floats, Ints
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.evaluator import Batch
from toolkit.reliability.network import make_term
from toolkit.reliability.outages import FaultType

_FAULTS_AT_ONCE = 1_000_000


def faults_a_year(arrays: FeederArrays, placements: Sequence[Placement]) -> float:
    return float(_each_fault(arrays, placements)[0].sum())


def simulate_years(
    arrays: FeederArrays, placements: Sequence[Placement], years: int, seed: int
) -> tuple[Floats, Floats]:
    """SAIFI and SAIDI by placement and year. Every placement meets the very same faults."""
    rates, (interrupted, sure_hours, mean_wait) = _each_fault(arrays, placements)
    rng, total = np.random.default_rng(seed), rates.sum()
    saifi, saidi = np.zeros((2, len(placements), years))
    step = max(1, int(_FAULTS_AT_ONCE / max(total, 1.0)))
    for start in range(0, years, step) if total else ():
        count = min(step, years - start)
        year = np.repeat(np.arange(count), rng.poisson(total, count))
        fault, luck = (
            rng.choice(len(rates), len(year), p=rates / total),
            rng.exponential(size=len(year)),
        )
        for row in range(len(placements)):
            hours = sure_hours[row, fault] + luck * mean_wait[row, fault]
            saifi[row, start : start + count] = np.bincount(year, interrupted[row, fault], count)
            saidi[row, start : start + count] = np.bincount(year, hours, count)
    return saifi, saidi


def _each_fault(arrays: FeederArrays, placements: Sequence[Placement]) -> tuple[Floats, Floats]:
    """The rate of each fault that some placement can have, and its harm by placement."""
    network = arrays.network(("saifi",))
    codes = np.concatenate([network.encode(each) for each in placements])
    by_placement = [
        _faults_under(arrays.with_ties_built(placement.ties), codes, row)
        for row, placement in enumerate(placements)
    ]
    return by_placement[0][0], np.concatenate([harms for _, harms in by_placement], axis=1)


def _faults_under(arrays: FeederArrays, codes: Codes, row: int) -> tuple[Floats, Floats]:
    """The same for the one placement in this row."""
    batch = Batch(arrays.tree, codes[row, None])
    shares = arrays.customers / arrays.customers.sum()
    customers = make_term(arrays.tree, 0, np.ones_like(shares), shares)
    rates, harms = [], []
    for fault_type in arrays.fault_types:
        hits = [batch.extent(period.stage).load_hit(customers) for period in fault_type.periods]
        rates.append(fault_type.faults.rates)
        harms.append(_harm(fault_type, hits, fault_type.faults.rows))
        if devices := fault_type.device_failures:
            failing = np.asarray(devices.rates.any(axis=0))
            extents = (batch.failure_extent(period.stage, failing) for period in fault_type.periods)
            hits = [extent.load_hit(customers) for extent in extents]
            for code in np.flatnonzero(failing):
                nodes = np.flatnonzero((codes == code).any(axis=0))
                harm = _harm(fault_type, hits, devices.rows[:, code]) * (batch.codes == code)
                rates.append(devices.rates[nodes, code])
                harms.append(harm[..., nodes])
    return np.concatenate(rates), np.concatenate(harms, axis=-1)


def _harm(fault_type: FaultType, hits: list[Floats], rows: Ints) -> Floats:
    """What one fault adds to SAIFI, to SAIDI for certain, and to SAIDI on average while some wait
    for the repair; each by placement and node. `hits` is the share of customers out, by period."""
    harm = np.zeros((3, *hits[0].shape))
    for (period, added), hit in zip(fault_type.increments(), hits, strict=True):
        harm[0] += hit * added.sustained[rows]
        harm[2 if period.remedy == "repair" else 1] += hit * added.sustained_hours[rows]
    return harm
