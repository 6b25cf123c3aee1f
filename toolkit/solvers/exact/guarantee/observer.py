"""Passes what the context method finds on to the evidence, and to the progress bar."""

from collections.abc import Callable

from attrs import frozen

from toolkit.reliability.arrays import Codes, Floats
from toolkit.solvers.clock import Clock
from toolkit.solvers.exact.guarantee.evidence import Evidence

# Working out a guarantee takes a while, and no one could read it in a shorter run.
_QUIET_SECONDS = 1.0


@frozen(eq=False)
class EvidenceObserver:
    _evidence: Evidence
    _clock: Clock
    _on_points: Callable[[int], None]

    def add_points(self, placements: Codes, values: Floats) -> None:
        self._evidence.archive.offer(placements, values)

    def add_thresholds(self, weights: Floats, thresholds: Floats, factor: float) -> None:
        evidence = self._evidence
        evidence.factor = factor
        for row, threshold in zip(weights, thresholds.tolist(), strict=True):
            evidence.add_optimum(row, threshold)
        if self._clock.is_watched and self._clock.elapsed > _QUIET_SECONDS:
            self._clock.promise(evidence.answer()[1], len(evidence.found))

    def report(self, share: float, points: int) -> None:
        self._on_points(points)
        if self._clock.tolerance is None:
            self._clock.report(share)
