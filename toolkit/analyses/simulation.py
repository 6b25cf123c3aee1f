"""Simulates years for a baseline and a chosen placement, and sums them up."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from attrs import frozen

from toolkit.analyses.targets.parts import files_of, parts_of
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.feeder import Feeder
from toolkit.model.measures import EQUAL_WITHIN
from toolkit.model.placement import Placement
from toolkit.model.portfolio import PortfolioStudy
from toolkit.model.simulation import PERCENTILES, FeederTarget, IndexSimulation, Simulation, Spread
from toolkit.model.study import SourceStudy, Study
from toolkit.numeric.arrays import Floats
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.indices import indices_of
from toolkit.reliability.monte_carlo import SIMULATED, faults_a_year, simulate_years
from toolkit.workers.pool import Workers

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
    labels, devices = zip(*placements, strict=True)
    _check_settings(feeder.location, years, seed, targets)
    names = _names(targets)
    expected, samples = _sampled(_Job(feeder, None, devices, years, seed, names))
    indices = _each_summed_up(names, samples, expected, targets)
    return Simulation(feeder=feeder, years=years, seed=seed, placements=labels, indices=indices)


def simulate_together(
    study: Study | PortfolioStudy,
    placements: Sequence[tuple[str, Mapping[str, Placement]]],
    years: int,
    seed: int,
    targets: Mapping[str, float | None],
    workers: Workers,
) -> Simulation:
    """Feeders fail independently, so each has its own faults. Placements are by file."""
    labels, by_file = zip(*placements, strict=True)
    parts = parts_of(files_of(study))
    own = {x.measure: x.bound for x in study.feeder_limits if x.measure in SIMULATED}
    names = _names({**own, **targets})
    jobs = (
        _Job(
            part.study.feeder,
            part.study.source if isinstance(part.study, SourceStudy) else None,
            [each[part.file] for each in by_file],
            years,
            None if seed is None else (seed, number),
            names,
        )
        for number, part in enumerate(parts)
    )
    _check_settings(study.location, years, seed, targets)
    expected, samples = (
        np.zeros((len(names), len(labels))),
        np.zeros((len(names), len(labels), years)),
    )
    is_missed = {name: np.zeros((len(labels), years), dtype=np.bool_) for name in own}
    chances: dict[str, dict[str, tuple[float, ...]]] = {name: {} for name in own}
    for part, (its_expected, its) in zip(
        parts, _in_order(workers.each(_sampled, jobs)), strict=True
    ):
        expected += part.factors(names)[:, None] * its_expected
        samples += part.factors(names)[:, None, None] * its
        for name, target in own.items():
            misses = its[names.index(name)] > target * (1 + EQUAL_WITHIN)
            is_missed[name] |= misses
            chances[name][part.name] = tuple(misses.mean(axis=1).tolist())
    return Simulation(
        feeder=study.feeders[0],
        portfolio=study if isinstance(study, PortfolioStudy) else None,
        years=years,
        seed=seed,
        placements=labels,
        indices=_each_summed_up(names, samples, expected, targets),
        feeder_targets=tuple(
            FeederTarget(
                index=name,
                target=target,
                chance_of_missing=tuple(is_missed[name].mean(axis=1).tolist()),
                by_feeder=chances[name],
            )
            for name, target in own.items()
        ),
    )


def _names(targets: Mapping[str, float | None]) -> list[str]:
    return [name for name in SIMULATED if name in ("saifi", "saidi", *targets)]


@frozen
class _Job:
    feeder: Feeder
    source: str | None
    placements: Sequence[Placement]
    years: int
    seed: int | tuple[int, int] | None
    names: Sequence[str]


def _sampled(job: _Job) -> tuple[Floats, Floats]:
    """By index and placement: the analytic value, and each year's."""
    arrays = FeederArrays(job.feeder)
    arrays = arrays if job.source is None else arrays.of_source(job.source)
    _check_size(job.feeder.location, job.years, faults_a_year(arrays, job.placements))
    analytic = [indices_of(arrays, placement) for placement in job.placements]
    expected = np.array([[getattr(each, name) for each in analytic] for name in job.names])
    return expected, simulate_years(arrays, job.placements, job.years, job.seed, job.names)


def _check_settings(
    location: Location, years: int, seed: int | None, targets: Mapping[str, float | None]
) -> None:
    _check_size(location, years)
    if seed is not None and seed < 0:
        raise input_error(location, f"the seed cannot be negative: {seed}")
    if any(target is not None and np.isnan(target) for target in targets.values()):
        raise input_error(location, "a target must be a number, not NaN")


def _check_size(location: Location, years: int, faults: float = 0.0) -> None:
    if not 2 <= years <= MOST_YEARS or years * faults > _MOST_FAULTS:
        message = f"simulate 2 to {MOST_YEARS:,} years, and at most {_MOST_FAULTS:,} faults in all"
        raise input_error(location, message)


def _in_order(
    answers: Iterator[tuple[int, tuple[Floats, Floats]]],
) -> Iterator[tuple[Floats, Floats]]:
    """So that the sums round alike on any number of workers."""
    waiting, due = {}, 0
    for position, answer in answers:
        waiting[position] = answer
        while due in waiting:
            yield waiting.pop(due)
            due += 1


def _each_summed_up(
    names: Sequence[str], samples: Floats, expected: Floats, targets: Mapping[str, float | None]
) -> dict[str, IndexSimulation]:
    each = zip(names, samples, expected.tolist(), strict=True)
    return {name: _summed_up(sample, its, targets.get(name)) for name, sample, its in each}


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
