"""Rules out targets in one case of a study, with least weighted sums and with bands."""

from collections.abc import Generator, Iterator

import numpy as np

from toolkit.model.measures import EQUAL_WITHIN
from toolkit.numeric.arrays import Codes, Floats
from toolkit.reliability.codes import TIE_CODE
from toolkit.solvers.exact.guarantee.cases import EVERY_PLACEMENT, Case, best_ties
from toolkit.solvers.exact.guarantee.corners import UNBOUNDED, shortfall
from toolkit.solvers.exact.guarantee.evidence import Bound, Evidence, is_open
from toolkit.solvers.exact.guarantee.hull import Hull
from toolkit.solvers.exact.guarantee.verification import verify
from toolkit.solvers.exact.labels import tables
from toolkit.solvers.exact.labels.method import LabelMethod
from toolkit.solvers.exact.labels.passes import LabelPass
from toolkit.solvers.exact.shared.resources import Resources
from toolkit.solvers.placing.space import PlacementSpace

Steps = Generator[int, None, bool]
"""Yields the work of each step, and ends by saying whether any step was taken."""

# In comparisons of labels, what setting a pass up is taken to cost.
_WORK_A_PASS = 400_000
# For so many passes, a narrow case's weights stay within this factor of some that it has tried.
_SHORT_STEPS, _SHORT_STEP = 10, 1.3
# A band may be so much wider than its target needs, and blur values by this share of the aim.
_WIDER, _MERGING = 1.25, 0.4
# The gaps of the bands that follow a least sum, and the share of its work from which on a band is
# the last, as one twice as wide takes about four times as much.
_FIRST_GAP, _LAST_GAP, _LAST_BAND_SHARE = 0.005, 0.5, 0.2


def has_moved(target: Floats, found: Floats, aim: float) -> bool:
    """Whether a point has been found well below the corner that this target came from."""
    return bool(aim and (found < target[: found.shape[1]] * (1 + aim * 3 / 4)).all(axis=1).any())


