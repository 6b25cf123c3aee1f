"""Finds all that can be said about a file without solving it."""

from toolkit.analyses.evaluation import (
    breach_warnings,
    choose_placement,
    placement_warnings,
)
from toolkit.language.loader import FilePath, load
from toolkit.model.answer import AnyStudy
from toolkit.model.coordination import miscoordinations
from toolkit.model.diagnostic import Diagnostic, InputError
from toolkit.model.feeder import Feeder


def check_file(path: FilePath) -> tuple[Diagnostic, ...]:
    try:
        return warnings_of(load(path))
    except InputError as error:
        return error.diagnostics


def warnings_of(loaded: Feeder | AnyStudy) -> tuple[Diagnostic, ...]:
    if isinstance(loaded, Feeder):
        return loaded.warnings + _device_warnings(loaded)
    return loaded.warnings + tuple(found for f in loaded.feeders for found in _device_warnings(f))


def _device_warnings(feeder: Feeder) -> tuple[Diagnostic, ...]:
    names: list[str | None] = [*feeder.placements] or [None]
    found: list[Diagnostic] = []
    for name, placement in (choose_placement(feeder, name) for name in names):
        found += breach_warnings(feeder, name, placement)
        problems = (f"has {problem}" for problem in miscoordinations(feeder, placement))
        found += placement_warnings(name, placement, problems)
    return tuple(found)
