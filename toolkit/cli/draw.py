"""`toolkit draw`"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from toolkit.api.outputs import draw
from toolkit.cli import common, pictures
from toolkit.cli.common import Status
from toolkit.language.loader import load_feeder

EXAMPLES = ("models/pea.feeder", "models/rbts4.feeder --placement thesis_tri -o rbts4.png")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("feeder", metavar="FEEDER", type=Path, help="a .feeder file")
    parser.add_argument(
        "-o",
        "--out",
        metavar="FILE",
        type=Path,
        help="a .svg or .png file (default: the feeder's name with .svg, in this folder)",
    )
    common.add_placement_flag(parser)
    parser.add_argument("--map", action="store_true", help="lay it out by the x and y columns")


def execute(options: Namespace) -> Status:
    feeder = load_feeder(options.feeder)
    common.report(feeder.warnings)
    out: Path = options.out or Path(f"{options.feeder.stem}.svg")
    pictures.check_path(out, feeder)
    diagram = draw(feeder, options.placement, as_map=options.map)
    common.report(diagram.warnings)
    pictures.write(out, diagram)
    common.say(f"Wrote {out}")
    return Status.DONE
