"""Finds all that can be said about a file without solving it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from attrs import evolve

from toolkit.analyses.evaluation import (
    breach_warnings,
    choose_placement,
    placement_warnings,
)
from toolkit.analyses.transfers.warnings import normal_warnings, overloads_by_ties
from toolkit.language.feeder.loading import FeederLoader, is_library
from toolkit.language.loader import FilePath, language_of, read_source
from toolkit.language.study.reader import read_study
from toolkit.language.text.file_system import FileSystem
from toolkit.language.text.source import Source
from toolkit.model.answer import AnyStudy
from toolkit.model.coordination import miscoordinations
from toolkit.model.diagnostic import Diagnostic, InputError, Location
from toolkit.model.feeder import Feeder
from toolkit.model.wording import listed


def check_file(path: FilePath) -> tuple[Diagnostic, ...]:
    try:
        return check_source(read_source(path), language_of(Path(path)), FileSystem())
    except InputError as error:
        return error.diagnostics


def each_once(by_file: Mapping[str, Sequence[Diagnostic]]) -> list[Diagnostic]:
    """What several files have in common is given once. An error in a layer that shows only on some
    feeder says on which."""
    feeders = [file for file in by_file if file.lower().endswith(".feeder")]
    met_in: defaultdict[Diagnostic, list[str]] = defaultdict(list)
    messages: defaultdict[Location, list[str]] = defaultdict(list)
    for file in feeders:
        for found in by_file[file]:
            met_in[found].append(file)
            messages[found.location].append(found.message)

    def named(found: Diagnostic) -> Diagnostic:
        is_plain = len(feeders) == 1 or found.location.file in met_in[found]
        if is_plain or found.severity == "warning":
            return found
        return evolve(found, message=f"for {listed(met_in[found])}: {found.message}")

    # A portfolio puts its own names of the feeders before the message.
    return list(
        dict.fromkeys(
            named(found) if found in met_in else found
            for its in by_file.values()
            for found in its
            if found in met_in or not found.message.endswith(tuple(messages[found.location]))
        )
    )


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
    found = [*normal_warnings(feeder)]
    for name, placement in (choose_placement(feeder, name) for name in names):
        found += breach_warnings(feeder, name, placement)
        problems = [f"has {problem}" for problem in miscoordinations(feeder, placement)]
        problems += overloads_by_ties(feeder, placement)
        found += placement_warnings(name, placement, problems)
    return tuple(found)
