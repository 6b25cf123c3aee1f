"""Replays a placement's switching for a fault in each zone, with all its transfers at once.

A reach holds for one transfer alone. Two parts that go to the same feeder may still fail together.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from attrs import evolve, frozen

from toolkit.electrical.limits import Verdict
from toolkit.electrical.load_flow import Move
from toolkit.electrical.reach import End, reaches_of, run_together
from toolkit.model.feeder import Tie
from toolkit.model.flow import Violation, ZoneTransfers
from toolkit.model.placement import Placement, id_order
from toolkit.numeric.arrays import Bools, Floats
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.fault_story import Switching, transfers_by_zone


class _Case(NamedTuple):
    """One switching state, on the grid's nodes."""

    zone: str
    moves: dict[End, Move]
    dead: Bools


@frozen(kw_only=True)
class _Tried:
    case: _Case
    verdict: Verdict


class Replay:
    """Of a feeder that has electrical data."""

    def __init__(self, arrays: FeederArrays, placement: Placement) -> None:
        self._arrays = arrays = arrays.with_work(placement)
        self.feeder = arrays.feeder.with_new_conductors(placement.upgrades)
        """As the load flow sees it. The switching still keeps to the reaches of the stated one."""
        self._reaches = reaches_of(self.feeder)
        self._grid, self._limits = self._reaches.grid, self._reaches.limits
        self._nodes = np.array([self._grid.node_of(id_) for id_ in arrays.ids])
        cases = [
            self._case(arrays.ids[head], state)
            for head, state in transfers_by_zone(arrays, placement)
        ]
        states = [self._limits.state_with([*case.moves.values()], case.dead) for case in cases]
        self._tried = [
            _Tried(case=case, verdict=verdict)
            for case, verdict in zip(
                cases, self._limits.verdicts_after_a_fault(states), strict=True
            )
        ]

    def _case(self, zone: str, switching: Switching) -> _Case:
        grid, nodes, moves = self._grid, self._nodes, {}
        for feed in switching.feeds:
            assert feed.tie, "a switching state lists only the feeds through ties"
            end = self._arrays.ids[feed.entry], feed.tie
            top = nodes[np.argmax(feed.region)]
            moves[end] = Move(int(top), int(nodes[feed.entry]), grid.far_node(*end))
        dead = np.zeros(len(grid.tree), dtype=np.bool_)
        dead[nodes] = switching.dead
        return _Case(zone, moves, dead)

    def by_zone(self) -> tuple[ZoneTransfers, ...]:
        zones: dict[str, list[_Tried]] = {}
        for each in self._tried:
            zones.setdefault(each.case.zone, []).append(each)
        return tuple(self._of_zone(zone, zones[zone]) for zone in sorted(zones, key=id_order))

    def _of_zone(self, zone: str, tried: Sequence[_Tried]) -> ZoneTransfers:
        """The worst of its states, with the file's other feeders as in normal operation."""
        grid, limits = self._grid, self._limits
        solutions = [each.verdict.solution for each in tried]
        voltages, loadings = [], []
        for found in solutions:
            if found and all(solutions):
                others = self._nodes[~np.isin(grid.head[self._nodes], grid.head[found.nodes])]
                voltages += [found.voltage.min(), *limits.voltage[others]]
                loadings += [found.loading.max(), *limits.loading[others]]
        is_rated = np.isfinite(grid.ampacity).any()
        return ZoneTransfers(
            zone=zone,
            ties=tuple(dict.fromkeys(tie for each in tried for _, tie in each.case.moves)),
            min_voltage=float(np.nanmin(voltages)) if voltages else None,
            max_loading=float(np.nanmax(loadings)) if loadings and is_rated else None,
            violation=next(filter(None, (each.verdict.violation for each in tried)), None),
        )

    def back_fed_currents(self) -> Floats:
        """By node of the grid, the most that it carries on the way of a tie's current; else NaN."""
        tree, most = self._grid.tree, np.full(len(self._grid.tree), np.nan)
        for each in self._tried:
            if found := each.verdict.solution:
                nodes, on_a_way = found.nodes, np.zeros(len(found.nodes), dtype=np.bool_)
                for top, end, far in each.case.moves.values():
                    on_a_way |= tree.holds(nodes, far) | (tree.holds(nodes, end) & (nodes > top))
                most[nodes[on_a_way]] = np.fmax(most[nodes], found.current)[on_a_way]
        return most

    def tighter_ties(self) -> dict[Tie, Tie]:
        """For each state that fails, one tie with the capacity that it has beside the others. That
        is the tie with the least load, whose limit costs the least."""
        kw, tighter = self._reaches.kw_below, dict[Tie, float]()
        for case in (each.case for each in self._tried if each.verdict.violation):
            loaded = [end for end, move in case.moves.items() if kw[move.top] > 0]
            if end := min(loaded, key=lambda end: kw[case.moves[end].top], default=None):
                most, tie = self._capacity_beside(case, end), end[1]
                if tie not in tighter or most < tighter[tie]:
                    tighter[tie] = most
        return {tie: evolve(tie, capacity_kw=most) for tie, most in tighter.items()}

    def _capacity_beside(self, case: _Case, end: End) -> float:
        """In kW, as a round number below the load of the first part that fails."""
        tree, kw, move = self._grid.tree, self._reaches.kw_below, case.moves[end]
        parts = self._reaches.parts_of(*end)
        parts = parts[(parts > move.top) & (kw[parts] < kw[move.top])]

        def tried(asked: Mapping[None, int]) -> list[Violation | None]:
            top, dead = int(parts[asked[None]]), case.dead.copy()
            dead[move.top : top] = dead[tree.end[top] : tree.end[move.top]] = True
            moves = {**case.moves, end: move._replace(top=top)}
            state = self._limits.state_with([*moves.values()], dead)
            return [verdict.violation for verdict in self._limits.verdicts_after_a_fault([state])]

        count, _ = run_together({None: self._reaches.search(parts, move.far)}, tried)[None]
        fails = kw[parts[count] if count < len(parts) else move.top]
        holds = kw[parts[count - 1]] if count else 0.0
        return float(
            math.ceil(holds) if math.ceil(holds) < fails else min(holds, math.floor(0.99 * fails))
        )
