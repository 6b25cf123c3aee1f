"""`toolkit run --pick`: the work and the business case of any point of the front."""

import sys
from argparse import ArgumentTypeError

from toolkit.batch.picked_point import PickedPoint
from toolkit.cli import common
from toolkit.model.answer import AnyStudy
from toolkit.model.diagnostic import input_error
from toolkit.model.measures import NEED_CCDF, OBJECTIVES
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Result
from toolkit.model.study import TourStudy
from toolkit.model.wording import counted, unknown
from toolkit.report.content.plans import front_indices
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
    if study.programme:
        raise input_error(study.location, "--pick takes a front, and a programme has one answer")
    if isinstance(study, TourStudy) or study.is_comparison:
        raise input_error(study.location, "--pick takes a study of feeders, with one run")
    if name in NEED_CCDF and not all(feeder.ccdfs for feeder in study.feeders):
        raise input_error(study.location, f"--pick {name} needs a feeder with a ccdf")
    if name == "capital" and not any(feeder.has_purchases for feeder in study.feeders):
        raise input_error(study.location, "--pick capital needs a feeder with purchase prices")


def show_picked(picked: PickedPoint, content: Json | None) -> None:
    """Prints the picked point: as the key `picked` of the JSON `content`, or else as text."""
    assert picked.order, "even Ctrl-C leaves an order"
    if content is None:
        show_answer(make_console(sys.stdout), picked.result, picked.order, picked.check, picked.row)
    else:
        shown = picked_json(picked.plan, picked.order, picked.check)
        common.print_json(content | {"picked": shown})


def row_of(result: Result | PortfolioResult, name: int | str) -> int:
    front = front_indices(result)
    if isinstance(name, int):
        if name > len(front):
            whole, noun = (
                ("front", "placement") if isinstance(result, Result) else ("curve", "point")
            )
            message = f"--pick {name}: the {whole} has {counted(len(front), noun)}"
            raise input_error(result.study.location, message)
        return name - 1
    if isinstance(result, Result) and name in result.study.objectives:
        return result.best[result.study.objectives.index(name)]
    keys = [(getattr(indices, name), indices.investment) for indices in front]
    return keys.index(min(keys))
