"""What `diff --solve` says of a change's effects: what moved, and then what did not."""

from collections.abc import Sequence

from attrs import evolve

from toolkit.model.differences import Effect
from toolkit.model.measures import INDICES, Measure
from toolkit.model.wording import listed
from toolkit.report.content.phrases import is_unchanged, percent_change
from toolkit.report.content.tables import TextTable

SAME_FIGURES = "No index changes."
_NO_ANSWER = "no answer"


def effect_table(effect: Effect, currency: str | None) -> TextTable:
    rows = []
    for name in effect.before | effect.after:
        measure = INDICES.get(name) or Measure(name, name, "", 0)
        old, new = effect.before.get(name), effect.after.get(name)
        if old is not None or new is not None:
            sides = ((effect.before, old), (effect.after, new))
            values = [measure.format(value) if side else _NO_ANSWER for side, value in sides]
            change = "" if old is None or new is None else percent_change(old, new)
            rows.append([measure.heading(currency), *values, change])
    return TextTable(effect.subject, ["", "Before", "After", "Change"], rows)


def moved(effects: Sequence[Effect]) -> list[Effect]:
    """The effects in which something moved, each with only the figures that did."""
    return [
        evolve(effect, before=_only(names, effect.before), after=_only(names, effect.after))
        for effect in effects
        if (names := _moved_figures(effect)) or effect.moves
    ]


def unmoved_lines(effects: Sequence[Effect]) -> list[str]:
    still = [effect for effect in effects if not _moved_figures(effect) and not effect.moves]
    same = [f"the {effect.subject.lower()}" for effect in still if effect.after]
    lines = [f"No change to {listed(same, 'or')}."] if same else []
    return lines + [f"No {e.subject.lower()}, before or after." for e in still if not e.after]


def _moved_figures(effect: Effect) -> list[str]:
    names = effect.before | effect.after
    return [name for name in names if _differ(effect.before.get(name), effect.after.get(name))]


def _differ(old: float | None, new: float | None) -> bool:
    return old != new if old is None or new is None else not is_unchanged(old, new)


def _only(names: list[str], figures: dict[str, float | None]) -> dict[str, float | None]:
    """The figures with these names, or nothing for a version that has no answer."""
    return {name: figures.get(name) for name in names} if figures else {}
