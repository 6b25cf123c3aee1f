"""The JSON of `explain`, `simulate`, `sensitivity`, `history`, `diff` and `calibrate`."""

from collections.abc import Sequence

from attrs import asdict

from toolkit.model.calibration import HistoryFit
from toolkit.model.differences import Difference, Effect, Review, Shift
from toolkit.model.explanation import (
    Device,
    Explanation,
    FaultExplanation,
    FaultStory,
    SwitchingStep,
    WorkWorth,
)
from toolkit.model.feeder import Feeder, Tie
from toolkit.model.history import History
from toolkit.model.portfolio import PortfolioStudy
from toolkit.model.sensitivity import Sensitivity
from toolkit.model.simulation import Simulation
from toolkit.report.data.json_flow import reach_json, zone_json
from toolkit.report.data.json_objects import (
    Json,
    change_json,
    diagnostics_json,
    evaluation_json,
    feeder_json,
)


def explanation_json(explanation: Explanation) -> Json:
    return evaluation_json(explanation.evaluation) | {
        "sections": [asdict(share) for share in explanation.sections],
        "zones": [
            {"kind": z.head.kind, "sections": z.sections, "length_km": z.length_km}
            | asdict(z.share)
            for z in explanation.zones
        ],
        "devices": [
            asdict(worth.device) | {"fixed": worth.is_fixed, "without": worth.without.by_name()}
            for worth in explanation.devices
        ],
        "work": [*map(_work_json, explanation.work)],
        "unrelieved": [*map(asdict, explanation.unrelieved)],
    }


def _work_json(worth: WorkWorth) -> Json:
    if isinstance(its := worth.subject, Tie):
        place = {"section": its.section, **_tie_keys(its)}
    else:
        ends = {"section": its.first, "last": its.last}
        place = ends | {"sections": its.sections, "length_km": its.length_km}
    return {"kind": worth.kind, **place, "without": worth.without.by_name()}


def fault_json(explanation: FaultExplanation) -> Json:
    return {
        "feeder": feeder_json(explanation.feeder),
        "placement_name": explanation.placement_name,
        "section": explanation.section,
        "share": asdict(explanation.share),
        **({"upgrade": explanation.upgrade} if explanation.upgrade else {}),
        **{story.fault_type: _story_json(story) for story in explanation.stories},
        "limited_ties": [reach_json(explanation.feeder, end) for end in explanation.limited_ties],
        "transfers": explanation.transfers and zone_json(explanation.transfers),
    }


def _tie_keys(tie: Tie | None) -> Json:
    """`link` is there only for a tie into another file."""
    if not (tie and tie.link):
        return {"tie": tie and tie.ends}
    return {"tie": tie.ends, "link": {"to": tie.link.section, "file": tie.link.name}}


def _step_json(step: SwitchingStep) -> Json:
    if isinstance(step.subject, Device):
        return {"action": step.action, "device": asdict(step.subject), "tie": None}
    return {"action": step.action, "device": None, **_tie_keys(step.subject)}


def _story_json(story: FaultStory) -> Json:
    return {
        "rate": story.rate,
        "opens": asdict(story.opens),
        "interruptions": [
            {
                "sections": found.sections,
                "customers": found.customers,
                "load_kw": found.load_kw,
                "hours": found.hours,
                "sustained": found.is_sustained,
                "remedy": found.remedy,
                "opened": found.opened and asdict(found.opened),
                **_tie_keys(found.tie),
                "steps": list(map(_step_json, found.steps)),
            }
            for found in story.interruptions
        ],
    }


def _subject_json(subject: Feeder | PortfolioStudy) -> Json:
    if isinstance(subject, Feeder):
        return {"feeder": feeder_json(subject)}
    members = subject.members.items()
    return {"feeders": [{"file": file, "feeder": feeder_json(its)} for file, its in members]}


def simulation_json(simulation: Simulation) -> Json:
    each = [asdict(target) for target in simulation.feeder_targets]
    return {
        **_subject_json(simulation.subject),
        **({"feeder_targets": each} if each else {}),
        "years": simulation.years,
        "seed": simulation.seed,
        "placements": [
            {"name": label}
            | {
                name: {"target": index.target, "edges": index.edges, **asdict(index.spreads[row])}
                for name, index in simulation.indices.items()
            }
            for row, label in enumerate(simulation.placements)
        ],
    }


def sensitivity_json(found: Sensitivity) -> Json:
    study = found.result.study
    return {
        "study": study.name,
        **_subject_json(study if isinstance(study, PortfolioStudy) else study.feeder),
        "draws": found.draws,
        "spread": found.spread,
        "seed": found.seed,
        "zones": found.zones,
        "weights": dict(found.weights),
        "budget": dict(found.budget),
        "head_start": found.head_start,
        "exact": found.exact,
        "tolerance": found.tolerance,
        "devices": [
            asdict(device, filter=lambda _, value: value is not None) | {"verdict": device.verdict}
            for device in found.devices
        ],
        "regret": {"median": found.regret.median, "p90": found.regret.p90},
        "limits_broken": dict(found.limits_broken),
    }


def history_fit_json(fit: HistoryFit) -> Json:
    content = asdict(fit)
    content["zones"] = [zone.pop("head") | zone for zone in content["zones"]]
    return content


def changes_json(found: Sequence[Difference], effects: Sequence[Effect]) -> Json:
    return {
        "differences": [{"subject": each.whole_subject, "change": each.change} for each in found],
        "effects": [_effect_json(effect) for effect in effects],
    }


def _shift_json(shift: Shift) -> Json:
    feeder = {} if shift.feeder is None else {"feeder": shift.feeder}
    return feeder | change_json(shift.change) | {"before": shift.before, "after": shift.after}


def _effect_json(effect: Effect) -> Json:
    old_plan = {"indices": effect.old_plan, "breaks": effect.old_plan_breaks}
    return {
        "subject": effect.subject,
        "before": effect.before,
        "after": effect.after,
        "moves": [change_json(move) for move in effect.moves],
        **({"feeders": [*map(_effect_json, effect.members)]} if effect.members else {}),
        **({"shifts": [*map(_shift_json, effect.shifts)]} if effect.shifts else {}),
        **({"old_plan": old_plan} if effect.old_plan else {}),
        **({} if effect.is_exact else {"exact": False}),
    }


def review_json(review: Review) -> Json:
    users = [
        {"file": user.file, "state": user.state}
        | changes_json(user.differences, user.effects)
        | {"diagnostics": diagnostics_json(user.errors)}
        for user in review.users
    ]
    return changes_json(review.differences, review.effects) | ({"users": users} if users else {})


def history_json(history: History) -> Json:
    return asdict(history) | {
        "first_day": history.first_day.isoformat(),
        "last_day": history.last_day.isoformat(),
        "major_event_days": [day.isoformat() for day in history.major_event_days],
        "warnings": [warning.message for warning in history.warnings],
    }
