"""The best plan for feeders whose whole fronts are too large, by column generation.

Each round prices the limits over the placements that are known, and asks every feeder for its best
at those prices. Their sum bounds the objective. Once every feeder has given all its placements
within the gap, the best plan among them is the best of all. Only the end depends on the clock.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from attrs import evolve

from toolkit.model.measures import EQUAL_WITHIN
from toolkit.model.result import StopReason
from toolkit.model.study import SolverSettings
from toolkit.numeric.arrays import Codes, Floats, Ints
from toolkit.solvers.exact.guarantee.floor import least_of_each
from toolkit.solvers.placing.problem import PlacementProblem
from toolkit.solvers.placing.space import PlacementSpace
from toolkit.solvers.sharing.best_plan import Aim, Found, best_plan, least_sum, relax
from toolkit.solvers.sharing.pricing import Inquiry, Offer

AskEach = Callable[[Iterable[Inquiry]], Iterator[tuple[int, Offer]]]

# The first round tries these multiples of a guess at the prices.
_LADDER = (0.3, 3.0, 10.0, 30.0, 1.0)
_WIDTH, _MOST_EFFORT, _MOST_ROUNDS = 1_000, 256, 200
# A round that closes less than this share of the gap is no reason for another like it.
_PROGRESS = 0.02


class Menu:
    """The placements that are known for one feeder, each as its few changes."""

    def __init__(self, space: PlacementSpace, columns: Floats) -> None:
        self.space, self.columns = space, columns
        self.values = np.empty((0, columns.shape[1]))
        self._changes: list[tuple[Ints, Codes]] = []
        self._seen: set[bytes] = set()

    @property
    def sizes(self) -> Floats:
        """Of each column: its value with no work, or with the dearest device."""
        space = self.space
        dearest = (space.network.prices * space.rules.allowed).max(axis=(1, 2))
        bare = space.evaluate(space.network.standing[None])[0]
        return np.asarray(np.maximum(bare, dearest)[: len(self.columns)] @ self.columns)

    def add(self, placements: Codes, values: Floats) -> None:
        rows = []
        for row, codes in enumerate(placements):
            nodes = np.flatnonzero(codes != self.space.network.standing)
            if (key := nodes.tobytes() + codes[nodes].tobytes()) not in self._seen:
                self._seen.add(key)
                self._changes.append((nodes, codes[nodes]))
                rows.append(row)
        added = values[rows, : len(self.columns)] @ self.columns
        self.values = np.concatenate([self.values, added])

    def add_feasible(self, placements: Codes) -> None:
        values = self.space.evaluate(placements)
        feasible = self.space.goal.violation(values) == 0
        self.add(placements[feasible], values[feasible])

    def placement(self, row: int) -> Codes:
        codes, (nodes, changed) = self.space.network.standing.copy(), self._changes[row]
        codes[nodes] = changed
        return codes


def gather(
    menus: Sequence[Menu], answers: Iterator[tuple[int, Offer]]
) -> tuple[list[Offer], StopReason]:
    """Adds what the feeders offer to their menus."""
    offers = [Offer() for _ in menus]
    stopped: StopReason = "complete"
    try:
        for position, offer in answers:
            offers[position] = offer
            if offer.stopped == "interrupted":
                raise KeyboardInterrupt
            if offer.stopped == "time":
                stopped = "time"
    except KeyboardInterrupt:
        stopped = "interrupted"
    for menu, offer in zip(menus, offers, strict=True):
        for placements, values in zip(offer.placements, offer.values, strict=True):
            menu.add(placements, values)
    return offers, stopped


class Generation:
    """`columns` turn each space's objectives into the columns of the aim."""

    def __init__(
        self,
        spaces: Sequence[PlacementSpace],
        columns: Sequence[Floats],
        aim: Aim,
        known: Sequence[Codes] = (),
    ) -> None:
        self._menus, self._aim = list(map(Menu, spaces, columns)), aim
        for menu, codes in zip(self._menus, known, strict=False):
            menu.add_feasible(codes)
        rows = np.zeros(len(spaces), dtype=np.intp)
        has_all = all(len(menu.values) for menu in self._menus)
        self._found = Found(rows if has_all else None, math.inf, 0.0)
        for menu in self._menus:
            menu.add_feasible(PlacementProblem(menu.space).first_solutions())
        floor = sum(least_of_each(m.space)[: len(m.columns)] @ m.columns for m in self._menus)
        self.bound = 0.0 if (floor <= aim.ceilings).all() else math.inf
        """On the objective. Infinite once it is proven that no plan meets the limits."""
        self.stopped: StopReason = "complete"

    @property
    def placements(self) -> list[Codes] | None:
        """For each feeder, in the best plan so far."""
        if (rows := self._found.rows) is None:
            return None
        return [menu.placement(row) for menu, row in zip(self._menus, rows.tolist(), strict=True)]

    def run(self, ask: AskEach, settings: SolverSettings, deadline: float, turns: int) -> None:
        """`turns` is how many feeders each worker has."""
        weights, gap, effort = self._first_weights(), 0.0, 1
        for _ in range(_MOST_ROUNDS):
            if self._is_done(settings.tolerance):
                return
            share = evolve(settings, seconds=max(deadline - time.time(), 0.0) / turns, tolerance=0)
            offers, stopped = gather(
                self._menus,
                ask(
                    Inquiry(menu.space, weights @ menu.columns.T, gap, effort, share, deadline)
                    for menu in self._menus
                ),
            )
            self.stopped = self.stopped if stopped == "complete" else stopped
            before = self._found.value, self.bound
            is_late = time.time() >= deadline or self.stopped == "interrupted"
            if not all(len(menu.values) for menu in self._menus):
                if any(offer.least == math.inf for offer in offers):
                    self.bound = math.inf
                elif not is_late and (turns := turns // 2):
                    continue
                return
            values = [menu.values for menu in self._menus]
            relaxed = relax(values, self._aim)
            self._found = best_plan(
                values,
                self._aim,
                relaxed.weights,
                _WIDTH * min(effort, 32),
                self._found.rows,
                lambda: time.time() >= deadline or self.stopped == "interrupted",
            )
            self._raise_bound(weights[-1], offers)
            if self._is_done(settings.tolerance):
                return
            if is_late:
                self.stopped = "time" if self.stopped == "complete" else self.stopped
                return
            if self._has_stalled(before, weights[-1], relaxed.weights):
                effort *= 4
            if effort > _MOST_EFFORT:
                return
            weights, gap = relaxed.weights[None], self._gap(relaxed.value, effort)

    def _first_weights(self) -> Floats:
        """A guess: each limit is worth as much as the feeders' objective with a device each."""
        sizes = np.sum([menu.sizes for menu in self._menus], axis=0)
        # A budget is shared among more devices than that.
        sizes = np.maximum(sizes, np.nan_to_num(self._aim.ceilings, posinf=0.0))
        sizes[sizes == 0] = 1.0
        prices = np.isfinite(self._aim.ceilings) * sizes[0] / sizes
        return np.array([[1.0, *(factor * prices[1:])] for factor in _LADDER])

    def _raise_bound(self, weights: Floats, offers: Sequence[Offer]) -> None:
        total, charge = math.fsum(offer.least for offer in offers), self._aim.charge(weights)
        floor = total * (1 - 1e-11) - charge
        if not weights[0]:
            self.bound = math.inf if floor > 0 else self.bound
            return
        # A plan is either made of known placements, or pays for one that is outside its band.
        outside = floor + min(offer.complete_below - offer.least for offer in offers)
        proven = max(self._aim.raised(floor), min(self._aim.raised(outside), self._found.bound))
        self.bound = max(self.bound, proven)
        if self.bound > min(self._aim.ceilings[0], self._dearest()):
            self.bound = self._found.value

    def _dearest(self) -> float:
        """An objective that no plan exceeds."""
        total = 0.0
        for menu in self._menus:
            space, count = menu.space, len(menu.columns)
            if menu.columns[~space.is_price_only[:count], 0].any():
                return math.inf
            most = (space.network.prices * space.rules.allowed).max(axis=2).sum(axis=1)
            total += most[:count] @ menu.columns[:, 0]
        return total * (1 + EQUAL_WITHIN)

    def _is_done(self, tolerance: float) -> bool:
        # Prices magnify the room that each ceiling has for rounding.
        return self.bound * (1 + tolerance + EQUAL_WITHIN) >= self._found.value

    def _has_stalled(self, before: tuple[float, float], asked: Floats, prices: Floats) -> bool:
        if np.allclose(asked, prices, rtol=1e-6, atol=0):
            return True
        (was, bounded), value = before, self._found.value
        is_priced = asked[0] and prices[0] and math.isfinite(was)
        if not is_priced or value - self.bound < (1 - _PROGRESS) * (was - bounded):
            return False
        values = [menu.values for menu in self._menus]
        mixed = least_sum(values, prices) - self._aim.charge(prices)
        return mixed - self.bound < _PROGRESS * (value - self.bound)

    def _gap(self, relaxed: float, effort: int) -> float:
        """How wide the bands must be for a proof, if the prices are right; and a little more."""
        if not math.isfinite(relaxed):
            return 0.0
        if self._found.rows is None:
            return effort * max(relaxed, self._aim.step) / 4
        needed = self._aim.to_beat(self._found.value) - relaxed
        return 1.1 * max(needed, self._aim.step / 4) + 1e-6 * relaxed
