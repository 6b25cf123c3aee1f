"""Evaluates one placement of a feeder."""

from collections.abc import Iterable

from toolkit.analyses.transfers.warnings import normal_warnings
from toolkit.model.breaches import find_breaches
from toolkit.model.devices import DEVICE_KINDS, REMOTE_TIE, TIE
from toolkit.model.diagnostic import Diagnostic, InputError, input_error
from toolkit.model.feeder import Feeder
from toolkit.model.placement import Placement
from toolkit.model.result import Evaluation
from toolkit.model.wording import unknown
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.indices import cemi_of, indices_of, load_points


def evaluate_feeder(feeder: Feeder, chosen: str | Placement | None) -> Evaluation:
    return evaluation_of(FeederArrays(feeder), chosen)


def evaluation_of(arrays: FeederArrays, chosen: str | Placement | None) -> Evaluation:
    feeder = arrays.feeder
    name, placement = choose_placement(feeder, chosen)
    points = load_points(arrays, placement)
    return Evaluation(
        feeder=feeder,
        placement_name=name,
        placement=placement,
        indices=indices_of(arrays, placement),
        load_points=points,
        cemi=cemi_of(feeder, points),
        warnings=normal_warnings(feeder) + breach_warnings(feeder, name, placement),
    )


def choose_placement(
    feeder: Feeder, chosen: str | Placement | None
) -> tuple[str | None, Placement]:
    """The placement that a caller means, and its name where it has one."""
    if isinstance(chosen, Placement):
        problems = [_misplaced(feeder, section, kind) for section, kind in chosen.devices.items()]
        problems += [_unfit(feeder, section, name) for section, name in chosen.upgrades.items()]
        for item, what, ids in (
            (TIE, "candidate tie", chosen.ties),
            (REMOTE_TIE, "tie to automate", chosen.remote_ties),
        ):
            lacking = sorted(ids - feeder.offers[item.name])
            problems += [
                f"section {id_} has no {what}{_way_to_name(feeder, id_)}" for id_ in lacking
            ]
        if any(problems):
            place = feeder.location
            raise InputError(Diagnostic(location=place, message=text) for text in problems if text)
        return None, chosen
    name = feeder.default_placement if chosen is None else chosen
    if name is None:
        return None, Placement(location=feeder.fixed.location)
    if name not in feeder.placements:
        raise input_error(feeder.location, unknown("placement", name, feeder.placements))
    return name, feeder.placements[name]


def breach_warnings(
    feeder: Feeder, name: str | None, placement: Placement
) -> tuple[Diagnostic, ...]:
    problems = (f"breaks {breach}" for breach in find_breaches(feeder, placement))
    return placement_warnings(name, placement, problems)


def placement_warnings(
    name: str | None, placement: Placement, problems: Iterable[str]
) -> tuple[Diagnostic, ...]:
    subject = "the placement" if name is None else f"placement '{name}'"
    return tuple(
        Diagnostic(location=placement.location, message=f"{subject} {problem}", severity="warning")
        for problem in problems
    )


def _misplaced(feeder: Feeder, section: str, kind: str) -> str | None:
    if not isinstance(section, str):
        return f"section ids are strings; write '{section}'"
    if section not in feeder.sections:
        return unknown("section", section, feeder.sections)
    if kind not in DEVICE_KINDS:
        return unknown("device", str(kind), DEVICE_KINDS)
    if feeder.sections[section].parent is None or section in feeder.fixed.devices:
        return f"section {section} holds a breaker or a fixed device, so it cannot take a {kind}"
    if feeder.device_cost(kind, section) is None:
        return f"a {kind} on section {section} has no cost in this feeder"
    if DEVICE_KINDS[kind].remote and feeder.operation.remote_switching_hours is None:
        return f"a {kind} needs the feeder to state its remote_switching time"
    return None


def _unfit(feeder: Feeder, section: str, upgrade: str) -> str | None:
    if section not in feeder.sections:
        return unknown("section", section, feeder.sections)
    if upgrade not in feeder.upgrades:
        return unknown("upgrade", upgrade, feeder.upgrades)
    if feeder.cost_of(upgrade, section) is None:
        return f"{upgrade} on section {section} has no cost in this feeder"
    return None


def _way_to_name(feeder: Feeder, end: str) -> str:
    offered = feeder.offered_ties.values()
    tie = min((tie for tie in offered if tie.other == end), key=str, default=None)
    return f" of its own; a plan names {tie} by section {tie.section}" if tie else ""
