"""Results as the JSON objects of docs/commands.md. Keys are only ever added."""

import json
import math
from collections.abc import Iterable, Sequence
from typing import Any

from attrs import asdict

from toolkit.model.answer import Answer
from toolkit.model.business_case import BusinessCase
from toolkit.model.comparison import Comparison, Trial
from toolkit.model.diagnostic import Diagnostic
from toolkit.model.feeder import Feeder
from toolkit.model.placement import Change, sorted_ids
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import (
    Evaluation,
    Point,
    ProgrammeResult,
    ProgrammeYear,
    Result,
    SolverRun,
    TourResult,
    WorkOrder,
)
from toolkit.model.study import Study
from toolkit.model.transfer_check import TransferCheck
from toolkit.model.utility import UtilityEvaluation
from toolkit.report.content.jobs import Jobs
from toolkit.report.data.json_flow import plan_check_json, totals_json

Json = dict[str, Any]


def dumps(content: Json) -> str:
    return json.dumps(content, allow_nan=False) + "\n"


def evaluation_json(evaluation: Evaluation) -> Json:
    return {
        "feeder": feeder_json(evaluation.feeder),
        "placement_name": evaluation.placement_name,
        "placement": evaluation.placement.by_kind(),
        "indices": evaluation.indices.by_name(),
        "cemi": {str(count): share for count, share in evaluation.cemi.items()},
        "load_points": [
            {"section": point.section, "frequency": point.frequency, "hours": point.hours}
            for point in evaluation.load_points
        ],
    }


def utility_json(utility: UtilityEvaluation) -> Json:
    feeders = utility.feeders
    return {
        "feeders": [
            {"file": file, **evaluation_json(each)} for file, each in utility.evaluations.items()
        ],
        "total": {
            "sections": sum(len(feeder.sections) for feeder in feeders),
            "length_km": math.fsum(feeder.length_km for feeder in feeders),
            "customers": utility.customers,
            "load_kw": math.fsum(feeder.load_kw for feeder in feeders),
            "currency": utility.currency,
            "indices": utility.indices.by_name(),
            "cemi": {str(count): share for count, share in utility.cemi.items()},
        },
    }


def tours_json(result: TourResult) -> Json:
    objectives = result.study.objectives
    return {
        "study": result.study.name,
        "objectives": list(objectives),
        **solver_json(result.solver),
        "front": [{"tour": tour.cities, "lengths": tour.lengths} for tour in result.front],
        "selected": result.selected,
        "best": dict(zip(objectives, result.best, strict=True)),
    }


def comparison_json(comparison: Comparison) -> Json:
    return {
        "reference": {"kind": comparison.reference_kind, "points": len(comparison.reference)},
        "solvers": [
            {"label": label, "runs": [_trial_json(trial) for trial in trials]}
            for label, trials in comparison.trials.items()
        ],
        "coverage": [
            {"a": a, "b": b, "runs": runs} for (a, b), runs in comparison.coverage.items()
        ],
    }


def _trial_json(trial: Trial) -> Json:
    return {
        **solver_json(trial.solver),
        "points": len(trial.front),
        "found": trial.found,
        "hypervolume": trial.hypervolume,
        "spacing": trial.spacing,
    }


def result_json(result: Result) -> Json:
    study = result.study
    return {
        "study": study.name,
        "feeder": feeder_json(study.feeder),
        "objectives": list(study.objectives),
        **solver_json(result.solver),
        "baseline": {"name": study.baseline, **point_json(result.baseline)},
        "front": [point_json(point) for point in result.front],
        "selected": result.selected,
        "best": dict(zip(study.objectives, result.best, strict=True)),
        **work_json(result.work, study),
        "steps": [
            {**asdict(step), "cost_per_customer_minute": step.cost_per_customer_minute}
            for step in result.steps
        ],
    }


def feeder_json(feeder: Feeder) -> Json:
    return {
        "name": feeder.name,
        "sections": len(feeder.sections),
        "length_km": feeder.length_km,
        "customers": feeder.customers,
        "load_kw": feeder.load_kw,
        "currency": feeder.currency,
    }


def solver_json(run: SolverRun) -> Json:
    return {
        "solver": run.settings.name,
        "exact": run.exact,
        "tolerance": run.tolerance,
        "reason": run.reason,
        "stopped": run.stopped,
        "cut_short": run.stopped == "interrupted",
        "seed": None if run.iterations is None else run.settings.seed,
        "iterations": run.iterations,
    }


def point_json(point: Point) -> Json:
    work = point.placement
    removed = {"removed": sorted_ids(work.removed)} if work.removed else {}
    return {"placement": work.by_kind(), **removed, "indices": point.indices.by_name()}


def change_json(change: Change) -> Json:
    return {"action": change.action, **asdict(change)}


def work_json(changes: Sequence[Change], study: Study) -> Json:
    """`work` has a change for each section. `spans` is what those with two ends come to."""
    spans = [
        {
            **change_json(job.change),
            "to_section": job.other_end,
            "length_km": job.stretch and job.stretch.length_km,
            "sections": job.stretch and list(job.stretch.sections),
        }
        for job in Jobs.in_study(study).of(changes)
        if job.other_end
    ]
    return {"work": [*map(change_json, changes)], **({"spans": spans} if spans else {})}


