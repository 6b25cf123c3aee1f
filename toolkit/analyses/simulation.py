"""Simulates years for a baseline and a chosen placement, and sums them up."""

from collections.abc import Mapping, Sequence

import numpy as np

from toolkit.model.diagnostic import input_error
from toolkit.model.feeder import Feeder
from toolkit.model.measures import EQUAL_WITHIN
from toolkit.model.placement import Placement
from toolkit.model.simulation import PERCENTILES, IndexSimulation, Simulation, Spread
from toolkit.numeric.arrays import Floats
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.indices import indices_of
from toolkit.reliability.monte_carlo import faults_a_year, simulate_years

MOST_YEARS, _MOST_FAULTS = 10**7, 10**9
_NORMAL_95 = 1.959964
_BINS = 12


def simulate(
    feeder: Feeder,
    placements: Sequence[tuple[str, Placement]],
    years: int,
    seed: int,
    targets: Mapping[str, float | None],
) -> Simulation:
    arrays = FeederArrays(feeder)
    labels, devices = zip(*placements, strict=True)
    if not 2 <= years <= MOST_YEARS or years * faults_a_year(arrays, devices) > _MOST_FAULTS:
        message = f"simulate 2 to {MOST_YEARS:,} years, and at most {_MOST_FAULTS:,} faults in all"
        raise input_error(feeder.location, message)
    if seed is not None and seed < 0:
        raise input_error(feeder.location, f"the seed cannot be negative: {seed}")
    if any(target is not None and np.isnan(target) for target in targets.values()):
        raise input_error(feeder.location, "a target must be a number, not NaN")
    analytic = [indices_of(arrays, placement) for placement in devices]
    samples = dict(
        zip(("saifi", "saidi"), simulate_years(arrays, devices, years, seed), strict=True)
    )
    return Simulation(
        feeder=feeder,
        years=years,
        seed=seed,
        placements=labels,
        indices={
            name: _summed_up(sample, [getattr(each, name) for each in analytic], targets.get(name))
            for name, sample in samples.items()
        },
    )


def _summed_up(samples: Floats, expected: list[float], target: float | None) -> IndexSimulation:
    edges = _round_edges(float(np.percentile(samples, 99, axis=1).max()))
    spreads = tuple(
        Spread(
            expected=its_expected,
            mean=float(years.mean()),
            margin=float(_NORMAL_95 * years.std(ddof=1) / np.sqrt(len(years))),
            percentiles=dict(
                zip(PERCENTILES, np.percentile(years, PERCENTILES).tolist(), strict=True)
            ),
            histogram=tuple(
                np.histogram(years * (1 + EQUAL_WITHIN), [-np.inf, *edges[1:], np.inf])[0].tolist()
            ),
            chance_of_missing=None
            if target is None
            else float(np.mean(years > target * (1 + EQUAL_WITHIN))),
        )
        for years, its_expected in zip(samples, expected, strict=True)
    )
    return IndexSimulation(target=target, edges=edges, spreads=spreads)


def _round_edges(high: float) -> tuple[float, ...]:
    """From 0 to just past `high`, in about a dozen round steps."""
    high = high or 1.0
    power = 10 ** np.floor(np.log10(high / _BINS))
    step = next(size * power for size in (1, 2, 2.5, 5, 10) if size * power * _BINS >= high)
    return tuple(float(f"{n * step:.6g}") for n in range(int(high / step) + 2))
