"""What changed in meaning between two feeders or two studies, and what that does."""

from collections.abc import Iterator
from typing import Literal

from attrs import evolve, field, frozen

from toolkit.model.diagnostic import Diagnostic
from toolkit.model.facts import WITHIN, Amount, Attributes, Facts, Record, Value, facts_of
from toolkit.model.placement import Change, sorted_ids
from toolkit.model.portfolio import PortfolioStudy
from toolkit.model.study import SolverSettings

_FULL_PRECISION = 17
_DEFAULTS = dict.fromkeys(("permanent", "temporary", "repair", "switching"), "default")
_DEFAULTS |= dict.fromkeys(("load_factor", "setpoint", "max_loading", "ratio"), "100 %")
_DEFAULTS |= {"phases": "ABC", "min_voltage": "90 %", "power_factor": "0.95", "range": "10 %"}
ADDED, REMOVED = "added", "removed"

Figures = dict[str, float | None]
"""By measure, or by the name of a map. Empty where there is no answer."""


@frozen
class Difference:
    subject: str
    change: str
    key: str = ""
    """The words that the change starts with, without its values: `length`, `fuse added at`."""
    ratio: float | None = None
    """New over old, for an amount."""
    ids: tuple[str, ...] = ()
    """Those that join or leave a list."""
    size: int = 0
    """How many ids or values the change lists."""
    owner: str = ""
    """The file of the feeder that it is in, where there are several."""

    @property
    def whole_subject(self) -> str:
        return f"{self.owner}{WITHIN}{self.subject}" if self.owner else self.subject

    def __str__(self) -> str:
        return f"{self.whole_subject}: {self.change}"


@frozen(kw_only=True)
class Shift:
    """A piece of a programme's work that changes its year. None stands for not at all."""

    feeder: str | None
    change: Change
    before: int | None
    after: int | None


@frozen(kw_only=True)
class Effect:
    """How the figures of one placement or tour differ between the two versions."""

    subject: str
    before: Figures
    after: Figures
    moves: tuple[Change, ...] = ()
    objectives: tuple[str, ...] = ()
    members: tuple["Effect", ...] = ()
    """The same for each feeder of a portfolio."""
    is_exact: bool = True
    """False where either recommendation comes from a front that is not proven."""
    old_plan: Figures = field(factory=dict)
    """What the old recommendation gives in the new version, where that recommends another."""
    old_plan_breaks: tuple[str, ...] = ()
    """The limits of the new version."""
    shifts: tuple[Shift, ...] = ()
    """Where both versions are programmes."""


@frozen(kw_only=True)
class User:
    """A feeder or a study that a changed layer goes into."""

    file: str
    state: Literal["changed", "unchanged", "broken", "mended"]
    """The last two: it has errors after the change, or had them only before."""
    differences: tuple[Difference, ...] = ()
    effects: tuple[Effect, ...] = ()
    errors: tuple[Diagnostic, ...] = ()
    currency: str | None = None

    @property
    def is_study(self) -> bool:
        return self.file.lower().endswith(".study")


@frozen(kw_only=True)
class Review:
    """All that `diff` has to say of one change."""

    differences: tuple[Difference, ...]
    effects: tuple[Effect, ...] = ()
    users: tuple[User, ...] = ()
    currency: str | None = None

    @property
    def has_changes(self) -> bool:
        return bool(self.differences) or any(user.state == "changed" for user in self.users)


def differences(old: Record, new: Record) -> list[Difference]:
    """Empty exactly when the records are equal."""
    before, after = facts_of(old), facts_of(new)
    if not isinstance(old, PortfolioStudy) and not isinstance(new, PortfolioStudy):
        return list(fact_differences(before, after))
    found = []
    for difference in fact_differences(before, after):
        owner, within, subject = difference.subject.partition(WITHIN)
        # A feeder that joins or leaves a portfolio is one change, not one for each section.
        if not within:
            found.append(difference)
        elif (owner in before) == (owner in after):
            found.append(evolve(difference, subject=subject, owner=owner))
    return found


def fact_differences(before: Facts, after: Facts) -> Iterator[Difference]:
    for subject in after | before:
        if subject not in before:
            yield _whole(subject, ADDED, after[subject])
        elif subject not in after:
            yield _whole(subject, REMOVED, before[subject])
        elif before[subject] != after[subject]:
            yield from _changes(subject, before[subject], after[subject])


def described(attributes: Attributes) -> str:
    return "; ".join(f"{key} {_text(value)}" for key, value in attributes.items())


def _whole(subject: str, verb: str, attributes: Attributes) -> Difference:
    size = sum(len(value) if isinstance(value, frozenset) else 1 for value in attributes.values())
    details = f" ({described(attributes)})" if attributes else ""
    return Difference(subject, verb + details, verb, size=size)


def _changes(subject: str, before: Attributes, after: Attributes) -> Iterator[Difference]:
    for key in before | after:
        old, new = before.get(key), after.get(key)
        if old == new:
            continue
        if isinstance(old, frozenset) or isinstance(new, frozenset):
            was, now = (ids if isinstance(ids, frozenset) else frozenset() for ids in (old, new))
            for verb, ids in ((ADDED, now - was), (REMOVED, was - now)):
                if ids:
                    what = f"{key} {verb}" + " at" * (key != "sections")
                    change, listed = f"{what} {_text(ids)}", tuple(sorted_ids(ids))
                    yield Difference(subject, change, what, ids=listed, size=len(ids))
            continue
        texts = [_default(subject, key) if value is None else _text(value) for value in (old, new)]
        ratio = None
        if isinstance(old, Amount) and isinstance(new, Amount):
            ratio = new.value / old.value if old.value and old.unit == new.unit else None
            if str(old) == str(new):
                texts = [old.text(_FULL_PRECISION), new.text(_FULL_PRECISION)]
        yield Difference(subject, f"{key} {' → '.join(texts)}", key, ratio)


def _default(subject: str, key: str) -> str:
    """What holds where a file does not state this."""
    if subject.rstrip("0123456789 ") == "solver" and key != "name":
        return SolverSettings().written(key)
    return "100 %" if subject == "scale" else _DEFAULTS.get(key, "none")


def _text(value: Value) -> str:
    return ", ".join(sorted_ids(value)) if isinstance(value, frozenset) else str(value)
