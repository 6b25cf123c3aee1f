"""Proposes the rules of coordination that a protection engineer would start from."""

from collections.abc import Iterator, Sequence

from attrs import evolve, frozen

from toolkit.language.feeder import writer
from toolkit.model.breaches import Breach, find_breaches
from toolkit.model.constraints import (
    Constraint,
    LoadBehind,
    MaxInSeries,
    MinSpacing,
    NotOnMain,
    NotUpstreamOf,
)
from toolkit.model.feeder import Feeder
from toolkit.model.placement import Placement
from toolkit.model.wording import counted_list, legible

_HEADING = "# Proposals, from usual practice. Put your own protection standard in their place.\n"


@frozen
class _Rule:
    reason: str
    forms: Sequence[Constraint]
    """The usual one, then ever looser ones."""


_RULES = (
    _Rule(
        "Each must trip sooner than the one above, and few curves fit.",
        [MaxInSeries(kind="recloser", count=count) for count in (3, 4, 5, 6)],
    ),
    _Rule(
        "Close together, they see the same fault current, and both trip.",
        [MinSpacing(kind="recloser", km=km) for km in (1, 0.5, 0.2, 0.1)],
    ),
    _Rule(
        "A fuse opens one phase of three, and stays open until a crew comes.",
        [NotOnMain(kind="fuse")],
    ),
    _Rule(
        "The recloser's repeated shots would melt the fuse.",
        [NotUpstreamOf(kind="fuse", downstream_kind="recloser")],
    ),
    _Rule(
        "Each link must be well above the next, and below the recloser's curve.",
        [MaxInSeries(kind="fuse", count=count) for count in (2, 3, 4)],
    ),
    _Rule(
        "That is 50 A at 12 kV. A larger link is too slow for the device above.",
        [
            LoadBehind(kind="fuse", side="max", amount=kw, unit="kW")
            for kw in (1000, 1500, 2000, 3000, 5000)
        ],
    ),
)


@frozen
class ProposedConstraints:
    text: str
    constraints: frozenset[Constraint]
    departures: tuple[str, ...]
    """Where and why they are not the usual ones."""


def propose_constraints(feeder: Feeder) -> ProposedConstraints:
    """The feeder's own devices meet them all: `keep` has no answer where they break one."""
    entries: list[str] = []
    constraints, departures = [], []
    for rule in _RULES:
        form, departure = _fitted(rule, feeder)
        entries += [f"# {comment}" for comment in (rule.reason, departure) if comment]
        entries += [str(form) if form else f"# {rule.forms[0]}", ""]
        constraints += [form] if form else []
        departures += [departure] if departure else []
    text = _HEADING + writer.block("constraints", entries[:-1])
    return ProposedConstraints(text, frozenset(constraints), tuple(departures))


def usual_constraints() -> str:
    """For a library. Each feeder states its own departures."""
    entries = (f"{rule.forms[0]}  # {rule.reason}" for rule in _RULES)
    return _HEADING + writer.block("constraints", entries)


def has_proposed_constraints(library: str) -> bool:
    return _HEADING.strip() in library


def own_departures(feeder: Feeder) -> tuple[str, list[str]]:
    """Statements that loosen its library's usual constraints to fit the feeder, and why."""
    loosened, left_out, departures = [], [], []
    for rule in (rule for rule in _RULES if rule.forms[0] in feeder.constraints):
        form, departure = _fitted(rule, feeder)
        departures += [departure] if departure else []
        if form is None:
            left_out.append(f"without {rule.forms[0]}")
        elif departure:
            loosened.append(str(form))
    text = writer.lines(left_out) + writer.block("constraints", loosened) * bool(loosened)
    return (
        text and f"# The usual rules that do not fit this feeder as it stands.\n{text}",
        departures,
    )


def _fitted(rule: _Rule, feeder: Feeder) -> tuple[Constraint | None, str | None]:
    """The strictest form that suits the feeder, and why that is not the usual one."""
    usual, *looser = rule.forms
    if isinstance(usual, MinSpacing) and not feeder.length_km:
        return None, f"'{usual}' is left out, as the source gives no lengths."
    breach = next(_breaches(feeder, usual), None)
    if breach is None:
        return usual, None
    form = next((form for form in looser if not any(_breaches(feeder, form))), None)
    where = legible(" ".join(counted_list("section", breach.sections).split()))
    fate = "loosened" if form else "left out"
    return form, f"'{usual}' is {fate}, as the devices break it at {where}."


def _breaches(feeder: Feeder, constraint: Constraint) -> Iterator[Breach]:
    bound = evolve(feeder, constraints=frozenset([constraint]))
    for placement in feeder.placements.values() or [Placement()]:
        yield from find_breaches(bound, placement)
