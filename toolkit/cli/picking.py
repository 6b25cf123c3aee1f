"""`toolkit run --pick`: the work and the business case of any point of the front."""

import sys
from argparse import ArgumentTypeError

from toolkit.cli import common
from toolkit.model.answer import AnyStudy
from toolkit.model.diagnostic import input_error
from toolkit.model.measures import NEED_CCDF, OBJECTIVES
from toolkit.model.result import Result, WorkOrder
from toolkit.model.study import Study
from toolkit.model.transfer_check import TransferCheck
from toolkit.model.wording import counted, unknown
from toolkit.report.data.json_objects import Json, picked_json
from toolkit.report.terminal.answers import show_answer
from toolkit.report.terminal.console import make_console


def point_name(text: str) -> int | str:
    if text in OBJECTIVES:
        return text
    if text[:1].isalpha():
        raise ArgumentTypeError(unknown("index", text, OBJECTIVES))
    return common.positive(text)


def check_can_pick(study: AnyStudy, name: int | str) -> None:
    """Raises an InputError, before any solving, if `--pick name` cannot apply to this study."""
    if not isinstance(study, Study) or study.is_comparison:
        raise input_error(study.location, "--pick takes a study of one feeder, with one run")
    if name in NEED_CCDF and not study.feeder.ccdfs:
        raise input_error(study.location, f"--pick {name} needs a feeder with a ccdf")
    if name == "capital" and not study.feeder.has_purchases:
        raise input_error(study.location, "--pick capital needs a feeder with purchase prices")


def show_picked(
    result: Result, row: int, order: WorkOrder, check: TransferCheck | None, content: Json | None
) -> None:
    """Prints the picked point: as the key `picked` of the JSON `content`, or else as text."""
    if content is None:
        show_answer(make_console(sys.stdout), result, order, check, row)
    else:
        common.print_json(content | {"picked": picked_json(result, row, order, check)})


def row_of(result: Result, name: int | str) -> int:
    front = result.front
    if isinstance(name, int):
        if name > len(front):
            size = counted(len(front), "placement")
            raise input_error(result.study.location, f"--pick {name}: the front has {size}")
        return name - 1
    if name in result.study.objectives:
        return result.best[result.study.objectives.index(name)]
    keys = [(getattr(point.indices, name), point.indices.investment) for point in front]
    return keys.index(min(keys))
