"""Splits a study by the ties that it builds or automates, where there are too many ways to do that
for one pass. Each case has its ties settled, so its passes are as quick as with no candidates."""

from collections.abc import Collection, Iterator
from itertools import combinations

import numpy as np
from attrs import evolve, frozen

from toolkit.numeric.arrays import Codes, Floats
from toolkit.numeric.tree import NO_NODE
from toolkit.reliability.codes import BREAKER_CODE, TIE_CODE
from toolkit.reliability.stages import Stage
from toolkit.solvers.placing.space import PlacementSpace


@frozen
class Case:
    """The placements that build the ties on these `gates`, at least so many `more` of the `free`
    ones, and no others."""

    gates: frozenset[int] = frozenset()
    more: int = 0
    free: frozenset[int] | None = frozenset()
    """None stands for all."""

    @property
    def is_relaxed(self) -> bool:
        """Whether its model has ties that it does not pay for."""
        return self.more > 0

    @property
    def ties(self) -> frozenset[int]:
        """Those that its model has."""
        return self.gates | (self.free or frozenset())

    def price(self, prices: Floats) -> Floats:
        """The least that its ties cost, given a row of `prices` by node for each measure."""
        cheapest = np.sort(prices[:, sorted(self.free or ())], axis=1)[:, : self.more]
        return np.asarray(prices[:, sorted(self.gates)].sum(axis=1) + cheapest.sum(axis=1))

    def holds(self, other: "Case") -> bool:
        if len(other.gates) + other.more < len(self.gates) + self.more:
            return False
        if self.free is None or other.free is None:
            return self.free is None
        return self.gates <= other.gates and other.ties <= self.ties

    def parts(self, strong: Collection[int]) -> Iterator["Case"]:
        """Narrower cases that cover a relaxed one. The `strong` ties are settled in those with the
        fewest ties. The others stay together, as even all of them may be worth too little."""
        free = self.free or frozenset()
        weak = free - {*strong}
        for count in range(self.more + 1):
            for chosen in combinations(sorted(free - weak), count):
                if (more := self.more - count) <= len(weak):
                    yield _with_no_choice_left(
                        Case(self.gates | {*chosen}, more, weak if more else frozenset())
                    )
        if self.more < len(free):
            yield _with_no_choice_left(evolve(self, more=self.more + 1))

    def settled(self, space: PlacementSpace) -> PlacementSpace:
        """The space with no candidate tie. The free ones are all there, for the price of the
        cheapest few."""
        network, allowed = space.network, space.rules.allowed.copy()
        prices = network.prices.copy()
        prices[:, 0, BREAKER_CODE] += self.price(prices[:, :, TIE_CODE])
        allowed[network.tie_nodes, TIE_CODE] = False

        def with_them_built(stage: Stage) -> Stage:
            if (ties := stage.ties) is None:
                return stage
            ties = ties.only(~ties.is_candidate | np.isin(ties.gate, [*self.ties]))
            certain = evolve(ties, gate=np.full_like(ties.gate, NO_NODE))
            return evolve(stage, ties=certain if len(ties.node) else None)

        network = evolve(network, prices=prices, stages=tuple(map(with_them_built, network.stages)))
        return evolve(space, network=network, rules=evolve(space.rules, allowed=allowed))

    def with_its_ties(self, placements: Codes) -> Codes:
        placements[:, list(self.gates)] = TIE_CODE
        return placements


EVERY_PLACEMENT = Case(free=None)


def _with_no_choice_left(case: Case) -> Case:
    return Case(case.gates | case.free) if case.free and case.more == len(case.free) else case


def first_cases(space: PlacementSpace) -> list[Case]:
    """No tie at all, and any."""
    gates = frozenset(space.network.tie_nodes.tolist())
    return [Case(), _with_no_choice_left(Case(more=1, free=gates))]


def best_ties(
    space: PlacementSpace, placement: Codes, weights: Floats, gates: Collection[int]
) -> Iterator[int]:
    """Adds the best of these ties to a batch of one, again and again, while the weighted sum of
    the measures falls. Yields each one's gate once it is in the placement."""
    nodes, least = sorted(gates), float((space.evaluate(placement) @ weights)[0])
    while True:
        more = placement.repeat(len(nodes), axis=0)
        more[np.arange(len(nodes)), nodes] = TIE_CODE
        sums = space.evaluate(more) @ weights
        if sums.min() >= least:
            return
        placement[:], least = more[sums.argmin()], sums.min()
        yield nodes[sums.argmin()]
