"""Makes small studies take the paths that only large ones would."""

import numpy as np
import pytest

from toolkit.model.breaches import find_breaches
from toolkit.reliability.builder import FeederArrays
from toolkit.solvers.exact import enumeration, prover
from toolkit.solvers.placing.space import PlacementSpace


def _labels_only(monkeypatch):
    monkeypatch.setattr(prover, "MOST_CONTEXTS", -1)
    monkeypatch.setattr(enumeration, "MOST_CELLS", 0)


def whole_front_alone(monkeypatch):
    """In slices so short that the pass is paused and taken up again many times."""
    _labels_only(monkeypatch)
    monkeypatch.setattr(prover, "_SLICE", 300)


def refinement_alone(monkeypatch):
    _labels_only(monkeypatch)
    monkeypatch.setattr(prover.Prover, "_use_labels", lambda _: False)


def each_way():
    """Runs a loop's body as the solver would choose, and then each of the two ways above."""
    yield
    for way in (whole_front_alone, refinement_alone):
        with pytest.MonkeyPatch.context() as monkeypatch:
            way(monkeypatch)
            yield


def is_within_reach(study):
    """Whether the study has an answer, and both methods can prove it."""
    stages = PlacementSpace.of(study, FeederArrays.for_solving(study)).network.stages
    return not find_breaches(study.feeder, study.kept) and not any(s.is_beyond_cuts for s in stages)


def with_investment(result):
    investments = [point.indices.investment for point in result.front]
    return np.column_stack([result.objective_values, investments])
