"""Solves a study and each draw of its data, and sums the draws up."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from attrs import evolve

from toolkit.analyses.sensitivity.draws import Draws, drawn_together, zones_of
from toolkit.analyses.sensitivity.joint_regret import JointRegretProblem
from toolkit.analyses.sensitivity.regret import BestInHindsight, RegretProblem
from toolkit.analyses.sensitivity.weights import supporting_weights
from toolkit.analyses.solving.one_study import solve_file
from toolkit.analyses.solving.portfolio import solve_portfolio
from toolkit.analyses.targets.parts import files_of
from toolkit.model.answer import AnyStudy
from toolkit.model.diagnostic import Diagnostic, input_error
from toolkit.model.measures import EQUAL_WITHIN
from toolkit.model.placement import Placement, id_order
from toolkit.model.portfolio import PortfolioResult, PortfolioStudy
from toolkit.model.result import Progress, Result, Watcher
from toolkit.model.sensitivity import DeviceShare, Regret, Sensitivity
from toolkit.model.stretches import nearest_sites, stretches_of
from toolkit.model.study import Study, TourStudy
from toolkit.workers.pool import Workers

_MOST_DRAWS, _MOST_SPREAD = 100_000, 100


def checked(study: AnyStudy, draws: int, spread: float, seed: int) -> Study | PortfolioStudy:
    """The study, if it and the settings can be used."""
    if isinstance(study, TourStudy):
        problem = "tours have no failure rates to draw; sensitivity takes a study of feeders"
    elif study.programme:
        problem = "sensitivity takes no programme; give it a study with the last year's limits"
    elif not 1 <= draws <= _MOST_DRAWS:
        problem = f"the draws must number from 1 to {_MOST_DRAWS:,}, not {draws}"
    elif not 1 <= spread <= _MOST_SPREAD:
        problem = f"the spread is a factor from 1, for certainty, to {_MOST_SPREAD}, not {spread:g}"
    elif seed < 0:
        problem = f"the seed cannot be negative: {seed}"
    else:
        return study
    raise input_error(study.location, problem)


def analyse(
    study: Study | PortfolioStudy,
    count: int,
    spread: float,
    seed: int,
    workers: Workers,
    watcher: Watcher | None,
) -> Sensitivity:
    result: Result | PortfolioResult
    if isinstance(study, Study):
        result, names = solve_file(study, study.solvers[0], watcher), {}
        kind = JointRegretProblem if study.feeder_limits else RegretProblem
        problem = kind(study, {"": result.recommended.placement}, result.recommended.indices)
    else:
        result = solve_portfolio(study, workers, watcher)
        names = {each.file: each.name for each in result.allotments}
        plan = {each.file: each.chosen.placement for each in result.allotments}
        problem = JointRegretProblem(study, plan, result.recommended)
    if result.stopped == "interrupted":
        raise KeyboardInterrupt
    weights, stated = supporting_weights(result, problem)
    draws = [Draws(its.feeder, zones_of(its), spread, seed) for its in files_of(study).values()]
    ended: dict[int, BestInHindsight] = {}
    for number, best in workers.each(partial(_solve, problem, weights, draws), range(count)):
        ended[number] = best
        if watcher:
            label = f"{len(ended):,} of {count:,} draws"
            watcher(Progress(solver=label, fraction=len(ended) / count))
    found = [ended[number] for number in range(count)]
    gains = [best.saving - stated.saving for best in found]
    regrets = [gain if gain > EQUAL_WITHIN else 0.0 for gain in gains]
    ours = problem.plan
    plans = [best.plan if regret else ours for best, regret in zip(found, regrets, strict=True)]
    median, p90 = np.percentile(regrets, [50, 90]).tolist()
    proven = [best.tolerance for best in (stated, *found) if best.tolerance is not None]
    return Sensitivity(
        result=result,
        draws=count,
        spread=spread,
        seed=seed,
        zones=sum(len(set(its.zones.values())) for its in draws),
        weights=weights,
        budget=problem.budget,
        head_start=stated.saving,
        devices=tuple(_shares(files_of(study), ours, plans, names)),
        regret=Regret(median=median, p90=p90, by_draw=tuple(regrets)),
        limits_broken={
            name: sum(name in best.limits_broken for best in found) / count
            for name in problem.limit_names
        },
        tolerance=max(proven) if len(proven) > count else None,
        warnings=(*result.warnings, *_warnings(result, [stated, *found])),
    )


def _solve(
    problem: RegretProblem, weights: Mapping[str, float], draws: Sequence[Draws], number: int
) -> BestInHindsight:
    return problem.under(drawn_together(draws, number), weights)


def _pieces(study: Study, work: Placement, sites: Mapping[str, str]) -> Iterator[DeviceShare]:
    """A stretch is one. Their shares are still to be filled in."""
    piece = partial(DeviceShare, share=0.0, recommended=False)
    for site, item in work.items.items():
        yield from [piece(section=site.section, kind=item)] * (site.slot != "line")
    for its in stretches_of(study.feeder, work.upgrades.items(), sites):
        yield piece(section=its.first, kind=its.upgrade, sections=its.sections, last=its.last)


def _shares(
    files: Mapping[str, Study],
    recommended: Mapping[str, Placement],
    plans: Sequence[Mapping[str, Placement]],
    names: Mapping[str, str],
) -> Iterator[DeviceShare]:
    sites = {file: nearest_sites(its.feeder, its.kept) for file, its in files.items()}

    def pieces(plan: Mapping[str, Placement]) -> set[tuple[str, DeviceShare]]:
        return {(f, each) for f, work in plan.items() for each in _pieces(files[f], work, sites[f])}

    ours, chosen = pieces(recommended), Counter(each for plan in plans for each in pieces(plan))
    for file, piece in sorted(
        {*ours, *chosen},
        key=lambda its: (-chosen[its], id_order(its[0]), id_order(its[1].section), its[1].kind),
    ):
        share, is_ours = chosen[file, piece] / len(plans), (file, piece) in ours
        yield evolve(piece, feeder=names.get(file), share=share, recommended=is_ours)


def _warnings(
    result: Result | PortfolioResult, found: Sequence[BestInHindsight]
) -> Iterator[Diagnostic]:
    if result.stopped == "time" or any(best.stopped_on_time for best in found):
        message = (
            "a solver stopped on time, so the same seed may give other figures; "
            "give solver auto a 'tolerance' that it can reach"
        )
        location = result.study.solvers[0].location
        yield Diagnostic(location=location, message=message, severity="warning")
