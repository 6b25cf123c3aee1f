"""The public API, which `toolkit` hands on."""

from toolkit.language.loader import load, load_feeder, load_study
from toolkit.model.diagnostic import Diagnostic, InfeasibleError, InputError, Location, ToolkitError
from toolkit.model.feeder import Feeder
from toolkit.model.placement import Change, Placement
from toolkit.model.result import Evaluation, Indices, LoadPoint, Point, Progress, Result, SolverRun
from toolkit.model.study import Study
from toolkit.runner.api import evaluate, run

__all__ = [
    "Change",
    "Diagnostic",
    "Evaluation",
    "Feeder",
    "Indices",
    "InfeasibleError",
    "InputError",
    "LoadPoint",
    "Location",
    "Placement",
    "Point",
    "Progress",
    "Result",
    "SolverRun",
    "Study",
    "ToolkitError",
    "evaluate",
    "load",
    "load_feeder",
    "load_study",
    "run",
]
