"""The feeder, study, result, point or placement that a caller means."""

from collections.abc import Mapping
from typing import Any

from toolkit.analyses.evaluation import choose_placement
from toolkit.api.arguments import as_name, as_path, as_whole, by_name, is_path
from toolkit.language import loader
from toolkit.language.loader import FilePath
from toolkit.model.answer import Answer, AnyStudy, first_run
from toolkit.model.diagnostic import input_error
from toolkit.model.feeder import Feeder
from toolkit.model.placement import NewDevices, Placement
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Point, Result
from toolkit.model.wording import wrong_type

Chosen = str | Placement | Point | Result | Mapping[str, str] | None
"""A name from the file, a Placement or its dict, a Point, or a Result for its recommendation. By
default `existing`, else the fixed devices alone."""

_WAYS_IN = ("feeder", "study", "result", "study.feeder")


def load(path: FilePath) -> Feeder | AnyStudy:
    """Reads a `.feeder` or a `.study` file, by its suffix.

    Raises InputError, which holds every error in the file and in those that it names.
    """
    return loader.load(as_path(path, "path"))


def load_feeder(path: FilePath) -> Feeder:
    """Reads a feeder, whatever the file's suffix."""
    return loader.load_feeder(as_path(path, "path"))


def load_study(path: FilePath) -> AnyStudy:
    """Reads a study and the files that it names, whatever its suffix."""
    return loader.load_study(as_path(path, "path"))


def as_feeder(value: Any, name: str = "feeder") -> Feeder:
    if is_path(value):
        return loader.load_feeder(as_path(value, name))
    if not isinstance(value, Feeder):
        raise wrong_type(name, "a Feeder or the path of its file", value, _way_to(Feeder, value))
    return value


def as_study(value: Any) -> AnyStudy:
    if is_path(value):
        return loader.load_study(as_path(value, "study"))
    if not isinstance(value, AnyStudy):
        advice = "new_study makes one" if isinstance(value, Feeder) else _way_to(AnyStudy, value)
        raise wrong_type("study", "a study or the path of its file", value, advice)
    return value


def as_feeder_or_study(value: Any) -> Feeder | AnyStudy:
    if is_path(value):
        return loader.load(as_path(value, "subject"))
    if not isinstance(value, Feeder | AnyStudy):
        wanted = "a Feeder, a study or the path of either"
        raise wrong_type("subject", wanted, value, _way_to(Feeder | AnyStudy, value))
    return value


def as_answer(value: Any) -> Answer:
    if not isinstance(value, Answer):
        is_unsolved = is_path(value) or isinstance(value, AnyStudy)
        advice = "call run on the study first" if is_unsolved else _way_to(Answer, value)
        raise wrong_type("result", "what run or compare returns", value, advice)
    return value


def as_plans(value: Any) -> Result | PortfolioResult:
    result = first_run(as_answer(value))
    if not isinstance(result, Result | PortfolioResult):
        raise wrong_type("result", "that of a feeder or a portfolio", result)
    return result


def as_chosen(value: Any, point: Any) -> tuple[Result | PortfolioResult, Any]:
    """A result and one of its points. A portfolio becomes the one that recommends that row."""
    result = as_plans(value)
    if isinstance(result, Result):
        return result, None if point is None else _as_point(result, point)
    if point is None or isinstance(point, Point):
        return result, point
    row, size = as_whole(point, "point"), len(result.curve)
    if not -size <= row < size:
        raise input_error(
            result.study.location, f"the curve has rows 0 to {size - 1}, and no {row}"
        )
    return result.at_point(row), None


def _as_point(result: Result, value: Any) -> Point:
    point = result.point_of(value)
    if point is not result.baseline:
        if (point.placement.in_place or Placement()) != result.study.kept:
            message = "this point is of another study, which has other devices in place"
            raise input_error(result.study.location, message)
        choose_placement(result.study.feeder, point.placement)
    return point


def as_placement(value: Any, name: str = "placement") -> str | Placement | None:
    """A point's comes with the devices that its study has in place."""
    if isinstance(value, Result):
        value = value.recommended
    if isinstance(value, Point):
        value = value.placement
    if isinstance(value, Placement):
        if value.removed and not value.in_place:
            raise TypeError(f"{name} must list the devices that stay, and none as removed")
        return value.whole
    if isinstance(value, NewDevices):
        raise TypeError(
            f"{name} has only a point's new devices, and not those in place; give the point itself"
        )
    if callable(getattr(value, "items", None)):
        return Placement(by_name(lambda kind, _: kind)(value, name))
    try:
        return None if value is None else as_name(value, name)
    except TypeError:
        wanted = "a name, a Placement, a Point or a dict such as {'2': 'recloser'}"
        raise wrong_type(name, wanted, value) from None


def _way_to(wanted: Any, record: object) -> str:
    """Advice, where the record holds what is wanted."""
    for way in _WAYS_IN:
        found = record
        for name in way.split("."):
            found = getattr(found, name, None)
        if isinstance(found, wanted):
            return f"give its .{way}"
    return ""
