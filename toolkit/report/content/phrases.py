"""The sentences and labels that every kind of report shares."""

from collections.abc import Iterable, Mapping
from itertools import permutations

from toolkit.model.devices import DEVICE_KINDS, PLACED_KINDS, TIE
from toolkit.model.feeder import Feeder
from toolkit.model.measures import EQUAL_WITHIN, INDICES, Measure
from toolkit.model.placement import Change, Placement
from toolkit.model.result import Indices, Point, Result, SolverRun, TourResult
from toolkit.model.study import BaseStudy, Study, TourStudy
from toolkit.model.wording import counted, listed

SOLVER_LABELS = {"macs": "MACS", "acs": "ACS", "nsga2": "NSGA-II", "exact": "Exact solver"}
_ACTIONS = ("add", "replace", "remove")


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
    return f"{kind.replace('_', ' ')} at {section}"


def device_lines(placement: Placement) -> list[tuple[str, list[str]]]:
    """(`2 reclosers`, their sections) for each kind that is present."""
    return [(devices(len(ids), kind), ids) for kind, ids in placement.by_kind().items() if ids]


def in_one_line(lines: Iterable[tuple[str, list[str]]]) -> str:
    """Device lines or work lines as `add 2 fuses at 4, 6; remove 1 switch at 9`."""
    return "; ".join(f"{what} at {', '.join(ids)}" for what, ids in lines)


def devices(count: int, kind: str) -> str:
    return counted(count, kind, PLACED_KINDS[kind].plural).replace("_", " ")


def work_lines(changes: Iterable[Change]) -> list[tuple[str, list[str]]]:
    """(`replace 2 switches by reclosers`, their sections), in the order add, replace, remove."""
    groups: dict[tuple[int, int, int], list[Change]] = {}
    for change in changes:
        groups.setdefault(_work_order(change), []).append(change)
    return [
        (_work_phrase(group[0], len(group)), [change.section for change in group])
        for _, group in sorted(groups.items())
    ]


def item_phrase(change: Change) -> str:
    """`add recloser`, `replace switch by recloser`."""
    kinds = (PLACED_KINDS[kind].label for kind in (change.old, change.new) if kind)
    return f"{change.action} {' by '.join(kinds)}"


def work_wordings() -> list[tuple[Change, str, str]]:
    """Each possible change, with its singular phrase and its plural one, where `#` is the count."""
    pairs = [*permutations([None, *DEVICE_KINDS], 2), (None, TIE.name), (TIE.name, None)]
    changes = sorted((Change(section="", old=old, new=new) for old, new in pairs), key=_work_order)
    return [(c, _work_phrase(c, 1), _work_phrase(c, 2).replace("2", "#")) for c in changes]


def _work_order(change: Change) -> tuple[int, int, int]:
    kinds = [None, *PLACED_KINDS]
    return _ACTIONS.index(change.action), kinds.index(change.new), kinds.index(change.old)


def _work_phrase(change: Change, count: int) -> str:
    phrase = f"{change.action} {devices(count, change.old or change.new or '')}"
    if change.old and change.new:
        new = DEVICE_KINDS[change.new]
        phrase += f" by {f'a {new.label}' if count == 1 else new.plural.replace('_', ' ')}"
    return phrase
