"""Warns of limits that normal operation breaks, and of devices that a tie would overload."""

from collections.abc import Iterator

import numpy as np

from toolkit.electrical.reach import Reaches, limits_its_ties, reaches_of
from toolkit.model.constraints import LoadBehind
from toolkit.model.devices import DEVICE_KINDS
from toolkit.model.diagnostic import Diagnostic
from toolkit.model.feeder import Feeder, Tie
from toolkit.model.measures import EQUAL_WITHIN
from toolkit.model.placement import Placement
from toolkit.model.wording import counted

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
    """Where a transfer passes more through a device than a constraint allows behind it. Each
    completes "The placement …"."""
    feeder = feeder.with_ties_built(placement.ties)
    bounds = [
        each
        for each in sorted(feeder.constraints, key=str)
        if isinstance(each, LoadBehind) and (each.side, each.unit) == ("max", "kW")
    ]
    if not bounds or not feeder.ties:
        return []
    ways = _Ways(feeder, {**feeder.fixed.devices, **placement.devices}, bounds)
    found: list[str] = []
    for tie in sorted(feeder.ties, key=lambda tie: tie.order):
        # A load flow is run only where there would be a problem without its limits.
        problems = [end for end in tie.ends if ways.problem(end, tie, is_limited=False)]
        found += filter(None, (ways.problem(end, tie, limits_its_ties(feeder)) for end in problems))
    return found


class _Ways:
    def __init__(self, feeder: Feeder, held: dict[str, str], bounds: list[LoadBehind]) -> None:
        self._feeder, self._held, self._bounds = feeder, held, bounds
        self._kw = feeder.totals_behind("load_kw")

    def problem(self, end: str, tie: Tie, is_limited: bool) -> str | None:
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
            kind = DEVICE_KINDS[self._held[id_]]
            for bound in self._bounds:
                if (
                    kind.counts_as(bound.kind)
                    and bound.admits(kw[id_])
                    and not bound.admits(carried[id_])
                ):
                    return (
                        f"would feed {carried[id_]:,.0f} kW through the {kind.label} at {id_} by "
                        f"'{tie}', against '{bound}'; give that tie a capacity, or the "
                        f"{kind.label} its ampacity with 'electrical'"
                    )
        return None

    def _upwards(self, id_: str | None) -> list[str]:
        path = []
        while id_ is not None:
            path.append(id_)
            id_ = self._feeder.sections[id_].parent
        return path
