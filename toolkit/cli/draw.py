"""`toolkit draw`"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from toolkit.api.outputs import draw
from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.language.loader import load_feeder
from toolkit.language.saving import is_among, write_whole
from toolkit.model.diagnostic import Location, input_error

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
    if out.suffix.lower() not in (".svg", ".png") or is_among(out, feeder.files):
        raise input_error(Location(str(out)), "a diagram goes to a .svg or .png file of its own")
    diagram = draw(feeder, options.placement, as_map=options.map)
    common.report(diagram.warnings)
    write_whole(out, diagram.png() if out.suffix.lower() == ".png" else diagram.svg())
    common.say(f"Wrote {out}")
    return Status.DONE
