"""Finds all that can be said about a file without solving it."""

from toolkit.language.loader import FilePath, load
from toolkit.model.diagnostic import Diagnostic, InputError
from toolkit.model.feeder import Feeder
from toolkit.runner.questions.evaluation import breach_warnings, choose_placement


def check_file(path: FilePath) -> tuple[Diagnostic, ...]:
    try:
        loaded = load(path)
    except InputError as error:
        return error.diagnostics
    if isinstance(loaded, Feeder):
        return loaded.warnings + _breaches(loaded)
    return loaded.warnings + tuple(found for f in loaded.feeders for found in _breaches(f))


def _breaches(feeder: Feeder) -> tuple[Diagnostic, ...]:
    names: list[str | None] = [*feeder.placements] or [None]
    placements = [choose_placement(feeder, name) for name in names]
    return tuple(found for pair in placements for found in breach_warnings(feeder, *pair))
