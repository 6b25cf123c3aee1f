"""What a change to a feeder or a study does to its answer."""

from collections.abc import Mapping

from attrs import evolve, field, frozen

from toolkit.analyses.evaluation import choose_placement
from toolkit.api.questions import evaluate
from toolkit.api.solving import run
from toolkit.model.devices import REMOVAL
from toolkit.model.diagnostic import InfeasibleError, InputError
from toolkit.model.differences import Effect, Figures, Shift
from toolkit.model.facts import WITHIN, Record
from toolkit.model.feeder import Feeder
from toolkit.model.measures import EQUAL_WITHIN
from toolkit.model.placement import Change, Placement, changes_between
from toolkit.model.portfolio import PortfolioResult, PortfolioStudy
from toolkit.model.result import Indices, Result, TourResult, Watcher
from toolkit.model.study import Limit, Study
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.indices import indices_of, utility_indices

_BASELINE, _RECOMMENDATION = "Baseline", "Recommendation"


@frozen
class _Outcome:
    """One version's baseline or recommendation."""

    figures: Figures = field(factory=dict)
    devices: Placement | None = None
    work: Placement | None = None
    """What the recommendation of one feeder adds to the devices that are kept."""
    members: Mapping[str, "_Outcome"] = field(factory=dict)
    name: str = ""
    is_exact: bool = True
    year_of: Mapping[tuple[str | None, Change], int] | None = None
    """In a programme: by the name of the feeder and the piece of work."""


def effects_of_change(old: Record, new: Record, watcher: Watcher | None) -> list[Effect]:
    before = _outcomes(old, watcher)
    after = before if old == new else _outcomes(new, watcher)
    effects = []
    # The recommendation comes last, also after a year that only the old programme has.
    for subject in sorted(after | before, key=lambda each: (each == _RECOMMENDATION, each)):
        was, now = (side.get(subject, _Outcome()) for side in (before, after))
        effect = _effect(subject, was, now)
        if subject == _RECOMMENDATION and isinstance(new, Study | PortfolioStudy):
            effect = evolve(effect, objectives=new.objectives)
            # An old plan says nothing of the years in which it could now be paid for.
            if (effect.moves or not now.figures) and not new.programme:
                effect = _with_old_plan(effect, was, new)
        effects.append(effect)
    return effects


def _effect(subject: str, was: _Outcome, now: _Outcome) -> Effect:
    # A feeder that only one of two portfolios has gets no work in the other.
    files = {**now.members, **was.members} if was.members and now.members else {}
    absent = _Outcome(devices=Placement())
    pairs = ((was.members.get(file), now.members.get(file)) for file in files)
    return Effect(
        subject=subject,
        before=was.figures,
        after=now.figures,
        moves=changes_between(was.devices, now.devices) if was.devices and now.devices else (),
        members=tuple(
            _effect(new.name, old, new)
            if old and new
            else _effect(one.name, *(_work_alone(each) if each else absent for each in (old, new)))
            for old, new in pairs
            if (one := new or old)
        ),
        is_exact=was.is_exact and now.is_exact,
        shifts=_shifts(was, now),
    )


def _shifts(was: _Outcome, now: _Outcome) -> tuple[Shift, ...]:
    old, new = was.year_of, now.year_of
    if old is None or new is None:
        return ()
    return tuple(
        Shift(feeder=work[0], change=work[1], before=old.get(work), after=new.get(work))
        for work in {**new, **old}
        if old.get(work) != new.get(work)
    )


def _work_alone(outcome: _Outcome) -> _Outcome:
    return evolve(outcome, devices=Placement().with_work(outcome.work or Placement()))


