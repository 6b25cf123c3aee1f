"""Shares a study's `time` among reading, solving, ordering the work, checking it and writing."""

import time

from attrs import evolve

from toolkit.analyses.solving.solver_choice import stated_seconds
from toolkit.batch.check_time import seconds_to_check
from toolkit.model.answer import AnyStudy

# Rough costs in seconds, as measured on one core: of the files' plots and libraries, of each
# section in the report, and of each new device of each point in the records, JSON and files.
_FOR_FILES, _A_SECTION_IN_FILES = 1.6, 2e-4
_A_DEVICE, _A_DEVICE_IN_JSON, _A_DEVICE_IN_FILES = 1e-6, 2e-6, 6e-6
# The orders of work have this share of the time, and always enough for an ordinary plan's.
_FOR_ORDERS, _LEAST_FOR_AN_ORDER = 0.04, 0.6


class Timetable:
    def __init__(
        self,
        study: AnyStudy,
        wants_json: bool,
        wants_files: bool,
        started: float | None = None,
        checks: int = 1,
    ) -> None:
        """`started` is when the command did, by `time.perf_counter`; by default now. `checks` is
        how many plans will have their transfers checked."""
        self._study, self._started = study, started or time.perf_counter()
        # In a comparison, each run has the time to itself.
        self._seconds = None if study.is_comparison else stated_seconds(study)
        sections = sum(len(feeder.sections) for feeder in study.feeders)
        self._for_files = wants_files * (_FOR_FILES + _A_SECTION_IN_FILES * sections)
        self._a_check = 0.0 if self._seconds is None else seconds_to_check(study)
        self._checks = checks
        self._a_device = _A_DEVICE + wants_json * _A_DEVICE_IN_JSON
        self._a_device += wants_files * _A_DEVICE_IN_FILES

    def study_to_solve(self) -> AnyStudy:
        """The study, with a solver that leaves time for the rest."""
        if self._seconds is None:
            return self._study
        kept_back = self._elapsed + _FOR_ORDERS * self._seconds + self._for_files
        kept_back += self._checks * self._a_check
        (solver,) = self._study.solvers
        solver = evolve(solver, kept_back=kept_back, kept_back_a_device=self._a_device)
        return evolve(self._study, solvers=(solver,))

    def hurry(self) -> None:
        """From now on, there is no time for any order of work."""
        self._seconds = 0.0

    def one_check_done(self) -> None:
        self._checks = max(self._checks - 1, 1)

    def for_the_recommendation(self) -> float | None:
        """The seconds in which to order its work, which is checked after that."""
        left = self.for_other_points()
        return max((left or 0.0) - self._a_check, _LEAST_FOR_AN_ORDER) if self._seconds else left

    def for_other_points(self, devices: int = 0) -> float | None:
        """`devices` counts the new ones of all the points, which are yet to be written."""
        if self._seconds is None:
            return None
        later = self._for_files + (self._checks - 1) * self._a_check
        later += devices * self._a_device
        return max(self._seconds - self._elapsed - later, 0.0)

    @property
    def _elapsed(self) -> float:
        return time.perf_counter() - self._started
