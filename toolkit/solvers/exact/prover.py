"""Chooses between the two ways to run the recurrence, and shares the work among its passes.

Every choice rests on counts of work and never on the clock, so a run that ends before its time
is up gives the same answer on any machine.
"""

from collections.abc import Iterator
from copy import copy
from functools import cached_property

import numpy as np

from toolkit.model.result import StopReason
from toolkit.model.study import SolverSettings
from toolkit.numeric.arrays import Floats
from toolkit.solvers.archive import Archive
from toolkit.solvers.clock import MOST_FOR_THE_FRONT, Clock
from toolkit.solvers.exact.contexts.method import ContextMethod
from toolkit.solvers.exact.enumeration import solve_by_enumeration
from toolkit.solvers.exact.guarantee.evidence import Evidence, EvidenceObserver
from toolkit.solvers.exact.guarantee.floor import least_of_each
from toolkit.solvers.exact.guarantee.refinement import Refinement
from toolkit.solvers.exact.guarantee.verification import verify
from toolkit.solvers.exact.labels import tables
from toolkit.solvers.exact.labels.method import LIBRARY_BYTES, LabelMethod
from toolkit.solvers.exact.labels.passes import UNLIMITED, LabelPass
from toolkit.solvers.exact.labels.recurrence import TooManyWaysError
from toolkit.solvers.exact.labels.terms import carried_stages, relaxation
from toolkit.solvers.exact.shared.columns import choose_columns
from toolkit.solvers.exact.shared.resources import STALLED, OutOfMemoryError, Resources
from toolkit.solvers.placing.problem import PlacementProblem
from toolkit.solvers.placing.space import PlacementSpace
from toolkit.solvers.search import Outcome, new_archive

# What a device of a point takes in the result, its JSON and its report.
_BYTES_A_DEVICE = 150


class _Proven(Exception):  # noqa: N818 - a normal end, not an error
    """Unwinds the search for the whole front once refinement has made it needless."""


