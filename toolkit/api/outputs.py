"""Diagrams, reports, and what a notebook shows."""

from pathlib import Path

from toolkit.analyses.evaluation import choose_placement
from toolkit.api.arguments import as_flag, as_path
from toolkit.api.questions import flow
from toolkit.api.records import Chosen, as_answer, as_feeder, as_placement
from toolkit.language.loader import FilePath
from toolkit.model.answer import Answer, first_run
from toolkit.model.feeder import Feeder
from toolkit.model.flow import Flow
from toolkit.report.content.phrases import placement_label
from toolkit.report.diagram.drawing import Diagram
from toolkit.report.diagram.one_line import one_line_diagram
from toolkit.report.diagram.profile import profile_diagram


def draw(feeder: Feeder | FilePath, placement: Chosen = None, *, as_map: bool = False) -> Diagram:
    """The one-line diagram; or the feeder where it lies, by its `x` and `y` columns."""
    feeder, placement = as_feeder(feeder), as_placement(placement)
    name, devices = choose_placement(feeder, placement)
    caption = f"Placement: {'chosen' if placement and not name else placement_label(name)}"
    if not as_flag(as_map, "as_map"):
        return Diagram(one_line_diagram(feeder, devices, caption))
    from toolkit.report.diagram.map import map_diagram
    from toolkit.report.geography.places import places_of

    places = places_of(feeder)
    return Diagram(map_diagram(feeder, devices, caption, places), places.warnings)


def draw_profile(subject: Flow | Feeder | FilePath) -> Diagram:
    """The voltage against the distance from the source, in normal operation at the peak."""
    found = subject if isinstance(subject, Flow) else flow(as_feeder(subject, "subject"))
    caption = "Voltage profile in normal operation, at the peak"
    return Diagram(profile_diagram(found, caption), found.warnings)


def html_report(result: Answer) -> str:
    """The report of `toolkit run --out`, as one page that needs no other file."""
    from toolkit.batch.task import Task, products_of

    result = as_answer(result)
    files = products_of(Task(study=first_run(result).study, wants_files=True), result).files
    return (files or {})["report.html"].decode()


def write_outputs(result: Answer, folder: FilePath, *, pick: int | None = None) -> list[Path]:
    """Writes all that `toolkit run --out` does, named after the study, and gives the paths.

    `pick` is an index of the front, or of a portfolio's curve. That point's files are written too,
    under its number, which is one more.
    """
    from toolkit.batch.output_folder import OutputFolder
    from toolkit.batch.picked_point import PickedPoint
    from toolkit.batch.task import Task, products_of

    result, folder = as_answer(result), as_path(folder, "folder")
    study = first_run(result).study
    picked = None if pick is None else PickedPoint.at(result, pick)
    products = products_of(Task(study=study, wants_files=True), result)
    if picked:
        picked.order, picked.check = picked.find_order(None), picked.find_check()
        products = picked.added_to(products)
    # The result may be of another solver or seed than the study's file now asks for.
    out = OutputFolder(Path(folder), [Path(study.location.file)])
    written, _ = out.write(study, products, is_stamped=False)
    return written


def in_a_notebook(record: object) -> str:
    from toolkit.report.html.notebook import notebook_html

    return notebook_html(record)
