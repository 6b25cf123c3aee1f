"""Warns of limits that normal operation breaks, and of devices that a tie would overload."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from toolkit.electrical.reach import Reaches, limits_its_ties, reaches_of
from toolkit.model.constraints import LoadBehind
from toolkit.model.devices import DEVICE_KINDS
from toolkit.model.diagnostic import Diagnostic
from toolkit.model.feeder import Feeder, Tie
from toolkit.model.measures import EQUAL_WITHIN
from toolkit.model.placement import Placement, sorted_ids
from toolkit.model.wording import counted, listed

_WORSE = "a transfer may not make that worse"


def normal_warnings(feeder: Feeder) -> tuple[Diagnostic, ...]:
    if not feeder.electrical:
        return ()
    reaches = reaches_of(feeder)
    return tuple(
        Diagnostic(
            location=reaches.grid.nodes[node].section.location, message=text, severity="warning"
        )
        for node, text in _broken_limits(reaches)
    )


def _broken_limits(reaches: Reaches) -> Iterator[tuple[int, str]]:
    grid, limits = reaches.grid, reaches.limits
    for head, found in limits.normal.items():
        if found is None:
            yield (
                head,
                (
                    f"the load flow of the feeder that starts at {grid.name_of(head)} does not "
                    "converge, so no load can be moved onto it; check its loads and conductors"
                ),
            )
    is_own = np.array([not node.path for node in grid.nodes])
    if (is_low := is_own & (limits.voltage < grid.min_voltage)).any():
        at = int(np.argmin(np.where(is_low, limits.voltage, np.inf)))
        yield (
            at,
            (
                f"in normal operation the voltage is below {grid.min_voltage[at]:.3g} pu on "
                f"{counted(int(is_low.sum()), 'section')}, down to {limits.voltage[at]:.4f} pu at "
                f"{grid.name_of(at)}; {_WORSE}"
            ),
        )
    if (is_high := is_own & (limits.loading > grid.max_loading)).any():
        at = int(np.argmax(np.where(is_high, limits.loading, 0)))
        yield (
            at,
            (
                f"in normal operation the loading is above {100 * grid.max_loading[at]:.4g} % on "
                f"{counted(int(is_high.sum()), 'section')}, "
                f"up to {100 * limits.loading[at]:.1f} % at {grid.name_of(at)}; {_WORSE}"
            ),
        )


def overloads_by_ties(feeder: Feeder, placement: Placement) -> list[str]:
    """Where a transfer passes more through a device than a constraint allows behind it. There is
    one sentence at most, on the worst case, which completes "The placement …"."""
    feeder = feeder.with_ties_built(placement.ties)
    bounds = [
        each
        for each in sorted(feeder.constraints, key=str)
        if isinstance(each, LoadBehind) and (each.side, each.unit) == ("max", "kW")
    ]
    if not bounds or not feeder.ties:
        return []
    ways = _Ways(feeder, {**feeder.fixed.devices, **placement.devices}, bounds)
    found: list[_Overload] = []
    for tie in sorted(feeder.ties, key=lambda tie: tie.order):
        # A load flow is run only where there would be a problem without its limits.
        problems = [end for end in tie.ends if ways.problem(end, tie, is_limited=False)]
        found += filter(None, (ways.problem(end, tie, limits_its_ties(feeder)) for end in problems))
    if not found:
        return []
    kw, id_, kind, tie, bound = max(found, key=lambda each: each.kw)
    others = sorted_ids({each.section for each in found} - {id_})
    also = f", and too much through those at {listed(others)}" if others else ""
    return [
        f"would feed {kw:,.0f} kW through the {kind} at {id_} by '{tie}', against '{bound}'{also}; "
        f"give each such tie a capacity, or each {kind} its ampacity with 'electrical'"
    ]


class _Overload(NamedTuple):
    kw: float
    section: str
    kind: str
    tie: Tie
    bound: LoadBehind


class _Ways:
    def __init__(self, feeder: Feeder, held: dict[str, str], bounds: list[LoadBehind]) -> None:
        self._feeder, self._held, self._bounds = feeder, held, bounds
        self._kw = feeder.totals_behind("load_kw")

    def problem(self, end: str, tie: Tie, is_limited: bool) -> _Overload | None:
        """Of the device that carries the most too much, when this end picks up its largest part."""
        path, supply, kw = self._upwards(end), self._upwards(tie.far_from(end)), self._kw
        shared = set(path).intersection(supply)
        if is_limited:
            reach = reaches_of(self._feeder).by_end[end, tie].reach
            path = path[: path.index(reach) + 1] if reach else []
        path, supply = ([id_ for id_ in way if id_ not in shared] for way in (path, supply))
        most = (
            np.inf
            if tie.capacity_kw is None
            else tie.capacity_kw * self._feeder.operation.load_factor
        )
        cuts = [i for i in path if i in self._held and DEVICE_KINDS[self._held[i]].back_feeds]
        if not (cuts := [id_ for id_ in cuts if kw[id_] <= most * (1 + EQUAL_WITHIN)]):
            return None
        carried = {id_: kw[cuts[-1]] - kw[id_] for id_ in path[: path.index(cuts[-1])]}
        carried |= {id_: kw[cuts[-1]] + kw[id_] for id_ in supply}
        for id_ in sorted(carried.keys() & self._held.keys(), key=lambda i: (-carried[i], i)):
            if self._feeder.electrical and self._feeder.sections[id_].ampacity:
                # The load flow holds the transfer against the device's own rating.
                continue
            kind = DEVICE_KINDS[self._held[id_]]
            for bound in self._bounds:
                if (
                    kind.counts_as(bound.kind)
                    and bound.admits(kw[id_])
                    and not bound.admits(carried[id_])
                ):
                    return _Overload(carried[id_], id_, kind.label, tie, bound)
        return None

    def _upwards(self, id_: str | None) -> list[str]:
        path = []
        while id_ is not None:
            path.append(id_)
            id_ = self._feeder.sections[id_].parent
        return path