class Prover:
    """The exact solver for one study. `run` gives the proven front. Where it gives none, or is cut
    short, `best_so_far` gives what has been found and its guarantee."""

    def __init__(self, space: PlacementSpace, settings: SolverSettings, clock: Clock) -> None:
        self._space, self._settings, self._clock = space, settings, clock
        self._schedule = schedule = settings.schedule
        self._columns = choose_columns(space)
        archive = new_archive(PlacementProblem(space))
        self._evidence = Evidence(archive, self._columns, schedule.most_answer_points)
        self._resources = Resources(clock, settings)
        self._refining = self._refine()
        self._owed = 0.0
        # `auto` wants some guarantee by the end of its time, more than it wants the exact front.
        seconds = (
            (schedule.planned_seconds or settings.seconds) if settings.name == "auto" else None
        )
        self._patience = min(1.0, (seconds or np.inf) / schedule.ample_seconds)
        relaxations = (relaxation(stage, space.rules.allowed) for stage in space.network.stages)
        self.relaxation = next(filter(None, relaxations), None)
        """What labels can only bound in this study, if anything."""
        self.obstacle = self.relaxation or STALLED
        """Why `run` has not reached the tolerance, if it has not."""

    @property
    def archive(self) -> Archive:
        return self._evidence.archive

    @property
    def found(self) -> Floats:
        """The objectives of the feasible front so far."""
        return self._evidence.found

    @property
    def has_bounds(self) -> bool:
        return bool(self._evidence.bounds)

    def run(self) -> Outcome | None:
        """The front within the stated tolerance; or None, once nothing more can be proven.

        Raises OutOfTime. What has been found outlasts that, and Ctrl-C.
        """
        method, network = self._schedule.method, self._space.network
        suits_contexts = not any(stage.is_beyond_cuts for stage in network.stages)
        suits_contexts &= not network.has_candidate_ties
        try:
            if method in ("any", "contexts") and (
                outcome := self._use_contexts() if suits_contexts else self._enumerate()
            ):
                return outcome
            if method == "refinement" or not self._use_labels():
                self._give_refinement(np.inf)
        except OutOfMemoryError as error:
            self.obstacle = error.obstacle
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

    def best_so_far(self, stopped: StopReason, iterations: int | None = None) -> Outcome:
        """What has been found, with the least tolerance that is proven of it."""
        evidence, members = self._evidence, self.archive.members
        if not self.archive.is_feasible:
            return Outcome(
                members.solutions[:0], members.values[:0], stopped, iterations, members.values[0]
            )
        least = least_of_each(self._space)[
            self._columns.measures[: self._columns.dominance.compared]
        ]
        evidence = copy(evidence)
        evidence.bounds = list(evidence.bounds)
        for weights, value in zip(np.eye(len(least)), least.tolist(), strict=True):
            evidence.add_optimum(weights, value)
        rows, tolerance = evidence.answer(self._points_to_hand_on(stopped))
        return Outcome(
            members.solutions[rows], members.values[rows], stopped, iterations, tolerance=tolerance
        )

    def _points_to_hand_on(self, stopped: StopReason) -> float:
        """As many as the memory and the time allow for."""
        settings, members = self._settings, self.archive.members
        devices = settings.megabytes * 1e6 / _BYTES_A_DEVICE
        # An answer that can be repeated must not depend on which outputs were asked for.
        if stopped == "time" and settings.kept_back_a_device and self._clock.seconds:
            devices = min(devices, self._clock.seconds / settings.kept_back_a_device)
        return MOST_FOR_THE_FRONT * devices * len(members.values) / max(members.cells_in_use, 1)

    def _enumerate(self) -> Outcome | None:
        outcome = solve_by_enumeration(self._space, self._clock, self._schedule.enumerated_cells)
        if outcome is None:
            return None
        self.archive.offer(outcome.solutions, outcome.values)
        self._evidence.add_search(
            np.zeros(self._columns.dominance.compared), 1.0, outcome.values[:0]
        )
        return self.proven()

    def _use_contexts(self) -> Outcome | None:
        """The outcome, if this method suits the study."""
        settings, schedule, columns = self._settings, self._schedule, self._columns
        is_alone = schedule.method == "contexts"
        # With no stage to carry, labels would have just as many contexts, and take more memory.
        is_leaner = not carried_stages(self._space.network, self._space.rules.allowed)
        if settings.is_one_of_many and columns.is_narrow and not is_leaner:
            has_memory = settings.megabytes >= schedule.megabytes_for_many_runs
            if has_memory and self._space.size >= schedule.nodes_for_many_runs:
                return None
        most = schedule.most_contexts * (1000 if is_alone or is_leaner else 1)
        resources, work = Resources(self._clock, settings, most), 0

        def after_points(points: int) -> None:
            nonlocal work
            work += points * schedule.work_a_point
            has_room = not is_alone and most - resources.contexts <= schedule.most_contexts
            if has_room and work > schedule.contexts_head_start * self._patience:
                # The two now hold memory at once.
                self._resources.room = min(self._resources.room, resources.room / 2)
                self._give_refinement(points * schedule.work_a_point * schedule.beside_contexts)

        try:
            observer = EvidenceObserver(self._evidence, self._clock, after_points)
            method = ContextMethod(self._space, columns, resources, observer)
            is_large = schedule.few_contexts < method.size <= schedule.most_contexts
            gives_way = columns.is_narrow and is_large and not (settings.tolerance or is_alone)
            return method.solve(settings.tolerance, schedule.most_points if gives_way else None)
        except OutOfMemoryError:
            return None

    @cached_property
    def _model(self) -> LabelMethod | None:
        """None where the study has to be split into cases."""
        resources = self._resources
        resources.reserve(LIBRARY_BYTES)
        room = resources.room
        try:
            return LabelMethod(self._space, self._columns, resources)
        except TooManyWaysError:
            resources.room = room
            return None

    def _use_labels(self) -> bool:
        """Searches for all of the model's front, again each time that shows a tie to be dead.
        Says whether it has got to the end of that."""
        model, everything = self._model, np.zeros(self._columns.dominance.compared)
        while model:
            version, search = model.version, model.whole_front()
            if not self._finish(search):
                return False
            overrated = verify(search, model, self._space, self._evidence, self._resources)
            self._evidence.add_search(everything, 1.0, overrated.floors)
            if self.proven() or not (
                model.tighten(overrated.witnesses) or version != model.version
            ):
                return True
        return False

    def _finish(self, search: LabelPass) -> bool:
        """Runs the search in slices, with refinement between them. Says whether it is done."""
        schedule, long_work = self._schedule, self._schedule.long_work * self._patience
        most_work = UNLIMITED if self._columns.is_narrow else int(long_work / 2)
        progress = [(0, 0.0)]
        while True:
            before = search.work
            ending = search.run(
                pause_after=before + int(schedule.slice_work * self._patience), most_work=most_work
            )
            if ending != tables.PAUSED:
                return ending == tables.DONE
            progress.append((search.work, search.share_done))
            has_head_start = search.work <= schedule.labels_head_start * self._patience
            if not (has_head_start or schedule.method == "whole front"):
                self._give_refinement((search.work - before) * self._share_beside(progress))

    def _share_beside(self, progress: list[tuple[int, float]]) -> float:
        """Refinement's work for each unit of the whole front's, given the latter's work and share
        done after each slice."""
        schedule, (work, done) = self._schedule, progress[-1]
        earlier_work, earlier_done = progress[(len(progress) - 1) // 2]
        if (1 - done) * (work - earlier_work) > schedule.stalled_ratio * work * (
            done - earlier_done
        ):
            return schedule.beside_stalled
        # One optimum under a budget needs only the hull beside that budget, and no front.
        is_one_point = self._columns.dominance.objectives == 1
        is_long = is_one_point or work > schedule.long_work * self._patience
        return schedule.beside_long if is_long else schedule.beside_labels

    def _give_refinement(self, work: float) -> None:
        self._owed += work
        while self._owed > 0 and (done := next(self._refining, None)) is not None:
            self._owed -= done

    def _refine(self) -> Iterator[float]:
        try:
            refinement = Refinement(self._space, self._model, self._evidence, self._resources)
            # The shorter the time, the less the sketch has to wait for its turns.
            yield from (work * self._patience**3 for work in refinement.sketch())
            yield from refinement.steps(self._settings.tolerance)
        except OutOfMemoryError as error:
            self.obstacle = error.obstacle
        if self.proven():
            raise _Proven
