"""The sentences and labels that every kind of report shares."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import groupby

from toolkit.model.devices import PLACED_KINDS, REMOTE_TIE, TIE, is_upgrade, item_named
from toolkit.model.feeder import Feeder
from toolkit.model.measures import EQUAL_WITHIN, INDICES, Measure
from toolkit.model.placement import Change, Placement, changes_between
from toolkit.model.result import Indices, Point, Result, SolverRun, TourResult
from toolkit.model.study import BaseStudy, Study, TourStudy
from toolkit.model.wording import counted, listed, span
from toolkit.report.content.jobs import Job, Jobs

SOLVER_LABELS = {"macs": "MACS", "acs": "ACS", "nsga2": "NSGA-II", "exact": "Exact solver"}
_ACTIONS = ("add", "replace", "remove")
# Of one upgrade in a line of text. The crew's list has them all.
MOST_RUNS = 8

Line = tuple[str, list[str]]
"""A phrase, and its places. `where` puts those in words."""


class Worded(str):
    """A place that takes no `at` before it."""

    __slots__ = ()


def feeder_summary(feeder: Feeder) -> str:
    return (
        f"{feeder.name}: {counted(len(feeder.sections), 'section')}, {feeder.length_km:,.1f} km, "
        f"{counted(feeder.customers, 'customer')}, {feeder.load_kw:,.0f} kW"
    )


def subject_summary(study: Study | TourStudy) -> str:
    if isinstance(study, Study):
        return feeder_summary(study.feeder)
    return f"Tours of {len(study.maps[0].cities):,} cities on {listed(study.objectives)}"


def objective_headings(study: Study | TourStudy) -> list[str]:
    if isinstance(study, TourStudy):
        return [f"Length on {name}" for name in study.objectives]
    return [INDICES[name].heading(study.feeder.currency) for name in study.objectives]


def lead(result: Result | TourResult) -> list[str]:
    """What was studied, which solver ran and why, why it stopped, and what is proven."""
    run, noun = result.solver, "placement" if isinstance(result, Result) else "tour"
    lines = [subject_summary(result.study), _solver_summary(run, len(result.front), noun)]
    return [*lines, f"Solver {run.reason}."] if run.reason else lines


def _solver_summary(run: SolverRun, size: int, noun: str) -> str:
    label, front = SOLVER_LABELS[run.settings.name], f"{counted(size, noun)} on the front"
    if run.exact:
        return f"{label}: {front}, proven complete."
    if run.iterations is None:
        label += " with a tolerance"
    else:
        label += f", seed {run.settings.seed}, {counted(run.iterations, 'iteration')}"
    label += {"time": ", stopped on time", "interrupted": ", CUT SHORT by Ctrl-C"}.get(
        run.stopped, ""
    )
    if run.tolerance is None:
        return f"{label}: {front}, not proven."
    return (
        f"{label}: {front}. Guarantee: every feasible {noun} is "
        f"covered by one of them within {100 * run.tolerance:g} % on each objective."
    )


def choice(study: BaseStudy, subject: str = "placement on the front") -> str:
    """Which point the study's `select` statement recommends."""
    if study.select_index:
        name = mid_sentence(INDICES[study.select_index].label)
        return f"The {subject} with the least {name}"
    if study.select_worth is not None:
        worth = f"{study.select_worth:.6g} {study.currency or ''}".rstrip()
        return f"The {subject} that gains most, if a customer-minute is worth {worth}"
    return f"The best-balanced {subject}"


def on_feeder(name: str | None, text: str) -> str:
    return text if name is None else f"{name}: {text}"


def placement_label(name: str | None) -> str:
    return "fixed devices alone" if name is None else name


def placement_line(name: str | None) -> str:
    return f"Placement: {placement_label(name)}"


def shown_indices(indices: Indices) -> list[Measure]:
    return [measure for measure in INDICES.values() if getattr(indices, measure.name) is not None]


def is_unchanged(old: float, new: float) -> bool:
    return abs(new - old) <= EQUAL_WITHIN * abs(old)


def percent_change(old: float, new: float) -> str:
    if is_unchanged(old, new):
        return "0.0 %"
    return f"{100 * (new / old - 1):+,.1f} %" if old else "new"


def highlights(result: Result) -> list[tuple[str, Point]]:
    """The points to set side by side, each with its heading."""
    best = [
        (f"Best {mid_sentence(INDICES[objective].label)}", result.front[row])
        for objective, row in zip(result.study.objectives, result.best, strict=True)
    ]
    return [
        ("Baseline", result.baseline),
        *(best if len(best) > 1 else []),
        ("Recommended", result.recommended),
    ]


def mid_sentence(label: str) -> str:
    return label if label.isupper() else label.lower()


def weighted_sum(weights: Mapping[str, float]) -> str:
    """`2 × SAIDI + 0.5 × SAIFI`, or just the label of a single index."""
    labels = {mid_sentence(INDICES[name].label): weight for name, weight in weights.items()}
    if len(labels) == 1:
        return next(iter(labels))
    return " + ".join(f"{weight:.3g} × {label}" for label, weight in labels.items())


