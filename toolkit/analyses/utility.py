"""Evaluates several feeders, and adds them up."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from toolkit.analyses.evaluation import evaluate_feeder
from toolkit.language.feeder.loading import FeederLoader
from toolkit.language.text.parsed_file import ParsedFile
from toolkit.model.diagnostic import Diagnostic, InputError, Location, input_error
from toolkit.model.feeder import Feeder
from toolkit.model.utility import UtilityEvaluation
from toolkit.model.wording import listed, unknown
from toolkit.reliability.indices import utility_indices


def evaluate_together(given: Sequence[Feeder | Path], placement: str | None) -> UtilityEvaluation:
    feeders, warnings = _members(given)
    warnings += [warning for feeder in feeders.values() for warning in feeder.warnings]
    _check_currency(feeders)
    warnings += _placement_warnings(feeders, placement)
    evaluations = {
        file: evaluate_feeder(feeder, placement if placement in feeder.placements else None)
        for file, feeder in feeders.items()
    }
    rows = [*evaluations.values()]
    customers = [each.feeder.customers for each in rows]
    return UtilityEvaluation(
        evaluations=evaluations,
        indices=utility_indices([each.indices for each in rows], [*feeders.values()]),
        cemi={
            count: float(np.average([each.cemi[count] for each in rows], weights=customers))
            for count in rows[0].cemi
        },
        warnings=tuple(dict.fromkeys([*warnings, *(w for each in rows for w in each.warnings)])),
    )


def _members(given: Sequence[Feeder | Path]) -> tuple[dict[str, Feeder], list[Diagnostic]]:
    """By file, and a warning for each that is passed over."""
    read, warnings = _read([each for each in given if isinstance(each, Path)])
    feeders: dict[str, Feeder] = {}
    for each in given:
        file = each.location.file if isinstance(each, Feeder) else str(each)
        feeder = each if isinstance(each, Feeder) else read.get(file)
        if feeder and not feeder.customers:
            warnings.append(_warning(file, "this feeder has no customers, and is passed over"))
        elif feeder and feeders.setdefault(file, feeder) != feeder:
            raise input_error(Location(file, 0), "two different feeders come from this file")
    if not feeders:
        message = "there is no feeder with customers among these files"
        raise input_error(Location(str(given[0]), 0), message)
    return feeders, warnings


def _read(paths: Sequence[Path]) -> tuple[dict[str, Feeder], list[Diagnostic]]:
    loader = FeederLoader()
    files: dict[ParsedFile, str] = {}
    errors: list[Diagnostic] = []
    for path in paths:
        try:
            files.setdefault(loader.layer_files.at(path), str(path))
        except InputError as error:
            errors += error.diagnostics
    parsed = {name: its for its, name in files.items()}
    layers = loader.layers_among(parsed, parsed, ())
    try:
        feeders = loader.read_all({name: parsed[name] for name in parsed if name not in layers})
    except InputError as error:
        errors += error.diagnostics
    if errors:
        raise InputError(dict.fromkeys(errors))
    return feeders, [
        _warning(name, f"this is a layer of {user}, and is passed over")
        for name, user in layers.items()
        if user
    ]


def _check_currency(feeders: Mapping[str, Feeder]) -> None:
    by_currency = {feeder.currency: feeder for feeder in feeders.values() if feeder.currency}
    if len(by_currency) > 1:
        named = listed(f"{its.location.file} has {name}" for name, its in by_currency.items())
        place = [*by_currency.values()][-1].location
        raise input_error(place, f"the totals need one currency, and {named}")


def _placement_warnings(feeders: Mapping[str, Feeder], name: str | None) -> Iterator[Diagnostic]:
    """A plan seldom touches every feeder, so one that lacks it counts as it stands."""
    lacking = [file for file, feeder in feeders.items() if name not in feeder.placements]
    if name is None or not lacking:
        return
    if len(lacking) == len(feeders):
        known = {each: None for feeder in feeders.values() for each in feeder.placements}
        raise input_error(feeders[lacking[0]].location, unknown("placement", name, known))
    message = f"there is no placement '{name}' in {listed(lacking)}, so the default counts there"
    yield _warning(lacking[0], message)


def _warning(file: str, message: str) -> Diagnostic:
    return Diagnostic(location=Location(file, 0), message=message, severity="warning")
