"""Turns a space into one with a single objective: a weighted sum of its measures."""

from collections.abc import Iterator, Mapping

import numpy as np
from attrs import evolve

from toolkit.numeric.arrays import Codes
from toolkit.reliability.stages import Stage, Term
from toolkit.solvers.goal import Goal
from toolkit.solvers.placing.space import PlacementSpace


def weighted_space(
    space: PlacementSpace,
    weights: Mapping[str, float],
    bounds: Mapping[str, float],
    favoured: Codes,
) -> PlacementSpace:
    """Of equal placements, the one with the least work outside `favoured` wins, and then the one
    with the least work. `bounds` take the place of the space's own."""
    network = space.network
    factors = np.array([weights.get(name, 0.0) for name in network.measures])
    limited = [network.measures.index(name) for name in bounds]

    def terms(stage: Stage) -> Iterator[Term]:
        for term in stage.terms:
            if factor := factors[term.measure]:
                failures = None if term.failures is None else factor * term.failures
                yield evolve(term, measure=0, faults=factor * term.faults, failures=failures)
            if term.measure in limited:
                yield evolve(term, measure=1 + limited.index(term.measure))

    codes = np.arange(network.prices.shape[-1])
    is_work = codes != network.standing[:, None]
    novelty = is_work * np.where(codes == favoured[:, None], 1.0, space.size)
    stages = (evolve(stage, terms=tuple(terms(stage))) for stage in network.stages)
    summed = evolve(
        network,
        measures=("weighted sum", *bounds, "novelty"),
        stages=tuple(stage for stage in stages if stage.terms),
        prices=np.array(
            [np.tensordot(factors, network.prices, 1), *network.prices[limited], novelty]
        ),
    )
    goal = Goal(1, np.array([np.inf, *bounds.values(), np.inf]), tie_break=1 + len(bounds))
    return evolve(space, network=summed, goal=goal)
