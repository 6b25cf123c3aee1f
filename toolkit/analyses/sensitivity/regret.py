"""Sets the recommendation against the best plan for its budget, under one set of data."""

import math
from collections.abc import Mapping, Sequence

from attrs import evolve, frozen

from toolkit.analyses.solving.solver_choice import solve_placements
from toolkit.model.feeder import Feeder
from toolkit.model.measures import EQUAL_WITHIN, INDICES, SPENDING
from toolkit.model.placement import Placement
from toolkit.model.portfolio import PortfolioStudy
from toolkit.model.result import Indices
from toolkit.model.study import Limit, SolverSettings, Study
from toolkit.reliability.builder import FeederArrays
from toolkit.solvers.placing.space import PlacementSpace
from toolkit.solvers.placing.weighted import weighted_space


@frozen(kw_only=True)
class BestInHindsight:
    """The best plan that was found for some data. It is the recommendation, if none is better."""

    plan: Mapping[str, Placement]
    """The new work in each file of a portfolio, or else under no name."""
    values: Mapping[str, float]
    saving: float
    """As a fraction of the recommendation's measure."""
    limits_broken: set[str]
    """The stated limits that the recommendation is past."""
    tolerance: float | None
    stopped_on_time: bool


@frozen
class RegretProblem:
    study: Study | PortfolioStudy
    plan: Mapping[str, Placement]
    indices: Indices
    """Those of the recommended plan, under the stated data."""

    @property
    def budget(self) -> dict[str, float]:
        """What the recommendation spends, in the terms that the study uses."""
        study = self.study
        named = {*study.objectives, *(limit.measure for limit in study.limits), study.select_index}
        spending = [name for name in SPENDING if name in named] or ["investment"]
        return {name: getattr(self.indices, name) or 0.0 for name in spending}

    @property
    def index_limits(self) -> dict[str, float]:
        """The limits on what depends on the data."""
        bounds = {limit.measure: limit.bound for limit in self.study.limits}
        return {name: b for name, b in bounds.items() if name in INDICES and name not in SPENDING}

    @property
    def limit_names(self) -> list[str]:
        """Of those that a draw can break."""
        return list(self.index_limits)

    @property
    def _bounds(self) -> dict[str, float]:
        return {limit.measure: limit.bound for limit in self.study.limits} | self.budget

    def under(self, feeders: Sequence[Feeder], weights: Mapping[str, float]) -> BestInHindsight:
        """The plan with the least weighted sum of indices on these copies of the feeders."""
        (feeder,), bounds = feeders, self._bounds
        space = self._space(feeder, bounds | dict.fromkeys(self.index_limits, math.inf))
        names = space.network.measures
        plan = space.network.encode_work(self.plan[""])
        ours = dict(zip(names, space.evaluate(plan)[0].tolist(), strict=True))
        weighted = weighted_space(space, weights, bounds | self._moved_limits(ours), plan[0])
        outcome, run = solve_placements(weighted, self._settings, None)
        if run.stopped == "interrupted":
            raise KeyboardInterrupt
        kept, saving = float(weighted.evaluate(plan)[0, 0]), 0.0
        if len(outcome.values) and outcome.values[0, 0] < kept * (1 - EQUAL_WITHIN):
            plan, saving = outcome.solutions[:1], 1 - float(outcome.values[0, 0]) / kept
        return BestInHindsight(
            plan={"": space.network.decode(plan[0])},
            values=dict(zip(names, space.evaluate(plan)[0].tolist(), strict=True)),
            saving=saving,
            limits_broken=self._broken(ours),
            tolerance=run.tolerance,
            stopped_on_time=run.stopped == "time",
        )

    def _space(self, feeder: Feeder, bounds: Mapping[str, float]) -> PlacementSpace:
        limits = tuple(Limit(measure=name, bound=bound) for name, bound in bounds.items())
        assert isinstance(self.study, Study), "a portfolio has a problem of its own"
        study = evolve(self.study, feeder=feeder, limits=limits)
        return PlacementSpace.of(study, FeederArrays.for_solving(study))

    def _broken(self, drawn: Mapping[str, float]) -> set[str]:
        limits = self.index_limits.items()
        return {name for name, most in limits if drawn[name] > most * (1 + EQUAL_WITHIN)}

    def _moved_limits(self, drawn: Mapping[str, float]) -> dict[str, float]:
        return {
            name: moved(bound, getattr(self.indices, name), drawn[name])
            for name, bound in self.index_limits.items()
        }

    @property
    def _settings(self) -> SolverSettings:
        """With one objective a proof is quick, where the study's front may need a search."""
        stated = self.study.solvers[0]
        settings = stated if stated.name in ("auto", "exact") else SolverSettings()
        return evolve(settings, name="auto", is_one_of_many=True)


def moved(bound: float, stated: float, drawn: float) -> float:
    """A limit moves in step with the recommendation's index, so every draw has a feasible plan."""
    return max(drawn, bound * drawn / stated if stated else bound)