def plan_json(case: BusinessCase, order: WorkOrder) -> Json:
    derived = ("net_benefit", "benefit_over_cost", "cost_per_customer_minute", "payback_years")
    steps = [
        {
            **({} if step.year is None else {"year": step.year}),
            **({} if step.feeder is None else {"feeder": step.feeder}),
            "changes": [change_json(change) for change in step.changes],
            "indices": step.indices.by_name(),
            "capital": step.capital,
        }
        for step in order.steps
    ]
    hurried = {"hurried": True} if order.is_hurried else {}
    return {
        "business_case": asdict(case) | {name: getattr(case, name) for name in derived},
        "work_order": {"judged_by": order.judged_by, "steps": steps, **hurried},
    }


def picked_json(
    plan: Result | PortfolioResult, order: WorkOrder, check: TransferCheck | None
) -> Json:
    """`plan` is the answer with the picked point as its recommendation."""
    if isinstance(plan, Result):
        work = work_json(plan.work, plan.study)
    else:
        work = {"feeders": _allotments_json(plan, check)}
    return {"point": plan.selected, **work, **_outcome_json(plan, order, check)}


def diagnostics_json(diagnostics: Iterable[Diagnostic]) -> list[Json]:
    return [
        {
            "file": found.location.file,
            "line": found.location.line,
            "column": found.location.column,
            "severity": found.severity,
            "message": found.message,
        }
        for found in diagnostics
    ]


def portfolio_json(result: PortfolioResult, check: TransferCheck | None) -> Json:
    study = result.study
    return {
        "study": study.name,
        "objectives": list(study.objectives),
        "solver": "portfolio",
        "exact": result.exact,
        "lower_bound": result.lower_bound,
        **({"tolerance": result.solver.tolerance} if result.solver else {}),
        **({"cut_short": True} if result.stopped == "interrupted" else {}),
        "baseline": {"indices": result.baseline.by_name()},
        "front": [{"indices": indices.by_name()} for indices in result.curve],
        "selected": result.selected,
        "feeders": _allotments_json(result, check),
    }


def _allotments_json(result: PortfolioResult, check: TransferCheck | None) -> list[Json]:
    return [
        {
            "file": allotment.file,
            "feeder": feeder_json(result.study.members[allotment.file]),
            **solver_json(allotment.solver),
            "baseline": point_json(allotment.baseline),
            **point_json(allotment.chosen),
            **work_json(allotment.work, result.study.study_of(allotment.file)),
            "transfer_check": check and plan_check_json(check.feeders[allotment.name]),
        }
        for allotment in result.allotments
    ]


def _outcome_json(
    result: Result | PortfolioResult, order: WorkOrder | None, check: TransferCheck | None
) -> Json:
    if isinstance(result, Result):
        checked = check and plan_check_json(*check.feeders.values())
    else:
        checked = check and totals_json(check)
    if checked and check and check.years:
        checked["holds"] = check.holds
    return (plan_json(result.business_case, order) if order else {}) | {"transfer_check": checked}


def programme_json(programme: ProgrammeResult, check: TransferCheck | None) -> Json:
    return {
        "objective": programme.objective,
        "spending": programme.spending,
        "years": [_year_json(year, check and check.years[year.year]) for year in programme.years],
        "total": programme.total,
        "lower_bound": programme.lower_bound,
        "gap": programme.gap,
    }


def _year_json(year: ProgrammeYear, check: TransferCheck | None) -> Json:
    content: Json = {
        "year": year.year,
        "work": [
            ({} if feeder.name is None else {"feeder": feeder.name}) | change_json(change)
            for feeder in year.feeders
            for change in feeder.work
        ],
        "indices": year.indices.by_name(),
        "spent": year.spent,
        "carried_over": year.carried_over,
    }
    if year.feeders[0].name is None:
        return content | {"transfer_check": check and plan_check_json(*check.feeders.values())}
    feeders = [
        {
            "feeder": feeder.name,
            "indices": feeder.plan.indices.by_name(),
            "transfer_check": check and plan_check_json(check.feeders[str(feeder.name)]),
        }
        for feeder in year.feeders
    ]
    return content | {"feeders": feeders, "transfer_check": check and totals_json(check)}


def answer_json(answer: Answer, order: WorkOrder | None, check: TransferCheck | None) -> Json:
    """A comparison is its first run, with one key more. Only tours have no `order`. Others lack
    `check` only where Ctrl-C came first."""
    if isinstance(answer, Comparison):
        return answer_json(answer.result, order, check) | {"comparison": comparison_json(answer)}
    if isinstance(answer, TourResult):
        return tours_json(answer)
    content = result_json(answer) if isinstance(answer, Result) else portfolio_json(answer, check)
    if answer.programme:
        content["programme"] = programme_json(answer.programme, check)
    # Every command loads this module, and few need the languages that this one loads.
    from toolkit.report.content.caveats import caveats

    return content | _outcome_json(answer, order, check) | {"caveats": caveats(answer)}
