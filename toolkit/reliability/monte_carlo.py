"""Simulates years of faults, on the same stages that the indices are added up from.

Faults on each section are a Poisson process. Switching takes its stated time. The wait from
then until the repair is exponential, with the mean that makes the repair time right on average.
"""

from collections.abc import Sequence

import numpy as np

from toolkit.model.placement import Placement
from toolkit.reliability.arrays import Floats
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.evaluator import Batch
from toolkit.reliability.network import make_term

_FAULTS_AT_ONCE = 1_000_000


def faults_a_year(arrays: FeederArrays) -> float:
    return float(sum(fault_type.rates.sum() for fault_type in arrays.fault_types))


def simulate_years(
    arrays: FeederArrays, placements: Sequence[Placement], years: int, seed: int
) -> tuple[Floats, Floats]:
    """SAIFI and SAIDI by placement and year. Every placement meets the very same faults."""
    rates = np.concatenate([fault_type.rates for fault_type in arrays.fault_types])
    interrupted, sure_hours, mean_wait = _harm_of_each_fault(arrays, placements)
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


def _harm_of_each_fault(arrays: FeederArrays, placements: Sequence[Placement]) -> Floats:
    """What one fault adds to SAIFI, to SAIDI for certain, and to SAIDI on average while some
    wait for the repair; each by placement, and by node for each type of fault in turn."""
    network = arrays.network(("saifi",))
    batch = Batch(arrays.tree, np.concatenate([network.encode(each) for each in placements]))
    shares = arrays.customers / arrays.customers.sum()
    customers = make_term(arrays.tree, 0, np.ones_like(shares), shares)
    harms = []
    for fault_type in arrays.fault_types:
        harm = np.zeros((3, *batch.codes.shape))
        for phase, added in fault_type.increments():
            hit = batch.reach(phase.stage).load_hit(customers)
            harm[0] += hit * added.sustained[arrays.row]
            harm[2 if phase.remedy == "repair" else 1] += hit * added.sustained_hours[arrays.row]
        harms.append(harm)
    return np.concatenate(harms, axis=-1)
