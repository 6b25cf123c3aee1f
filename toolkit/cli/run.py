"""`toolkit run`"""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from attrs import evolve

from toolkit.analyses.solving.dispatch import answer_of, parallel_parts
from toolkit.batch.output_folder import OutputFolder
from toolkit.batch.picked_point import PickedPoint
from toolkit.batch.studies import Batch, Job, StudyOutcome
from toolkit.batch.task import products_of, recommended_check, recommended_order
from toolkit.batch.timetable import Timetable
from toolkit.cli import common, picking
from toolkit.cli.common import Status
from toolkit.cli.progress import progress_bar
from toolkit.language.loader import files_in, is_one_file
from toolkit.language.saving import common_folder
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Progress, Result
from toolkit.model.wording import counted, legible
from toolkit.reliability.shared_arrays import sharing_arrays
from toolkit.report.content.batch_summary import summary_table, transfer_notes
from toolkit.report.data.json_objects import Json, answer_json, diagnostics_json
from toolkit.report.terminal.answers import show_answer
from toolkit.report.terminal.console import make_console, show, show_table
from toolkit.workers.local import workers_for

EXAMPLES = (
    "studies/pea_tri.study",
    "studies/pea_tri.study --solver exact --out out",
    "studies/tutorial.study --pick saidi",
    "studies/tutorial.study --pick 3 --out out",
    "studies/pea_tri.study --seed 7 --json",
    "studies/rbts*.study --check --jobs 2",
)
_Work = TypeVar("_Work")
_STATUSES = {"failed": Status.BAD_INPUT, "infeasible": Status.NO, "stale": Status.NO}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("studies", metavar="STUDY", nargs="+", type=Path, help=".study files, or folders of them")
    add("--solver", metavar="NAME", help="auto, exact, macs, acs or nsga2, in place of the study's")
    add("--seed", metavar="N", type=int, help="the seed of a search, in place of the study's")
    add(
        "--pick",
        metavar="POINT",
        type=picking.point_name,
        help="give the work and business case of another point, and with --out its files too: "
        "its number in the report, or an index such as saidi for the point with the least of it",
    )
    common.add_json_flag(parser)
    add(
        "--out",
        metavar="DIR",
        type=Path,
        help="write the report, workbook and other files here",
    )
    add = parser.add_mutually_exclusive_group().add_argument
    add("--save", action="store_true", help="write a short .result file beside each study")
    add("--check", action="store_true", help="exit 1 if a .result file is stale, and show how")
    common.add_worker_flags(parser)


def execute(options: Namespace) -> Status:
    paths = files_in(options.studies, (".study",))
    batch = Batch(
        solver=options.solver,
        seed=options.seed,
        out=options.out and OutputFolder(options.out, paths),
        save=options.save,
        check=options.check,
        wants_json=options.json,
    )
    if is_one_file(options.studies):
        return _run_one(batch, paths[0], options)
    if options.pick is not None:
        raise input_error(Location(str(options.studies[0])), "--pick takes a single study")
    return _run_many(batch, paths, options)


def _run_one(batch: Batch, path: Path, options: Namespace) -> Status:
    job = batch.job_for(path)
    # A single study has no summary, and shows its own check.
    job = evolve(job, task=evolve(job.task, wants_summary=False, has_pick=options.pick is not None))
    task = job.task
    common.report(task.study.warnings)
    if options.pick is not None:
        picking.check_can_pick(task.study, options.pick)
    outcome = batch.without_solving(job)
    if outcome is None:
        outcome = _solve_one(batch, job, options)
    _report(outcome, options)
    if not options.json and options.check:
        common.say(f"{path}: {outcome.status}")
    elif not options.json and outcome.written:
        common.say("\n  ".join(["\nWrote", *map(str, outcome.written)]))
    if outcome.removed and not options.json:
        common.say("\n  ".join(["Removed, as an earlier run's", *map(str, outcome.removed)]))
    return _STATUSES.get(outcome.status, Status.DONE)


