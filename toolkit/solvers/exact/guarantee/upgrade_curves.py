"""Fills a front with upgrades. Once the devices are chosen, each stretch adds what it adds whatever
the others hold. Buying the best value first then gives a whole curve of good points at once."""

from collections.abc import Iterator

import numpy as np

from toolkit.numeric.arrays import Codes, Floats, Ints, any_in_row
from toolkit.reliability.codes import FIRST_UPGRADE, NO_DEVICE
from toolkit.reliability.evaluator import batches
from toolkit.reliability.incremental import upgrade_deltas
from toolkit.solvers.exact.guarantee.corners import thinned
from toolkit.solvers.exact.guarantee.evidence import Evidence
from toolkit.solvers.exact.shared.resources import Resources
from toolkit.solvers.placing.space import PlacementSpace

_LARGE_STEPS = 6


class UpgradeCurves:
    def __init__(self, space: PlacementSpace, evidence: Evidence, resources: Resources) -> None:
        self._space, self._resources = space, resources
        self._archive, self._columns = evidence.archive, evidence.columns
        self._nodes = np.flatnonzero(any_in_row(space.rules.allowed[:, FIRST_UPGRADE:]))
        self._traced: set[bytes] = set()

    def forget(self) -> None:
        """Lets each curve be traced again, more finely."""
        self._traced.clear()

    def trace(self, placements: Codes, epsilon: float) -> int:
        """Offers the archive the curve of each new set of devices among these; gives how many."""
        if not len(self._nodes):
            return 0
        bare = placements.copy()
        bare[:, self._nodes] = NO_DEVICE
        fresh = {key: row for row in bare if (key := row.tobytes()) not in self._traced}
        self._traced.update(fresh)
        bare = np.array([*fresh.values()])
        for rows in batches(len(bare), 4 * self._space.size):
            self._resources.check_time()
            self._offer(bare[rows], epsilon)
        return len(bare)

    def _offer(self, bare: Codes, epsilon: float) -> None:
        space, objectives = self._space, self._space.goal.objectives
        starts, added = space.evaluate(bare), upgrade_deltas(space.network, bare, self._nodes)
        curves = [
            (owner, *curve)
            for owner, pair in enumerate(zip(starts, added, strict=True))
            for curve in self._curves(*pair)
        ]
        values = np.concatenate([points for _, points, _, _ in curves])
        of_curve = np.repeat(np.arange(len(curves)), [len(curve[1]) for curve in curves])
        estimates = values.clip(min=0)
        estimates[:, :objectives] *= 1 + epsilon * np.isinf(space.goal.bounds[:objectives])
        if not len(chosen := self._archive.promising(estimates)):
            return
        chosen = chosen[thinned(estimates[chosen, :objectives], epsilon)]
        placements = np.empty((len(chosen), space.size), dtype=np.int8)
        counts = chosen - of_curve.searchsorted(of_curve[chosen])
        for placement, curve, count in zip(placements, of_curve[chosen], counts, strict=True):
            owner, _, nodes, codes = curves[curve]
            placement[:] = bare[owner]
            # Of two steps on one stretch, the later stands.
            placement[self._nodes[nodes[:count]]] = codes[:count]
        self._archive.offer(placements, space.evaluate(placements, self._resources.check_time))

    def _curves(self, start: Floats, added: Floats) -> Iterator[tuple[Floats, Ints, Ints]]:
        """The measures at the start and after each step, and each step's stretch and code."""
        columns = self._columns
        compared = np.array(columns.measures[: columns.dominance.compared])
        is_price = columns.is_price[: len(compared)]
        indices = compared[~is_price]
        price, *_ = *compared[is_price], columns.measures[columns.investment]
        gains = -added[:, :, indices] @ (1 / np.maximum(start[indices], 1e-12))
        gains[~self._space.rules.allowed[self._nodes]] = -np.inf
        rounds = _best_buys(gains, added[:, :, price])
        values, nodes, before, codes = map(np.concatenate, zip(*rounds, strict=True))
        steps = added[nodes, codes] - added[nodes, before]
        order = np.argsort(-values.astype(np.float32), kind="stable")
        spent = start[price] + steps[order, price].cumsum()
        for each in _orders(order, nodes[order], steps[order, price] / np.maximum(spent, 1e-12)):
            yield np.vstack([start, steps[each]]).cumsum(axis=0), nodes[each], codes[each]


def _orders(order: Ints, nodes: Ints, shares: Floats) -> Iterator[Ints]:
    """A step that is a large share of all that is spent leaves a gap. Smaller ones fill it from
    below where it is left out, and from above where it comes first."""
    yield order
    places = np.arange(len(order))
    for place in np.argsort(-shares, kind="stable")[:_LARGE_STEPS]:
        is_own = nodes == nodes[place]
        yield order[~is_own | (places < place)]
        yield np.append(order[is_own & (places <= place)], order[~is_own & (places < place)])


def _best_buys(gains: Floats, prices: Floats) -> Iterator[tuple[Floats, Ints, Ints, Ints]]:
    """In rounds, each stretch's next step along the hull of its options: the gain for the money,
    the stretch, and its code before and after."""
    nodes = np.arange(len(gains))
    held = np.full(len(nodes), NO_DEVICE)
    while len(nodes):
        more = gains[nodes] - gains[nodes, held, None]
        values = more / np.maximum(prices[nodes] - prices[nodes, held, None], 1e-12)
        best, goes_on = values.argmax(axis=1), any_in_row(values > 0)
        nodes, before, held = nodes[goes_on], held[goes_on], best[goes_on]
        yield values[goes_on, held], nodes, before, held
