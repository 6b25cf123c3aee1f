"""Writes a diagram as the SVG or PNG file that a flag names."""

from pathlib import Path

from toolkit.language.saving import is_among, write_whole
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.feeder import Feeder
from toolkit.report.diagram.drawing import Diagram


def check_path(out: Path, feeder: Feeder) -> None:
    if out.suffix.lower() not in (".svg", ".png") or is_among(out, feeder.files):
        raise input_error(Location(str(out)), "a diagram goes to a .svg or .png file of its own")


def write(out: Path, diagram: Diagram) -> None:
    write_whole(out, diagram.png() if out.suffix.lower() == ".png" else diagram.svg())