def _outcomes(record: Record, watcher: Watcher | None) -> dict[str, _Outcome]:
    if isinstance(record, Feeder):
        if not record.customers:
            return {_BASELINE: _Outcome()}
        evaluation = evaluate(record)
        return {_BASELINE: _Outcome(evaluation.indices.by_name(), evaluation.placement)}
    try:
        result = run(record, on_progress=watcher)
    except InfeasibleError:
        return {_RECOMMENDATION: _Outcome()}
    if result.stopped == "interrupted":
        raise KeyboardInterrupt
    if isinstance(result, TourResult):
        lengths = zip(result.study.objectives, result.recommended.lengths, strict=True)
        return {_RECOMMENDATION: _Outcome(dict(lengths), is_exact=result.solver.exact)}
    outcomes = _plans(result)
    if not result.programme:
        return outcomes
    years = result.programme.years
    year_of = {(f.name, work): y.year for y in years for f in y.feeders for work in f.work}
    last = evolve(outcomes.pop(_RECOMMENDATION), year_of=year_of)
    outcomes |= {f"Year {year.year}": _Outcome(year.indices.by_name()) for year in years[:-1]}
    return outcomes | {_RECOMMENDATION: last}


def _plans(result: Result | PortfolioResult) -> dict[str, _Outcome]:
    if isinstance(result, PortfolioResult):
        return {_BASELINE: _Outcome(result.baseline.by_name()), _RECOMMENDATION: _sharing(result)}
    best, is_exact = result.recommended, result.solver.exact
    return {
        _BASELINE: _Outcome(result.baseline.indices.by_name(), result.study.baseline_devices),
        _RECOMMENDATION: _Outcome(
            best.indices.by_name(), result.devices_of(best), best.placement, is_exact=is_exact
        ),
    }


def _sharing(result: PortfolioResult) -> _Outcome:
    """Its devices are the new work as one placement, with the feeder's name before each id."""
    items = {
        site._replace(section=f"{allotment.name}{WITHIN}{site.section}"): item
        for allotment in result.allotments
        for site, item in allotment.chosen.placement.items.items()
    }
    members = {
        each.file: _Outcome(
            each.chosen.indices.by_name(),
            result.study.study_of(each.file).kept.with_work(each.chosen.placement),
            each.chosen.placement,
            name=each.name,
        )
        for each in result.allotments
    }
    devices = Placement().with_work(Placement(items=items))
    return _Outcome(result.recommended.by_name(), devices, members=members, is_exact=result.exact)


def _with_old_plan(effect: Effect, was: _Outcome, new: Study | PortfolioStudy) -> Effect:
    """Tells what it would mean not to plan again, if the old work can still be done."""
    if isinstance(new, Study):
        indices, limits = _after_work(new, was.work), new.limits
    else:
        each = [
            _after_work(new.study_of(file), was.members.get(file, _Outcome()).work)
            for file in new.members
        ]
        known = [its for its in each if its]
        is_whole = len(known) == len(new.members) == len(was.members)
        indices = utility_indices(known, new.feeders) if is_whole else None
        limits = new.limits
    figures = indices.by_name() if indices else {}
    broken = [
        its for its in limits if (figures.get(its.measure) or 0) > its.bound * (1 + EQUAL_WITHIN)
    ]
    if indices and new.feeder_limits:
        broken += _broken_on_some_feeder(was, new)
    return evolve(effect, old_plan=figures, old_plan_breaks=tuple(map(str, broken)))


def _broken_on_some_feeder(was: _Outcome, new: Study | PortfolioStudy) -> list[Limit]:
    # They load the solvers, which most changes do not need.
    from toolkit.analyses.targets.parts import files_of, measure_of, parts_of

    points = [
        part.point_of(was.members.get(part.file, was).work or Placement())
        for part in parts_of(files_of(new))
    ]
    return [
        its
        for its in new.feeder_limits
        if max(measure_of(point, its.measure) for point in points) > its.bound * (1 + EQUAL_WITHIN)
    ]


def _after_work(study: Study, work: Placement | None) -> Indices | None:
    if work is None or not work.removed <= study.kept.devices.keys():
        return None
    if any(study.feeder.device_cost(REMOVAL.name, id_) is None for id_ in work.removed):
        return None
    try:
        choose_placement(study.feeder, work)
    except InputError:
        return None
    placement = Placement(items={**study.kept.items, **work.items})
    return indices_of(FeederArrays(study.feeder), placement, study.kept)
