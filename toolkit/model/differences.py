"""What changed in meaning between two feeders or two studies."""

from collections.abc import Iterator

from attrs import frozen

from toolkit.model.facts import WITHIN, Amount, Attributes, Record, Value, facts_of
from toolkit.model.placement import Change, sorted_ids
from toolkit.model.portfolio import PortfolioStudy
from toolkit.model.study import SolverSettings

_FULL_PRECISION = 17
_DEFAULTS = dict.fromkeys(("permanent", "temporary", "repair", "switching"), "default")
_DEFAULTS["load_factor"] = "100 %"


@frozen
class Difference:
    subject: str
    change: str

    def __str__(self) -> str:
        return f"{self.subject}: {self.change}"


@frozen(kw_only=True)
class Effect:
    """How the figures of one placement or tour differ between the two versions."""

    subject: str
    before: dict[str, float | None]
    after: dict[str, float | None]
    """By measure, or by the name of a map. Empty where that version has no answer."""
    moves: tuple[Change, ...] = ()


def differences(old: Record, new: Record) -> list[Difference]:
    """Empty exactly when the records are equal."""
    before, after = facts_of(old), facts_of(new)
    has_members = isinstance(old, PortfolioStudy) or isinstance(new, PortfolioStudy)
    found = []
    for subject in after | before:
        # A feeder that joins or leaves a portfolio is one change, not one for each section.
        owner = subject.partition(WITHIN)[0]
        if has_members and owner != subject and (owner in before) != (owner in after):
            continue
        if subject not in before:
            found.append(Difference(subject, f"added{_details(after[subject])}"))
        elif subject not in after:
            found.append(Difference(subject, f"removed{_details(before[subject])}"))
        elif before[subject] != after[subject]:
            changes = _changes(subject, before[subject], after[subject])
            found += [Difference(subject, change) for change in changes]
    return found


def described(attributes: Attributes) -> str:
    return "; ".join(f"{key} {_text(value)}" for key, value in attributes.items())


def _details(attributes: Attributes) -> str:
    return f" ({described(attributes)})" if attributes else ""


def _changes(subject: str, before: Attributes, after: Attributes) -> Iterator[str]:
    for key in before | after:
        old, new = before.get(key), after.get(key)
        if old == new:
            continue
        if isinstance(old, frozenset) or isinstance(new, frozenset):
            was, now = (ids if isinstance(ids, frozenset) else frozenset() for ids in (old, new))
            at = "" if key == "sections" else " at"
            for verb, ids in (("added", now - was), ("removed", was - now)):
                if ids:
                    yield f"{key} {verb}{at} {_text(ids)}"
        elif isinstance(old, Amount) and isinstance(new, Amount) and str(old) == str(new):
            yield f"{key} {old.text(_FULL_PRECISION)} → {new.text(_FULL_PRECISION)}"
        else:
            unstated = _default(subject, key)
            yield f"{key} " + " → ".join(unstated if v is None else _text(v) for v in (old, new))


def _default(subject: str, key: str) -> str:
    """What holds where a file does not state this."""
    if subject.rstrip("0123456789 ") == "solver" and key != "name":
        return SolverSettings().written(key)
    return _DEFAULTS.get(key, "none")


def _text(value: Value) -> str:
    return ", ".join(sorted_ids(value)) if isinstance(value, frozenset) else str(value)
