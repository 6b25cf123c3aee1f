"""A study as arrays: the placements to choose from, and how they are judged."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from toolkit.model.study import Study
from toolkit.numeric.arrays import Bools, Codes, Floats, any_in_row
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.codes import NO_DEVICE
from toolkit.reliability.evaluator import totals
from toolkit.reliability.network import Network
from toolkit.solvers.goal import Goal
from toolkit.solvers.placing.rules import Rules, allowed_codes

_TIE_BREAK = "investment"


@frozen(eq=False)
class PlacementSpace:
    """The network is condensed to the nodes that can hold a device."""

    network: Network
    rules: Rules
    goal: Goal
    sites: Bools
    """Which nodes of the whole feeder can take a new device."""

    @classmethod
    def of(cls, study: Study, arrays: FeederArrays) -> "PlacementSpace":
        """`arrays` are those for solving this study."""
        bounds = {limit.measure: limit.bound for limit in study.limits}
        measures = list(dict.fromkeys([*study.objectives, *bounds, _TIE_BREAK]))
        goal = Goal(
            len(study.objectives),
            np.array([bounds.get(measure, np.inf) for measure in measures]),
            measures.index(_TIE_BREAK),
        )
        whole = arrays.network(measures, study.kept)
        affordable = (whole.prices <= goal.ceilings[:, None, None]).all(axis=0)
        replaceable = () if study.start is None else study.kept.devices
        allowed = allowed_codes(arrays.feeder, whole, replaceable) & affordable
        allowed[~arrays.in_view] = False
        allowed[np.arange(len(allowed)), whole.standing] = True
        sites = allowed.sum(axis=1) > 1
        certain = np.where(sites, np.int8(NO_DEVICE), whole.standing)
        stages = tuple(stage.with_only(any_in_row(allowed.T)) for stage in whole.stages)
        network, nodes = evolve(whole, certain=certain, stages=stages).condensed(sites)
        return cls(network, Rules.of(arrays.feeder, network, allowed[nodes]), goal, sites)

    @property
    def size(self) -> int:
        return len(self.network.tree)

    @cached_property
    def change_cells(self) -> int:
        """The work of pricing every single change of one placement. A tie takes an evaluation."""
        return self.size * (1 + len(self.network.tie_nodes))

    @cached_property
    def is_price_only(self) -> Bools:
        """The measures that only devices add to, and that so never fall as devices are added."""
        with_terms = [term.measure for stage in self.network.stages for term in stage.terms]
        return ~np.isin(np.arange(len(self.network.measures)), with_terms)

    def evaluate(self, placements: Codes, check: Callable[[], None] | None = None) -> Floats:
        """The measures of each placement. `check` is called between batches, and may raise."""
        return totals(self.network, placements, check)

    def is_placed(self, placements: Codes) -> Bools:
        """Where the placements hold a device that a solver put there."""
        return np.asarray(placements != self.network.standing)
