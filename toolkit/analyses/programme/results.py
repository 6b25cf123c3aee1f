"""The chosen sequences as records. The last year is the study's recommendation."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from attrs import evolve, frozen

from toolkit.analyses.evaluation import breach_warnings
from toolkit.analyses.solving.cautions import with_cautions
from toolkit.analyses.transfers.warnings import normal_warnings
from toolkit.model.business_case import difference, purchase_to_reach, total_of
from toolkit.model.measures import EQUAL_WITHIN
from toolkit.model.placement import changes_between
from toolkit.model.portfolio import Allotment, PortfolioResult, PortfolioStudy, short_names
from toolkit.model.result import (
    FeederYear,
    Indices,
    Point,
    ProgrammeResult,
    ProgrammeYear,
    Result,
    SolverRun,
    StopReason,
)
from toolkit.model.study import Programme, Study
from toolkit.numeric.arrays import Ints
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.evaluator import totals
from toolkit.reliability.indices import INDEX_MEASURES, indices_from, utility_indices
from toolkit.solvers.programme.pool import Pool


@frozen(eq=False, kw_only=True)
class Solved:
    members: Sequence[Study]
    arrays: Sequence[FeederArrays]
    pools: Sequence[Pool]
    sequences: Ints
    least: float
    """A bound on the sum over the years."""
    least_at_the_end: float
    stopped: StopReason
    runs: Sequence[SolverRun]
    """Of the studies without years that were solved on the way."""
    seconds: float


def result_of(study: Study | PortfolioStudy, solved: Solved) -> Result | PortfolioResult:
    assert study.programme, "only a study with a programme comes here"
    members = solved.members
    # For each feeder, the baseline and then each year.
    stages = np.pad(solved.sequences, ((0, 0), (1, 0)))
    points = list(map(points_of, members, solved.arrays, solved.pools, stages))
    files = {} if isinstance(study, Study) else short_names(study.members)
    names: list[str | None] = [*files.values()] or [None]
    totals = [
        utility_indices([p.indices for p in at], study.feeders) for at in zip(*points, strict=True)
    ]
    by_feeder = map(_feeder_years, names, members, points)
    years = tuple(_years(study.programme, totals, list(zip(*by_feeder, strict=True))))
    programme = _with_gap(study.objectives[0], study.programme.spending, years, solved.least)
    run = _run_of(study, solved, programme.gap)
    warnings = tuple(
        warning
        for member in members
        for warning in normal_warnings(member.feeder)
        + breach_warnings(member.feeder, member.baseline, member.kept)
    )
    if isinstance(study, Study):
        one = Result(
            study=members[0],
            solver=run,
            baseline=points[0][0],
            front=(points[0][-1],),
            selected=0,
            best=(0,),
            warnings=warnings,
            programme=programme,
        )
        return with_cautions(one)
    ends = [m.kept.with_work(its[-1].placement) for m, its in zip(members, points, strict=True)]
    has_prices = any(feeder.has_purchases for feeder in study.feeders)
    many = PortfolioResult(
        study=study,
        baseline=totals[0],
        curve=(totals[-1],),
        selected=0,
        purchases=(total_of(map(purchase_to_reach, members, ends)) if has_prices else None,),
        allotments=tuple(
            Allotment(
                file=file,
                name=name,
                solver=run,
                baseline=its[0],
                chosen=its[-1],
                work=changes_between(member.kept, end),
            )
            for (file, name), member, its, end in zip(
                files.items(), members, points, ends, strict=True
            )
        ),
        fronts=tuple((its[-1],) for its in points),
        choices=np.zeros((1, len(points)), dtype=np.intp),
        exact=run.exact,
        lower_bound=min(solved.least_at_the_end, getattr(totals[-1], programme.objective)),
        warnings=warnings,
        programme=programme,
    )
    return with_cautions(many)


def points_of(member: Study, arrays: FeederArrays, pool: Pool, rows: Ints) -> list[Point]:
    network, _ = arrays.network(INDEX_MEASURES, member.kept).condensed(pool.space.sites)
    stages = pool.codes[rows]
    indices = indices_from(totals(network, stages), member.feeder)
    return [
        Point(placement=network.decode(codes), indices=its)
        for codes, its in zip(stages, indices, strict=True)
    ]


def _feeder_years(name: str | None, member: Study, points: Sequence[Point]) -> list[FeederYear]:
    devices = [member.kept.with_work(point.placement) for point in points]
    return [
        FeederYear(name=name, work=changes_between(before, after), plan=point)
        for before, after, point in zip(devices, devices[1:], points[1:], strict=False)
    ]


def _years(
    programme: Programme, totals: Sequence[Indices], feeders: Sequence[tuple[FeederYear, ...]]
) -> Iterator[ProgrammeYear]:
    spent = [getattr(indices, programme.spending) for indices in totals]
    for at, year in enumerate(programme.years, start=1):
        allowed = sum(programme.allowances[:at])
        yield ProgrammeYear(
            year=year,
            indices=totals[at],
            spent=difference(spent[at], spent[at - 1]),
            carried_over=None if math.isinf(allowed) else difference(allowed, spent[at]),
            feeders=feeders[at - 1],
        )


def _with_gap(
    objective: str, spending: str, years: tuple[ProgrammeYear, ...], least: float
) -> ProgrammeResult:
    programme = ProgrammeResult(
        objective=objective, spending=spending, years=years, lower_bound=least, gap=None
    )
    if programme.total <= least * (1 + 2 * EQUAL_WITHIN):
        return evolve(programme, lower_bound=programme.total, gap=0.0)
    return evolve(programme, gap=programme.total / least - 1) if least else programme


def _run_of(study: Study | PortfolioStudy, solved: Solved, gap: float | None) -> SolverRun:
    searches = [run for run in solved.runs if run.iterations is not None]
    return SolverRun(
        settings=evolve(study.solvers[0], name=searches[0].settings.name if searches else "exact"),
        stopped=solved.stopped,
        iterations=searches[0].iterations if searches else None,
        seconds=solved.seconds,
        tolerance=gap,
    )
