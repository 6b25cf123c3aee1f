"""Chooses between the two ways to run the recurrence, and shares the budget among the searches.

Every choice rests on counts of work and never on the clock, so a run that ends before its time
is up gives the same answer on any machine.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from toolkit.model.result import StopReason
from toolkit.model.study import SolverSettings
from toolkit.reliability.stages import Role
from toolkit.solvers.archive import Archive
from toolkit.solvers.clock import Clock
from toolkit.solvers.exact.contexts.method import ContextMethod
from toolkit.solvers.exact.enumeration import solve_by_enumeration
from toolkit.solvers.exact.guarantee.evidence import Evidence
from toolkit.solvers.exact.guarantee.floor import least_of_each
from toolkit.solvers.exact.guarantee.observer import EvidenceObserver
from toolkit.solvers.exact.guarantee.refinement import Refinement
from toolkit.solvers.exact.guarantee.verification import verify
from toolkit.solvers.exact.labels import tables as at
from toolkit.solvers.exact.labels.method import LabelMethod
from toolkit.solvers.exact.labels.passes import UNLIMITED, LabelPass
from toolkit.solvers.exact.labels.terms import carried_stages
from toolkit.solvers.exact.shared.budget import Budget, OutOfMemoryError
from toolkit.solvers.exact.shared.columns import choose_columns
from toolkit.solvers.placing.problem import PlacementProblem
from toolkit.solvers.placing.space import PlacementSpace
from toolkit.solvers.search import Outcome, new_archive

# The context method is tried up to MOST_CONTEXTS. On a narrow front past FEW_CONTEXTS, it gives way
# once it is on course to take longer than loading the label method's kernel.
MOST_CONTEXTS, FEW_CONTEXTS, _MOST_PLAIN_POINTS = 2_500_000, 60_000, 10_000_000
# Over many runs, labels repay their loading from so many nodes up, if they have the memory.
NODES_FOR_MANY_RUNS, _MEGABYTES_FOR_LABELS = 30, 500
# Work is counted in comparisons of labels, of which a second holds about 100 million. The search
# for the whole front has a head start. Then refinement gets so much for each unit of its work.
_WORK_A_POINT, _SLICE = 15, 20_000_000
CONTEXTS_HEAD_START, _BESIDE_CONTEXTS = 800_000_000, 0.25
HEAD_START, _BESIDE_LABELS = 120_000_000, 0.33
# From here on the label method's search is unlikely to end, and refinement has most of the work.
LONG, _BESIDE_LONG = 500_000_000, 3.0
# With less time than this, `auto` shortens those stretches in proportion.
_AMPLE_SECONDS = 30.0


class _Proven(Exception):  # noqa: N818 - a normal end, not an error
    """Unwinds the search for the whole front once refinement has made it needless."""


class Prover:
    """The exact solver for one study. `run` gives the proven front. Where it gives none, or is cut
    short, `best_so_far` gives what has been found and its guarantee."""

    def __init__(self, space: PlacementSpace, settings: SolverSettings, clock: Clock) -> None:
        self._space, self._settings, self._clock = space, settings, clock
        self._columns = choose_columns(space)
        self._evidence = Evidence(new_archive(PlacementProblem(space)), self._columns)
        self._budget = Budget(clock, settings.megabytes)
        self._refining = self._refine()
        self._work = self._owed = 0.0
        wants_any_bound = settings.name == "auto" and settings.seconds
        self._patience = (
            min(1.0, (settings.seconds or 0) / _AMPLE_SECONDS) if wants_any_bound else 1.0
        )
        self.beyond = _beyond_exact(space)
        """What labels can only bound in this study, if anything."""
        self.obstacle = f"cannot take {self.beyond}" if self.beyond else "has come no closer"
        """Completes "The exact solver …", where `run` has not reached the tolerance."""

    @property
    def archive(self) -> Archive:
        return self._evidence.archive

    @property
    def has_bounds(self) -> bool:
        return bool(self._evidence.bounds)

    def run(self) -> Outcome | None:
        """The front within the stated tolerance; or None, once nothing more can be proven.

        Raises OutOfTime. What has been found outlasts that, and Ctrl-C.
        """
        try:
            suits_contexts = not (self.beyond or self._space.network.has_candidate_ties)
            if outcome := self._use_contexts() if suits_contexts else self._enumerate():
                return outcome
            if not self._use_labels():
                self._give_refinement(np.inf)
        except OutOfMemoryError as error:
            self.obstacle = str(error)
        except _Proven:
            pass
        return self.proven()

    def proven(self) -> Outcome | None:
        """The front, if the evidence proves it within the stated tolerance."""
        evidence, members, goal = self._evidence, self.archive.members, self._settings.tolerance
        found = evidence.found
        rows = np.arange(len(found))
        if goal and len(found):
            reached = evidence.tolerance_at(goal)
            if reached is None or reached > goal:
                return None
            rows = evidence.few_within(goal, reached)
        elif not evidence.is_exact():
            return None
        return Outcome(members.solutions[rows], members.values[rows], "complete", tolerance=goal)

    def best_so_far(self, stopped: StopReason) -> Outcome:
        """What has been found, with the least tolerance that is proven of it."""
        evidence, members = self._evidence, self.archive.members
        if not self.archive.is_feasible:
            return Outcome(
                members.solutions[:0], members.values[:0], stopped, None, members.values[0]
            )
        least = least_of_each(self._space)[
            self._columns.measures[: self._columns.dominance.compared]
        ]
        for weights, value in zip(np.eye(len(least)), least.tolist(), strict=True):
            evidence.add_optimum(weights, value)
        rows, tolerance = evidence.answer()
        return Outcome(members.solutions[rows], members.values[rows], stopped, tolerance=tolerance)

    def _enumerate(self) -> Outcome | None:
        outcome = solve_by_enumeration(self._space, self._clock)
        if outcome is None:
            return None
        self.archive.offer(outcome.solutions, outcome.values)
        self._evidence.add_search(
            np.zeros(self._columns.dominance.compared), 1.0, outcome.values[:0]
        )
        return self.proven()

    def _use_contexts(self) -> Outcome | None:
        """The outcome, if this method suits the study."""
        settings, columns = self._settings, self._columns
        # With no stage to carry, labels would have just as many contexts, and take more memory.
        is_leaner = not carried_stages(self._space.network, self._space.rules.allowed)
        if settings.is_one_of_many and columns.is_narrow and not is_leaner:
            has_memory = settings.megabytes >= _MEGABYTES_FOR_LABELS
            if has_memory and self._space.size >= NODES_FOR_MANY_RUNS:
                return None
        most = MOST_CONTEXTS * (1000 if settings.contexts_only or is_leaner else 1)
        budget = Budget(self._clock, settings.megabytes, most)

        def after_points(points: int) -> None:
            self._work += points * _WORK_A_POINT
            has_room = not settings.contexts_only and most - budget.contexts <= MOST_CONTEXTS
            if has_room and self._work > CONTEXTS_HEAD_START * self._patience:
                # The two now hold memory at once.
                self._budget.room = min(self._budget.room, budget.room / 2)
                self._give_refinement(points * _WORK_A_POINT * _BESIDE_CONTEXTS)

        try:
            observer = EvidenceObserver(self._evidence, self._clock, after_points)
            method = ContextMethod(self._space, columns, budget, observer)
            labels_are_faster = columns.is_narrow and FEW_CONTEXTS < method.size <= MOST_CONTEXTS
            gives_way = labels_are_faster and not (settings.tolerance or settings.contexts_only)
            return method.solve(settings.tolerance, _MOST_PLAIN_POINTS if gives_way else None)
        except OutOfMemoryError:
            return None

    @cached_property
    def _model(self) -> LabelMethod:
        return LabelMethod(self._space, self._columns, self._budget)

    def _use_labels(self) -> bool:
        """Searches for all of the model's front, again each time that shows a tie to be dead.
        Says whether it has got to the end of that."""
        model, everything = self._model, np.zeros(self._columns.dominance.compared)
        self._work = 0
        while True:
            version, search = model.version, model.whole_front()
            if not self._finish(search):
                return False
            overrated = verify(search, model, self._space, self._evidence, self._budget)
            self._evidence.add_search(everything, 1.0, overrated.floors)
            if self.proven() or not (
                model.tighten(overrated.witnesses) or version != model.version
            ):
                return True

    def _finish(self, search: LabelPass) -> bool:
        """Runs the search in slices, with refinement between them. Says whether it is done."""
        most_work = UNLIMITED if self._columns.is_narrow else int(LONG * self._patience / 2)
        while True:
            before = search.work
            ending = search.run(pause_after=before + _SLICE, most_work=most_work)
            if ending != at.PAUSED:
                return ending == at.DONE
            work = search.work - before
            self._work += work
            if self._work > HEAD_START * self._patience:
                is_long = self._work > LONG * self._patience
                self._give_refinement(work * (_BESIDE_LONG if is_long else _BESIDE_LABELS))

    def _give_refinement(self, work: float) -> None:
        self._owed += work
        while self._owed > 0 and (done := next(self._refining, None)) is not None:
            self._owed -= done

    def _refine(self) -> Iterator[int]:
        try:
            refinement = Refinement(
                self._space, self._model, self._evidence, self._budget, self._clock
            )
            yield from refinement.steps(self._settings.tolerance)
        except OutOfMemoryError as error:
            self.obstacle = str(error)
        if self.proven():
            raise _Proven


def _beyond_exact(space: PlacementSpace) -> str | None:
    for stage in space.network.stages:
        if stage.role is Role.REMOTE and stage.ties and stage.ties.has_candidates:
            return "a candidate tie that closes before a crew can switch"
        if stage.is_beyond_cuts and stage.role is Role.REMOTE:
            return "a remote tie that has a capacity or is inside one feeder"
        if stage.is_beyond_cuts and stage.ties:
            what = "a tie capacity" if stage.ties.has_limits else "switching devices that fail"
            return f"{what} together with a tie inside one feeder"
    return None
