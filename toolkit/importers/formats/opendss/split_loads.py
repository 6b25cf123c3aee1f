"""Finds the customers that a script writes as several loads, so that each can count once."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from attrs import evolve

from toolkit.importers.circuit import Load
from toolkit.importers.notes import Notes
from toolkit.model.wording import counted, listed

# As in BT_17_M1 and BT_17_M2, or mill_z and mill_p.
_OF_A_MODEL = re.compile(r"(.+?)[-_](m\d|z|i|p|pq|cz|ci|cp)")
_NUMBERED = re.compile(r"(.+?)[-_]?([\dab])")
# As in mill_a, 675a or 675_1. House_1 and house_2 are two customers.
_OF_A_PHASE = re.compile(r"(.+[-_]|.*\d)([abc])|(.*\d[-_]|.+[-_]ph(?:ase)?)([123])")


class Written(NamedTuple):
    """A load, with what else the script says of it."""

    load: Load
    model: int
    is_low_voltage: bool


class _Customer(NamedTuple):
    name: str
    """What its loads' names share."""
    parts: list[Written]

    @property
    def first(self) -> Load:
        return self.parts[0].load


def with_parts_joined(written: Sequence[Written], notes: Notes, is_asked: bool) -> list[Load]:
    """Every load keeps its power and its phases. Only the count of customers changes."""
    at_bus: defaultdict[str, list[Written]] = defaultdict(list)
    for each in written:
        at_bus[each.load.bus].append(each)
    groups = [
        [part.load for part in parts]
        for loads in at_bus.values()
        if len(loads) > 1
        for parts in _across_phases([*_across_models(loads)])
        if sum(bool(part.load.customers) for part in parts) > 1
    ]
    counts: dict[Load, int] = {}
    if groups:
        which = f"The loads of {counted(len(groups), 'split service')}"
        example = f"such as {listed(load.label for load in groups[0])}"
        outcome = "once" if is_asked else "apart; --join-split-phase counts them once"
        notes.assume(f"{which}, {example}, count {outcome}.")
    for parts in groups if is_asked else ():
        so_far = 0
        for load in parts:
            counts[load] = max(load.customers - so_far, 0)
            so_far += counts[load]
    loads = (each.load for each in written)
    return [evolve(load, customers=counts[load]) if load in counts else load for load in loads]


def _across_models(loads: list[Written]) -> Iterator[_Customer]:
    """On the same nodes, a share of a customer's power for each load model."""
    alike: defaultdict[tuple[object, ...], list[Written]] = defaultdict(list)
    for each in loads:
        tagged = _OF_A_MODEL.fullmatch(_name(each))
        alike[tagged[1] if tagged else None, frozenset(each.load.nodes)].append(each)
    for (name, _), parts in alike.items():
        # A flat's meters are also M1 and M2, but differ in power and not in model.
        if name and len(parts) > 1 and (_differ_in_model(parts) or _are_equal(parts)):
            yield _Customer(str(name), parts)
        else:
            yield from _equal_shares(parts)


def _equal_shares(loads: list[Written]) -> Iterator[_Customer]:
    """Equal loads of different models, which share a name or else follow each other."""
    by_name: defaultdict[str, list[Written]] = defaultdict(list)
    for each in loads:
        numbered = _NUMBERED.fullmatch(_name(each))
        by_name[numbered[1] if numbered else _name(each)].append(each)
    joined = {name: parts for name, parts in by_name.items() if _are_shares(parts)}
    yield from (_Customer(name, parts) for name, parts in joined.items())
    taken = {part for parts in joined.values() for part in parts}
    runs: list[list[Written]] = []
    for each in (each for each in loads if each not in taken):
        if runs and _are_shares([*runs[-1], each]):
            runs[-1].append(each)
        else:
            runs.append([each])
    yield from (_Customer(_name(run[0]), run) for run in runs)


def _across_phases(customers: list[_Customer]) -> Iterator[list[Written]]:
    """A load for each phase, named after it; or one for each leg, on nodes 1 and 2."""
    by_name: defaultdict[object, list[_Customer]] = defaultdict(list)
    for number, each in enumerate(customers):
        tagged = _OF_A_PHASE.fullmatch(each.name)
        # Where a load stands for many customers, each phase has its own.
        if tagged and each.first.customers <= 1:
            node = "a1b2c3".index(tagged[2] or tagged[4]) // 2 + 1
            if each.first.nodes[:1] == (node,):
                by_name[tagged[1] or tagged[3]].append(each)
                continue
        by_name[number].append(each)
    legs: defaultdict[int, list[Written]] = defaultdict(list)
    for same in by_name.values():
        parts = [part for each in same for part in each.parts]
        if len(parts) == 1 and len(parts[0].load.nodes) == 1 and parts[0].is_low_voltage:
            legs[parts[0].load.nodes[0]] += parts
        else:
            yield parts
    if not any(each.first.nodes == (3,) for each in customers):
        yield from map(list, zip(legs[1], legs[2], strict=False))


def _are_shares(parts: list[Written]) -> bool:
    return len(parts) > 1 and _differ_in_model(parts) and _are_equal(parts)


def _differ_in_model(parts: list[Written]) -> bool:
    return len({part.model for part in parts}) == len(parts)


def _are_equal(parts: list[Written]) -> bool:
    return all(math.isclose(a.load.kw, b.load.kw, rel_tol=1e-3) for a, b in pairwise(parts))


def _name(each: Written) -> str:
    return each.load.label.partition(".")[2].lower()
