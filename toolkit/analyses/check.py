"""Finds all that can be said about a file without solving it."""

from pathlib import Path

from toolkit.analyses.evaluation import (
    breach_warnings,
    choose_placement,
    placement_warnings,
)
from toolkit.language.feeder.loading import FeederLoader, is_library
from toolkit.language.loader import FilePath, language_of, read_source
from toolkit.language.study.reader import read_study
from toolkit.language.text.file_system import FileSystem
from toolkit.language.text.source import Source
from toolkit.model.answer import AnyStudy
from toolkit.model.coordination import miscoordinations
from toolkit.model.diagnostic import Diagnostic, InputError
from toolkit.model.feeder import Feeder


def check_file(path: FilePath) -> tuple[Diagnostic, ...]:
    try:
        return check_source(read_source(path), language_of(Path(path)), FileSystem())
    except InputError as error:
        return error.diagnostics


def check_source(source: Source, language: str, files: FileSystem) -> tuple[Diagnostic, ...]:
    """Its warnings, or an InputError."""
    if language == "study":
        return warnings_of(read_study(source, files))
    parsed, loader = files.parse(source, language), FeederLoader(files)
    return loader.check_library(parsed) if is_library(parsed) else warnings_of(loader.read(parsed))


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
