"""Questions about feeders as they stand, and about a log of outages."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from toolkit.analyses.evaluation import choose_placement, evaluate_feeder
from toolkit.api.arguments import (
    Reading,
    as_finite,
    as_flag,
    as_name,
    as_number,
    as_options,
    as_path,
    as_text,
    as_watcher,
    as_whole,
    by_name,
    check_encoding,
    is_path,
    optional,
    several,
)
from toolkit.api.records import Chosen, as_feeder, as_feeder_or_study, as_placement
from toolkit.language.loader import FilePath, files_in
from toolkit.model.answer import Answer, AnyStudy, first_run
from toolkit.model.calibration import Calibration
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.explanation import Explanation, FaultExplanation
from toolkit.model.feeder import Feeder
from toolkit.model.flow import Flow
from toolkit.model.history import History
from toolkit.model.placement import Placement
from toolkit.model.portfolio import PortfolioResult, PortfolioStudy
from toolkit.model.result import Evaluation, Result, Watcher
from toolkit.model.simulation import Simulation
from toolkit.model.study import Study, TourStudy
from toolkit.model.utility import UtilityEvaluation
from toolkit.model.wording import unknown

if TYPE_CHECKING:
    from toolkit.importers.outages.options import LogOptions


class _LogOptions(TypedDict, total=False):
    columns: Mapping[str, str]
    ignore_columns: Iterable[str]
    date_order: str | None
    date_format: str | None
    time_zone: str | None
    time_unit: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    keep_repeats: bool
    steps: str | None
    momentary_hours: float | None
    max_duration_hours: float | None


_LOG_READINGS: dict[str, Reading[Any]] = {
    "columns": by_name(as_name),
    "ignore_columns": several(as_name),
    "sheet": as_name,
    "keep_repeats": as_flag,
    **dict.fromkeys(("date_order", "time_unit", "decimal", "encoding"), as_text),
    **dict.fromkeys(("date_format", "time_zone", "steps"), as_text),
    **dict.fromkeys(("momentary_hours", "max_duration_hours"), as_number),
}


def evaluate(feeder: Feeder | FilePath, placement: Chosen = None) -> Evaluation:
    """The indices of one placement, on top of the fixed devices.

    `placement` is a name from the file, a Placement or its dict, or a Point. The default is
    `existing` where the feeder has one, else the fixed devices alone.
    """
    return evaluate_feeder(as_feeder(feeder), as_placement(placement))


def evaluate_utility(
    feeders: Iterable[Feeder | FilePath] | Feeder | FilePath, placement: str | None = None
) -> UtilityEvaluation:
    """The indices of each feeder, and of all together. A path may be a folder or a pattern.

    Libraries, and files that are a layer of another of these files, are passed over. A feeder that
    lacks the named placement counts with its default.
    """
    from toolkit.analyses.utility import evaluate_together

    chosen = as_placement(placement)
    if isinstance(chosen, Placement):
        raise TypeError("a Placement belongs to one feeder; give the name of one in the files")
    if isinstance(feeders, Mapping):
        feeders = [its if isinstance(its, Feeder) else file for file, its in feeders.items()]
    given = [each for found in several(_feeders_in)(feeders, "feeders") for each in found]
    if not given:
        raise ValueError("evaluate_utility needs at least one feeder")
    return evaluate_together(given, chosen)


def _feeders_in(value: Any, name: str) -> Sequence[Feeder | Path]:
    if isinstance(value, PortfolioStudy):
        return value.feeders
    if is_path(value):
        return files_in([as_path(value, name)], (".feeder",))
    return [as_feeder(value, name)]


def explain(feeder: Feeder | FilePath, placement: Chosen = None) -> Explanation:
    """The sections and zones that a placement's indices come from, and what each device saves."""
    from toolkit.analyses import explanation

    return explanation.explain_feeder(as_feeder(feeder), as_placement(placement))


def explain_fault(
    feeder: Feeder | FilePath, section: str | int, placement: Chosen = None
) -> FaultExplanation:
    """Which device opens for a fault on the section, who is out, and what brings them back."""
    from toolkit.analyses import explanation

    return explanation.explain_fault(
        as_feeder(feeder), as_placement(placement), as_name(section, "section")
    )


def flow(feeder: Feeder | FilePath, placement: Chosen = None) -> Flow:
    """The load flow at the peak, each tie's reach, and whether the placement's transfers hold."""
    feeder = as_feeder(feeder)
    if not feeder.electrical:
        message = "a load flow needs electrical data; start with: electrical { voltage 20 kV }"
        raise input_error(feeder.location, message)
    from toolkit.analyses.transfers.flow import flow_of

    return flow_of(feeder, as_placement(placement))


