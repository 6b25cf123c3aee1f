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
SIMULATED = ("saifi", "saidi", "maifi", "ens")


def faults_a_year(arrays: FeederArrays, placements: Sequence[Placement]) -> float:
    return float(_each_fault(arrays, placements)[0].sum())


def simulate_years(
    arrays: FeederArrays,
    placements: Sequence[Placement],
    years: int,
    seed: int | Sequence[int] | None,
    names: Sequence[str],
) -> Floats:
    """These indices, by placement and year. Every placement meets the very same faults, but for
    those that its upgrades prevent."""
    rates, harms = _each_fault(arrays, placements)
    rng, total = np.random.default_rng(seed), rates.sum()
    samples = np.zeros((len(names), len(placements), years))
    step = max(1, int(_FAULTS_AT_ONCE / max(total, 1.0)))
    for start in range(0, years, step) if total else ():
        count = min(step, years - start)
        year = np.repeat(np.arange(count), rng.poisson(total, count))
        fault, luck = (
            rng.choice(len(rates), len(year), p=rates / total),
            rng.exponential(size=len(year)),
        )
        for name, sample in zip(names, samples, strict=True):
            for row, (sure, mean_wait) in enumerate(harms[:, SIMULATED.index(name)]):
                harm = sure[fault] + luck * mean_wait[fault] if mean_wait.any() else sure[fault]
                sample[row, start : start + count] = np.bincount(year, harm, count)
    return samples


def _each_fault(arrays: FeederArrays, placements: Sequence[Placement]) -> tuple[Floats, Floats]:
    """The rate of each fault that some placement can have, and its harm by placement."""
    network = arrays.network(("saifi",))
    codes = np.concatenate([network.encode(each) for each in placements])
    by_placement = [
        _faults_under(arrays.with_work(placement), codes, row)
        for row, placement in enumerate(placements)
    ]
    rates, harms = (np.array(each) for each in zip(*by_placement, strict=True))
    # Where upgrades set the rates apart, a fault is split into that which all placements have, and
    # those that only the ones with higher rates have.
    levels = np.sort(rates, axis=0)
    steps = np.diff(levels, axis=0, prepend=0.0)
    level, fault = np.nonzero((steps > 0) | (np.arange(len(steps)) == 0)[:, None])
    has_it = rates[:, fault] >= levels[level, fault]
    return steps[level, fault], harms[..., fault] * has_it[:, None, None]


def _faults_under(arrays: FeederArrays, codes: Codes, row: int) -> tuple[Floats, Floats]:
    """The same for the one placement in this row."""
    batch, ones = Batch(arrays.tree, codes[row, None]), np.ones(len(arrays.tree))
    loads = [
        make_term(arrays.tree, 0, ones, its) for its in (arrays.customer_shares, arrays.load_kw)
    ]
    rates, harms = [], []
    for fault_type in arrays.fault_types:
        extents = (batch.extent(period.stage) for period in fault_type.periods)
        hits = [[extent.load_hit(term)[0] for term in loads] for extent in extents]
        rates.append(fault_type.faults.rates * arrays.in_view)
        harms.append(_harm(fault_type, hits, fault_type.faults.rows))
        if devices := fault_type.device_failures:
            failing = np.asarray(devices.rates.any(axis=0))
            failed = (batch.failure_extent(period.stage, failing) for period in fault_type.periods)
            hits = [[extent.load_hit(term)[0] for term in loads] for extent in failed]
            for code in np.flatnonzero(failing):
                nodes = np.flatnonzero((codes == code).any(axis=0) & arrays.in_view)
                harm = _harm(fault_type, hits, devices.rows[:, code]) * (codes[row] == code)
                rates.append(devices.rates[nodes, code])
                harms.append(harm[..., nodes])
    return np.concatenate(rates), np.concatenate(harms, axis=-1)


def _harm(fault_type: FaultType, hits: list[list[Floats]], rows: Ints) -> Floats:
    """By index and node, what one fault adds for certain, and on average while some wait for the
    repair. `hits` are the share of the customers and the load that are out, by period."""
    saifi, saidi, maifi, ens = harm = np.zeros((len(SIMULATED), 2, len(rows)))
    for (period, added), (customers, load) in zip(fault_type.increments(), hits, strict=True):
        waits = int(period.remedy == "repair")
        saifi[0] += customers * added.sustained[rows]
        maifi[0] += customers * added.momentary[rows]
        saidi[waits] += customers * added.sustained_hours[rows]
        ens[waits] += load * added.sustained_hours[rows]
    return harm
