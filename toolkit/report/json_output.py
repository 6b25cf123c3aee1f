"""Results as the JSON objects of docs/commands.md. Keys are only ever added."""

import json
from collections.abc import Iterable
from typing import Any

from attrs import asdict

from toolkit.model.diagnostic import Diagnostic
from toolkit.model.feeder import Feeder
from toolkit.model.result import Evaluation, Point, Result, SolverRun

Json = dict[str, Any]


def dumps(content: Json) -> str:
    return json.dumps(content, allow_nan=False) + "\n"


def evaluation_json(evaluation: Evaluation) -> Json:
    return {
        "feeder": feeder_json(evaluation.feeder),
        "placement_name": evaluation.placement_name,
        "placement": evaluation.placement.by_kind(),
        "indices": asdict(evaluation.indices),
        "load_points": [
            {"section": point.section, "frequency": point.frequency, "hours": point.hours}
            for point in evaluation.load_points
        ],
    }


def result_json(result: Result) -> Json:
    study = result.study
    return {
        "study": study.title,
        "feeder": feeder_json(study.feeder),
        "objectives": list(study.objectives),
        **solver_json(result.solver),
        "baseline": {"name": study.baseline_name, **point_json(result.baseline)},
        "front": [point_json(point) for point in result.front],
        "selected": result.selected,
        "best": dict(zip(study.objectives, result.best, strict=True)),
        "work": [{"action": change.action, **asdict(change)} for change in result.work],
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
    return {"placement": point.placement.by_kind(), "indices": asdict(point.indices)}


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