def simulate(
    subject: Feeder | AnyStudy | Result | PortfolioResult | FilePath,
    placement: Chosen = None,
    *,
    years: int = 10_000,
    seed: int = 1,
    saifi_target: float | None = None,
    saidi_target: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_progress: Watcher | None = None,
) -> Simulation:
    """How SAIFI and SAIDI spread from year to year, for the baseline and for `placement`.

    With a study or its result, the default for that is the recommendation, and the study's limits
    are the default targets. `saidi_target` is in hours. A portfolio's feeders are solved and
    simulated on `jobs` cores (default: all), or on the Dask cluster of `scheduler`.
    """
    from toolkit.analyses import simulation
    from toolkit.api.solving import run
    from toolkit.report.content.phrases import placement_label
    from toolkit.workers.local import workers_for
    from toolkit.workers.pool import Workers

    placement, on_progress = as_placement(placement), as_watcher(on_progress)
    # numpy takes None for a seed of its own choice.
    years, seed = as_whole(years, "years"), seed if seed is None else as_whole(seed, "seed")
    jobs, scheduler = optional(as_whole)(jobs, "jobs"), optional(as_text)(scheduler, "scheduler")
    stated = {
        "saifi": optional(as_number)(saifi_target, "saifi_target"),
        "saidi": optional(as_number)(saidi_target, "saidi_target"),
    }
    given = first_run(subject) if isinstance(subject, Answer) else as_feeder_or_study(subject)
    loaded = given if isinstance(given, Feeder | AnyStudy) else given.study
    if isinstance(loaded, TourStudy):
        raise input_error(loaded.location, "only feeders, or a study of them, can be simulated")
    targets = {} if isinstance(loaded, Feeder) else {x.measure: x.bound for x in loaded.limits}
    targets |= {name: target for name, target in stated.items() if target is not None}
    if isinstance(loaded, PortfolioStudy):
        from toolkit.analyses.solving.dispatch import answer_of

        members = {file: loaded.study_of(file) for file in loaded.members}
        by_file = [("baseline", {file: its.baseline_devices for file, its in members.items()})]
        with workers_for(jobs, scheduler, len(members)) as workers:
            if placement is not None:
                by_file.append(_in_each_file(loaded, placement))
            else:
                if not isinstance(given, PortfolioResult):
                    given = first_run(answer_of(loaded, workers, on_progress))
                assert isinstance(given, PortfolioResult), "a portfolio has such an answer"
                work = {each.file: each.chosen.placement for each in given.allotments}
                plan = {file: its.kept.with_work(work[file]) for file, its in members.items()}
                by_file.append(("recommended", plan))
            return simulation.simulate_together(loaded, by_file, years, seed, targets, workers)
    study, feeder = (loaded, loaded.feeder) if isinstance(loaded, Study) else (None, loaded)
    name, baseline = choose_placement(feeder, study.baseline if study else None)
    placements = [(placement_label(name), baseline)]
    if placement is not None:
        name, chosen = choose_placement(feeder, placement)
        placements.append((name or "chosen", chosen))
    elif study:
        result = given if isinstance(given, Result) else run(study, on_progress=on_progress)
        placements.append(("recommended", result.devices_of(result.recommended)))
    if study and study.feeder_limits:
        by_file = [(label, {"": its}) for label, its in placements]
        return simulation.simulate_together(study, by_file, years, seed, targets, Workers())
    return simulation.simulate(feeder, placements, years, seed, targets)


def _in_each_file(study: PortfolioStudy, name: str | Placement) -> tuple[str, dict[str, Placement]]:
    """A feeder that lacks the named placement keeps its baseline."""
    if isinstance(name, Placement):
        raise TypeError("a Placement belongs to one feeder; give the name of one in the files")
    known = {each: None for feeder in study.feeders for each in feeder.placements}
    if name not in known:
        raise input_error(study.location, unknown("placement", name, known))
    return name, {
        file: feeder.placements.get(name, study.study_of(file).baseline_devices)
        for file, feeder in study.members.items()
    }


def calibrate(
    feeder: Feeder | FilePath,
    *,
    saifi: float | None = None,
    saidi: float | None = None,
    history: FilePath | None = None,
    placement: Chosen = None,
    log_feeder: str | None = None,
    years: float | None = None,
    outside_share: float | None = None,
    outside_saidi_share: float | None = None,
    **reading: Unpack[_LogOptions],
) -> Calibration:
    """Fits the rates and repair times to a measured SAIFI, SAIDI (in hours) or both; or else, zone
    by zone, to the log of outages at `history`. No file is changed.

    `outside_share` is the fraction of the measured indices that comes from the supply and the
    low-voltage side, and is not fitted. `outside_saidi_share` is SAIDI's, if that differs.
    """
    from toolkit.analyses.calibration import Calibrator

    if (saifi is None and saidi is None) == (history is None):
        raise TypeError("calibrate takes saifi, saidi or both; or else history")
    if history is not None and (outside_share or outside_saidi_share):
        raise TypeError("an outside share is one of saifi and saidi, and not of a history")
    saifi, saidi = optional(as_number)(saifi, "saifi"), optional(as_number)(saidi, "saidi")
    log_feeder = optional(as_name)(log_feeder, "log_feeder")
    years = optional(as_finite)(years, "years")
    subject = as_path(feeder, "feeder") if is_path(feeder) else as_feeder(feeder)
    calibrator = Calibrator(subject, as_placement(placement))
    if history is None:
        as_options(reading, _LOG_READINGS)
        share = optional(as_number)(outside_share, "outside_share") or 0.0
        of_saidi = optional(as_number)(outside_saidi_share, "outside_saidi_share")
        return calibrator.to_indices(saifi, saidi, (share, share if of_saidi is None else of_saidi))
    log = as_path(history, "history")
    return calibrator.to_log(log, _log_options(log, reading), log_feeder, years)


def history(
    log: FilePath,
    customers: int,
    *,
    feeder_customers: Mapping[str, int] | None = None,
    include_planned: bool = False,
    years: float | None = None,
    **reading: Unpack[_LogOptions],
) -> History:
    """The IEEE 1366 indices of a log of outages, for a system that serves `customers`.

    `years` is the time that the log covers, if its dates do not show it.
    """
    from toolkit.analyses.history import read_history

    log = as_path(log, "log")
    return read_history(
        log,
        as_finite(customers, "customers"),
        by_name(as_finite)(feeder_customers, "feeder_customers"),
        as_flag(include_planned, "include_planned"),
        _log_options(log, reading),
        optional(as_finite)(years, "years"),
    )


def _log_options(log: Path, reading: _LogOptions) -> "LogOptions":
    from toolkit.importers.outages.options import LogOptions

    options = LogOptions(**as_options(reading, _LOG_READINGS))
    check_encoding(options.encoding, Location(str(log), 0))
    return options
