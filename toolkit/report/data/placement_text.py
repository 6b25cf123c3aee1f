"""A plan as `placement` blocks, to paste into its feeders."""

import math
import re
from itertools import chain, count

from toolkit.language.feeder.writer import block, device_lines, name_text
from toolkit.model.answer import AnyStudy
from toolkit.model.placement import Placement
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Point, Result
from toolkit.model.study import Study
from toolkit.model.wording import legible

PRICE_NOTE = (
    "# The devices that were in place are listed too, and `evaluate` prices them all:",
    "# it gives an investment of {whole} a year, of which {new} is for the plan's new work.",
)


def placement_text(result: Result | PortfolioResult, number: int | None) -> str:
    """Of the recommendation, named for the point `number` if there is one. A portfolio has a block
    for each feeder with work to do."""
    name = block_name(result.study, number)
    if isinstance(result, Result):
        return _block(name, result.study, result.recommended)
    return "\n".join(
        file_note(each.file) + _block(name, result.study.study_of(each.file), each.chosen)
        for each in result.allotments
        if each.work
    )


def block_name(study: AnyStudy, number: int | None) -> str:
    """A name that the feeders do not have yet, and that no other point or study would give."""
    stem = re.sub(r"\W+", "_", study.location.stem).strip("_")
    wanted = "recommended" if number is None else f"{stem}_point_{number}"
    names = chain([wanted], (f"{wanted}_{copy}" for copy in count(2)))
    return name_text(next(n for n in names if all(n not in f.placements for f in study.feeders)))


def file_note(file: str) -> str:
    return f"# For {' '.join(legible(file).splitlines())}\n"


def noted_prices(study: Study, point: Point) -> dict[str, str] | None:
    """What `PRICE_NOTE` takes; None where `evaluate` gives the point's own investment."""
    if not study.kept.items:
        return None
    whole = _yearly_cost(study, study.kept.with_work(point.placement))
    if math.isclose(whole, point.indices.investment):
        return None
    return {"whole": f"{whole:,.0f}", "new": f"{point.indices.investment:,.0f}"}


def _yearly_cost(study: Study, placement: Placement) -> float:
    cost = study.feeder.device_cost
    return math.fsum(cost(item, site.section) or 0.0 for site, item in placement.items.items())


def _block(name: str, study: Study, point: Point) -> str:
    prices = noted_prices(study, point)
    note = [line.format_map(prices) for line in PRICE_NOTE] if prices else []
    return block(f"placement {name}", note + device_lines(study.kept.with_work(point.placement)))