@sharing_arrays()
def _solve_one(batch: Batch, job: Job, options: Namespace) -> StudyOutcome:
    task, timetable = job.task, job.task.timetable(options.started)
    with (
        workers_for(options.jobs, options.scheduler, parallel_parts(task.study)) as workers,
        progress_bar() as watcher,
    ):
        answer = answer_of(timetable.study_to_solve(), workers, watcher)
    is_shown = not options.check and options.pick is None
    work = check = content = picked = None
    if options.pick is not None and isinstance(answer, Result | PortfolioResult):
        picked = PickedPoint(answer, picking.row_of(answer, options.pick))
    # The files come first, as a reader such as `less` can hold up the output for good. Whatever
    # becomes of them, Ctrl-C included, the answer is shown.
    try:
        if picked:
            picked.order = _in_order(picked.find_order, timetable)
        if is_shown or task.wants_json or task.wants_files:
            work = _in_order(partial(recommended_order, answer), timetable)
            check = recommended_check(answer)
        if picked:
            picked.check = picked.find_check()
            timetable.one_check_done()
        products = products_of(task, answer, timetable, work, check)
        content = products.json
        if picked and task.wants_files:
            products = picked.added_to(products)
        return batch.deliver(job, products)
    finally:
        if options.json and content is None:
            content = answer_json(answer, work, check)
        if picked and picked.order:
            picking.show_picked(picked, content)
        elif content is not None:
            common.print_json(content)
        elif is_shown:
            show_answer(make_console(sys.stdout), answer, work, check)


def _in_order(ordering: Callable[[float | None], _Work], timetable: Timetable) -> _Work:
    """Ctrl-C only hurries the order of work."""
    try:
        return ordering(timetable.for_the_recommendation())
    except KeyboardInterrupt:
        timetable.hurry()
        return ordering(timetable.for_the_recommendation())


def _run_many(batch: Batch, paths: list[Path], options: Namespace) -> Status:
    outcomes: dict[Path, StudyOutcome] = {}
    try:
        with (
            workers_for(options.jobs, options.scheduler, sys.maxsize) as workers,
            progress_bar() as watcher,
        ):

            def note(outcome: StudyOutcome) -> None:
                outcomes[outcome.path] = outcome
                if watcher:
                    label = f"{len(outcomes):,} of {len(paths):,} studies"
                    watcher(Progress(solver=label, fraction=len(outcomes) / len(paths)))

            batch.run(paths, workers, note)
    finally:
        # In the order asked for, whichever worker was first; and if cut short, what is done.
        if ordered := [outcomes[path] for path in paths if path in outcomes]:
            _summarise(ordered, len(paths), options)
    return max(_STATUSES.get(outcome.status, Status.DONE) for outcome in outcomes.values())


def _summarise(outcomes: list[StudyOutcome], asked: int, options: Namespace) -> None:
    for outcome in outcomes:
        _report(outcome, options)
    if options.json:
        common.print_json({"studies": [_outcome_json(outcome) for outcome in outcomes]})
        return
    console = make_console(sys.stdout)
    folder = common_folder(outcome.path for outcome in outcomes)
    names = (os.path.relpath(outcome.path, folder).removesuffix(".study") for outcome in outcomes)
    rows = [(name, e.status, e.products.summary) for name, e in zip(names, outcomes, strict=True)]
    show_table(console, summary_table(rows))
    for note in transfer_notes(rows):
        show(console, "", note)
    tally = Counter(outcome.status for outcome in outcomes) + Counter(
        {"not run": asked - len(rows)}
    )
    counts = ", ".join(f"{count:,} {status}" for status, count in tally.items())
    show(console, "", f"{counted(asked, 'study', 'studies')}: {counts}")


def _report(outcome: StudyOutcome, options: Namespace) -> None:
    common.report(outcome.warnings + outcome.products.diagnostics)
    (sys.stderr if options.json else sys.stdout).write(legible(outcome.difference))


def _outcome_json(outcome: StudyOutcome) -> Json:
    return {
        "file": str(outcome.path),
        "status": outcome.status,
        "diagnostics": diagnostics_json(outcome.warnings + outcome.products.diagnostics),
        **(outcome.products.json or {}),
    }
