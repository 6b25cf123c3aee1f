"""`toolkit sensitivity`"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from toolkit.api.solving import sensitivity
from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.cli.progress import progress_bar
from toolkit.language.loader import load
from toolkit.language.saving import is_among, make_folder, write_whole
from toolkit.model.diagnostic import input_error
from toolkit.model.feeder import Feeder
from toolkit.model.sensitivity import DEFAULT_DRAWS, DEFAULT_SPREAD, Sensitivity
from toolkit.report.data.json_analyses import sensitivity_json
from toolkit.report.data.json_objects import dumps
from toolkit.report.terminal.sensitivity import show_sensitivity

EXAMPLES = (
    "studies/tutorial.study",
    "studies/pea_tri.study --spread 3 --out out",
    "studies/pea_cost.study --draws 1000 --seed 7 --json",
)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("study", metavar="STUDY", type=Path, help="a .study of one feeder or of a portfolio")
    add(
        "--draws",
        metavar="N",
        type=common.positive,
        default=DEFAULT_DRAWS,
        help="how many sets of data to solve (default: %(default)s)",
    )
    add(
        "--spread",
        metavar="F",
        type=float,
        default=DEFAULT_SPREAD,
        help="each rate, repair time and interruption cost lies within this factor of its stated "
        "value in 90 %% of the draws; 1 is certainty (default: %(default)g)",
    )
    add("--seed", metavar="N", type=int, default=1, help="of the draws (default: 1)")
    common.add_json_flag(parser)
    add("--out", metavar="DIR", type=Path, help="write the plot and the JSON here")
    common.add_worker_flags(parser)


def execute(options: Namespace) -> Status:
    study = load(options.study)
    common.report(study.warnings)
    if isinstance(study, Feeder):
        raise input_error(study.location, "sensitivity needs a .study, for its recommendation")
    if options.out:
        make_folder(options.out)
    with progress_bar() as watcher:
        found = sensitivity(
            study,
            draws=options.draws,
            spread=options.spread,
            seed=options.seed,
            jobs=options.jobs,
            scheduler=options.scheduler,
            on_progress=watcher,
        )
    common.report(found.warnings)
    try:
        written = _write(found, options.out, options.study.stem) if options.out else []
    finally:
        common.print_record(options, found, sensitivity_json, show_sensitivity)
    if written and not options.json:
        common.say("\n  ".join(["\nWrote", *map(str, written)]))
    return Status.DONE


def _write(found: Sensitivity, folder: Path, name: str) -> list[Path]:
    from toolkit.report.plots.sensitivity import sensitivity_plot

    plot, data = folder / f"{name}.sensitivity.png", folder / f"{name}.sensitivity.json"
    study = found.result.study
    for path in (plot, data):
        if is_among(path, study.files):
            raise input_error(study.location, f"--out would overwrite {path}, an input")
    write_whole(plot, sensitivity_plot(found))
    write_whole(data, dumps(sensitivity_json(found)))
    return [plot, data]