class Bounding:
    def __init__(
        self,
        space: PlacementSpace,
        model: LabelMethod,
        evidence: Evidence,
        resources: Resources,
        case: Case,
        wider: Hull | None = None,
    ) -> None:
        """The `model` is that of the case. `wider` is the hull of a case that holds this one."""
        self._space, self._model, self._case, self._wider = space, model, case, wider
        self._evidence, self._resources = evidence, resources
        self.hull = Hull(model.scale[: evidence.columns.dominance.compared])
        self._version = model.version
        self._searched: list[Bound] = []
        self._band_work = resources.schedule.first_band_work
        if evidence.columns.has_stretches:
            self._band_work *= resources.schedule.bands_with_upgrades
        self._bound: tuple[Floats, LabelPass] | None = None
        """The latest least sum, which bounds the bands for its weights."""
        self.was_too_wide = False
        self._best_gates: list[tuple[Floats, list[int]]] = []
        compared = evidence.columns.measures[: evidence.columns.dominance.compared]
        self._tie_prices = space.network.prices[compared, :, TIE_CODE]

    def go_on_from(self, other: "Bounding") -> None:
        """Takes over the least sums of a case whose model differs only in what its ties cost."""
        prices = self._tie_prices
        self.hull = other.hull.shifted(self._case.price(prices) - other._case.price(prices))
        free = self._case.free or ()
        self._best_gates = [
            (weights, [gate for gate in gates if gate in free])
            for weights, gates in other._best_gates
        ]

    def start_aim(self) -> None:
        self._searched, self.was_too_wide = [], False

    def rest(self) -> None:
        """Frees its memory for another case."""
        self._bound = None

    @property
    def searched(self) -> list[Bound]:
        """The bands of the present aim and model, whether or not their floors are covered."""
        if self._version != self._model.version:
            self._version, self._searched = self._model.version, []
            self.hull.forget_the_model()
        return self._searched

    def _still_open(self, targets: Floats, aim: float) -> Iterator[Floats]:
        """Each target in turn, unless a new point or a new bound has dealt with it by then."""
        evidence, version = self._evidence, self._model.version
        known = len(evidence.bounds)
        for target in targets:
            self._resources.check_time()
            if self.was_too_wide or version != self._model.version:
                return
            is_filled = has_moved(target, evidence.found, aim)
            if not is_filled and is_open(target[None], evidence.bounds[known:], self._case)[0]:
                yield target

    def least_sums(self, targets: Floats, aim: float, only_outside: bool) -> Steps:
        """No weighted sum can rule out a target inside the hull, but it may find a point there."""
        has_solved = False
        for target in self._still_open(targets, aim):
            weights, depth = self._weights_for(target)
            if (depth < 0 or not only_outside) and not self.hull.has_tried(weights):
                has_solved = True
                yield self._least_sum(weights, aim)
                columns, is_whole = self._evidence.columns, self._case == EVERY_PLACEMENT
                if columns.is_narrow and is_whole and not columns.has_stretches:
                    yield from self._widening_bands(weights, aim)
        return has_solved

    def _weights_for(self, target: Floats) -> tuple[Floats, float]:
        """With how far inside the hull the target lies: below 0 if they may rule it out."""
        weights, depth = self.hull.face_for(target)
        if self._wider is None:
            return weights, depth
        # Most narrow cases are far from the best, as a pass or two with likely weights show.
        likely = self._wider.face_for(target)[0]
        if not self.hull.has_tried(likely):
            return likely, -1.0
        if depth < 0 and likely.all() and len(self.hull) < _SHORT_STEPS:
            near = self.hull.towards(weights, likely, _SHORT_STEP)
            return weights if self.hull.has_tried(near) else near, depth
        return weights, depth

    def _least_sum(self, weights: Floats, aim: float) -> int:
        search, work = self._bound_for(weights)
        modelled, true, placement = self._best_of(search, weights)
        may_rise = self._model.version or search.is_coarse
        if may_rise and true @ weights > modelled @ weights * (1 + EQUAL_WITHIN):
            threshold = float(true @ weights)
            if self._case == EVERY_PLACEMENT:
                threshold = self._least_found(weights, threshold)
            tight = self._model.tight_sum(search, weights, threshold * (1 + EQUAL_WITHIN))
            search = self._finished(tight)
            modelled, true, placement = self._best_of(search, weights)
            work += search.work
        prices = None if self._case == EVERY_PLACEMENT else self._tie_prices
        self._evidence.add_optimum(weights, float(modelled @ weights), self._case, prices)
        self.hull.add(weights, modelled, true)
        if true @ weights > modelled @ weights * (1 + aim / 4 + EQUAL_WITHIN):
            self._model.tighten(placement)
        if self._case.is_relaxed:
            self._offer_with_ties(placement, weights)
        return work

    def _offer_with_ties(self, placement: Codes, weights: Floats) -> None:
        space, by_measure = self._space, np.zeros(len(self._space.network.measures))
        by_measure[self._evidence.columns.measures[: len(weights)]] = weights
        gates = []
        for gate in best_ties(space, placement, by_measure, self._case.free or ()):
            self._resources.check_time()
            self._evidence.archive.offer(placement, space.evaluate(placement))
            gates.append(gate)
        self._best_gates.append((weights, gates))

    def best_gates(self, target: Floats) -> list[list[int]]:
        """For the two optima next to this target, the ties that do the most, the best first."""
        face, scale = self.hull.face_for(target)[0], self._model.scale[: len(target)]
        nearest = sorted(self._best_gates, key=lambda each: np.abs(each[0] - face) @ scale)
        return [gates for _, gates in nearest[:2]]

    def _bound_for(self, weights: Floats) -> tuple[LabelPass, int]:
        """The finished least sum, and the work that it has now taken."""
        if self._bound and np.array_equal(self._bound[0], weights):
            return self._bound[1], 0
        self._bound = None
        # Mixes drop the near equals that upgrades make, and lose nothing by it.
        coarseness = self._resources.schedule.coarseness * (
            not self._evidence.columns.has_stretches
        )
        epsilon = coarseness * self._least_found(weights)
        search = self._model.least_sum(weights, epsilon)
        self._bound = weights, self._finished(search)
        return search, _WORK_A_PASS + search.work

    def _least_found(self, weights: Floats, at_most: float = np.inf) -> float:
        columns = self._evidence.columns.measures[: len(weights)]
        values = self._evidence.archive.members.values[:, columns]
        return float((values @ weights).min(initial=at_most))

    def _finished(self, search: LabelPass) -> LabelPass:
        if search.run() == tables.FULL:
            raise self._resources.exhausted()
        return search

    def _best_of(self, search: LabelPass, weights: Floats) -> tuple[Floats, Floats, Codes]:
        """The model's values of the best placement, its true ones in this case, and itself."""
        values = search.values()[:, : len(weights)]
        best = np.argmin(values @ weights, keepdims=True)
        placement = self._case.with_its_ties(self._model.placements(search, best))
        self._evidence.archive.offer(placement, true := self._space.evaluate(placement))
        if self._case.is_relaxed:
            true = self._model.space.evaluate(placement)
        return values[best[0]], true[0, self._evidence.columns.measures[: len(weights)]], placement

    def _widening_bands(self, weights: Floats, aim: float) -> Iterator[int]:
        """A thin band costs far less than the least sum that bounds it. So while that is at hand,
        ever wider bands follow each other until they cost about as much."""
        allowed = self._bound_for(weights)[0].work + 10 * _WORK_A_PASS
        least = self.hull.least(weights)
        gap, version = _FIRST_GAP, self._model.version
        while weights.all() and gap < _LAST_GAP and version == self._model.version:
            is_done, work = self._search_band(weights, least * (1 + gap), aim, allowed)
            yield work
            if not is_done or work > allowed * _LAST_BAND_SHARE:
                return
            gap *= 4 if work - _WORK_A_PASS < allowed * _LAST_BAND_SHARE / 16 else 2

    def bands(self, targets: Floats, all_open: Floats, aim: float) -> Iterator[int]:
        for target in self._still_open(targets, aim):
            weights, _ = self.hull.face_for(target)
            least, needed = self.hull.least(weights), float(target @ weights)
            sums = all_open @ weights
            # A little wider, if that takes in more targets.
            threshold = sums[sums <= least + (needed - least) * _WIDER].max(initial=needed)
            is_done, work = self._search_band(weights, threshold, aim, self._band_work)
            if not is_done:
                self.was_too_wide = True
                self._band_work *= 2
            yield work

    def give_up_on(self, targets: Floats) -> None:
        """Leaves these open at the present aim."""
        for target in targets:
            weights, _ = self.hull.face_for(target)
            threshold = float(target @ weights) * (1 + EQUAL_WITHIN) + 1 / UNBOUNDED
            self._searched.append(Bound(weights, threshold, targets[:0], self._case))

    def _search_band(
        self, weights: Floats, threshold: float, aim: float, most_work: int
    ) -> tuple[bool, int]:
        """Whether the band was searched to its end, and the work."""
        threshold = threshold * (1 + EQUAL_WITHIN) + 1 / UNBOUNDED
        bound, work = self._bound_for(weights)
        if self._model.version:
            bound = self._finished(self._model.tight_sum(bound, weights, threshold))
            work += bound.work
        columns = self._evidence.columns
        merging = 0.0 if columns.is_narrow and not columns.has_stretches else aim * _MERGING
        band = self._model.band(bound, weights, threshold, merging)
        ending = band.run(most_work=band.work + most_work)
        if ending == tables.FULL:
            raise self._resources.exhausted()
        if ending == tables.DONE:
            self._take(band, weights, threshold, aim)
        return ending == tables.DONE, work + _WORK_A_PASS + band.work

    def _take(self, band: LabelPass, weights: Floats, threshold: float, aim: float) -> None:
        evidence = self._evidence
        overrated = verify(band, self._model, self._space, evidence, self._resources, self._case)
        evidence.add_search(weights, threshold, overrated.floors, self._case)
        self._searched.append(evidence.bounds[-1])
        floors = evidence.bounds[-1].floors[:, : self._space.goal.objectives]
        if len(floors) and shortfall(evidence.found, floors) >= aim:
            self._model.tighten(overrated.witnesses)
