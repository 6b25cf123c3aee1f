"""What a change to a feeder or a study does to its answer."""

from toolkit.api.questions import evaluate
from toolkit.api.solving import run
from toolkit.model.diagnostic import InfeasibleError
from toolkit.model.differences import Effect
from toolkit.model.facts import WITHIN, Record
from toolkit.model.feeder import Feeder
from toolkit.model.placement import Placement, changes_between
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import TourResult, Watcher

_Figures = dict[str, tuple[dict[str, float | None], Placement | None]]
"""By subject: the figures, and the placement where there is one."""


def effects_of_change(old: Record, new: Record, watcher: Watcher | None) -> list[Effect]:
    before = _figures(old, watcher)
    after = before if old == new else _figures(new, watcher)
    effects = []
    for subject in after | before:
        (old_figures, was), (new_figures, now) = (
            side.get(subject, ({}, None)) for side in (before, after)
        )
        moves = changes_between(was, now) if was and now else ()
        effects.append(Effect(subject=subject, before=old_figures, after=new_figures, moves=moves))
    return effects


def _figures(record: Record, watcher: Watcher | None) -> _Figures:
    if isinstance(record, Feeder):
        evaluation = evaluate(record)
        return {"Baseline": (evaluation.indices.by_name(), evaluation.placement)}
    try:
        result = run(record, on_progress=watcher)
    except InfeasibleError:
        return {"Recommendation": ({}, None)}
    if result.stopped == "interrupted":
        raise KeyboardInterrupt
    if isinstance(result, PortfolioResult):
        return {
            "Baseline": (result.baseline.by_name(), None),
            "Recommendation": (result.recommended.by_name(), _work_of(result)),
        }
    if isinstance(result, TourResult):
        lengths = zip(result.study.objectives, result.recommended.lengths, strict=True)
        return {"Recommendation": (dict(lengths), None)}
    return {
        "Baseline": (result.baseline.indices.by_name(), result.study.baseline_devices),
        "Recommendation": (
            result.recommended.indices.by_name(),
            result.devices_of(result.recommended),
        ),
    }


def _work_of(result: PortfolioResult) -> Placement:
    """A portfolio's new work as one placement, with the feeder's name before each id."""
    items = {
        site._replace(section=f"{allotment.name}{WITHIN}{site.section}"): item
        for allotment in result.allotments
        for site, item in allotment.chosen.placement.items.items()
    }
    return Placement().with_work(Placement(items=items))
