"""Several solvers, each run several times on one study."""

from collections.abc import Mapping
from typing import Literal

from attrs import field, frozen

from toolkit.model.display import Displayed
from toolkit.model.frozen_dict import read_only
from toolkit.model.result import Result, SolverRun, TourResult

Front = tuple[tuple[float, ...], ...]
"""Objective vectors."""


@frozen(kw_only=True)
class Trial:
    """One run of one solver."""

    solver: SolverRun
    front: Front = field(repr=False)
    """Empty where a search found no feasible placement."""
    hypervolume: float
    """As a share of the reference front's."""
    found: int
    """How many points of the reference front it equals or beats."""
    spacing: float


@frozen(kw_only=True)
class Comparison(Displayed):
    result: Result | TourResult
    """The first run in full."""
    trials: Mapping[str, tuple[Trial, ...]] = field(converter=read_only)
    """By a label that tells the solver statements apart."""
    coverage: Mapping[tuple[str, str], tuple[float, ...]] = field(converter=read_only)
    """C(a, b) for each run: the share of b's front that a's dominates or equals."""
    reference: Front = field(repr=False)
    reference_kind: Literal["exact", "given", "combined"]
    """Proven here; read from the study's `reference` file; or the best of all the runs."""