def phases_label(phases: str) -> str:
    return f"{'phase' if len(phases) == 1 else 'phases'} {phases}"


def item_at(kind: str, section: str) -> str:
    return f"{_label(kind)} at {section}"


def devices(count: int, kind: str) -> str:
    """`2 reclosers`, `covered on 2 sections`."""
    if is_upgrade(kind):
        return f"{kind} on {counted(count, 'section')}"
    return counted(count, kind, item_named(kind).plural).replace("_", " ")


def length(km: float) -> str:
    return f"{km:,.1f} km" if round(km, 3) >= 1 else f"{1000 * km:.0f} m"


def device_lines(placement: Placement, feeder: Feeder | None = None) -> list[Line]:
    """(`2 reclosers`, their sections) for each kind that is present. See `work_lines`."""
    held = changes_between(Placement(), Placement().with_work(placement))
    return _lines(held, feeder, is_work=False)


def work_lines(changes: Iterable[Change], feeder: Feeder | None = None) -> list[Line]:
    """(`replace 2 switches by reclosers`, their sections), in the order add, replace, remove.
    With the feeder, an upgrade has its length and its ends, and a tie has both of its sections."""
    return _lines(changes, feeder, is_work=True)


def where(places: Sequence[str], join: Callable[[Sequence[str]], str] = ", ".join) -> str:
    """What follows the phrase of a line: `at 4, 6`, `from 12 to 19`."""
    return "at " * (not isinstance(places[0], Worded)) + join(places)


def in_one_line(lines: Iterable[Line], join: Callable[[Sequence[str]], str] = ", ".join) -> str:
    """Device lines or work lines as `add 2 fuses at 4, 6; remove 1 switch at 9`."""
    return "; ".join(f"{what} {where(places, join)}" for what, places in lines)


def item_phrase(change: Change) -> str:
    """`add recloser`, `replace switch by recloser`, `add covered`, `automate tie`."""
    if change.site.slot == REMOTE_TIE.slot:
        return "automate tie" if change.new else "remove the automation of tie"
    kinds = (_label(kind) for kind in (change.old, change.new) if kind)
    return f"{change.action} {' by '.join(kinds)}"


def job_phrase(job: Job) -> str:
    is_built = job.change.new == TIE.name and names_its_tie(job)
    return "build tie" if is_built else item_phrase(job.change)


def place_of(job: Job) -> str:
    """`4`, or `10 to 14` for a stretch and for a tie between two sections."""
    return " to ".join(dict.fromkeys(filter(None, [job.change.section, job.other_end])))


def work_phrase(job: Job, count: int) -> str:
    """For so many jobs like this one. The length of an upgrade is still to follow."""
    change = job.change
    if change.site.slot == "line":
        return f"{item_phrase(change)} on"
    if names_its_tie(job):
        return job_phrase(job) + "s" * (count > 1)
    phrase = f"{change.action} {devices(count, change.old or change.item)}"
    if change.old and change.new:
        new = item_named(change.new)
        phrase += f" by {f'a {new.label}' if count == 1 else new.plural.replace('_', ' ')}"
    return phrase


def names_its_tie(job: Job) -> bool:
    """Whether it reads `automate tie 22` or `build tie 10 to 14`, with no `at`."""
    return job.change.site.slot == REMOTE_TIE.slot or bool(job.tie and job.tie.other)


def work_rank(job: Job) -> tuple[int, tuple[int, str], tuple[int, str], bool]:
    """Jobs of one rank share a line."""
    change, kinds = job.change, [None, *PLACED_KINDS]
    new, old = (
        (kinds.index(kind) if kind in kinds else len(kinds), kind or "")
        for kind in (change.new, change.old)
    )
    return _ACTIONS.index(change.action), new, old, names_its_tie(job)


def _label(kind: str) -> str:
    return kind if is_upgrade(kind) else item_named(kind).label


def _lines(changes: Iterable[Change], feeder: Feeder | None, is_work: bool) -> list[Line]:
    grouping = Jobs(feeder) if feeder else None
    jobs = sorted(grouping.of(changes) if grouping else map(Job, changes), key=work_rank)
    return [_line([*group], grouping, is_work) for _, group in groupby(jobs, work_rank)]


def _line(jobs: list[Job], grouping: Jobs | None, is_work: bool) -> Line:
    job, kind, places = jobs[0], jobs[0].change.item, [*map(place_of, jobs)]
    if job.change.site.slot != "line":
        if not is_work:
            return devices(len(jobs), kind), places
        return work_phrase(job, len(jobs)), [*map(Worded if names_its_tie(job) else str, places)]
    size = counted(len(jobs), "section")
    if grouping:
        stretches = [each.stretch for each in jobs if each.stretch]
        size = length(math.fsum(stretch.length_km for stretch in stretches))
        places = [Worded(span(*run)) for run in grouping.runs(stretches)]
    if len(places) > MOST_RUNS:
        places[MOST_RUNS - 1 :] = [f"{len(places) - MOST_RUNS + 1:,} more places"]
    return f"{work_phrase(job, len(jobs)) if is_work else f'{kind} on'} {size}", places
