"""The `.result` text: a study's answer in a few rounded lines that a reviewer can diff."""

import re
from collections.abc import Iterator, Sequence
from difflib import unified_diff

from toolkit.language.feeder.writer import device_lines, list_lines, name_text
from toolkit.language.text.source import Source, without_comments
from toolkit.model.answer import SingleAnswer
from toolkit.model.devices import ITEMS, REMOVAL, item_named
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.feeder import Feeder
from toolkit.model.measures import INDICES
from toolkit.model.placement import Placement, Site
from toolkit.model.portfolio import Allotment, PortfolioResult, PortfolioStudy
from toolkit.model.result import Indices, Point, ProgrammeResult, Result, TourResult
from toolkit.model.study import Study
from toolkit.model.wording import legible, percent
from toolkit.report.content.programme import baseline_of

FORMAT = 1
NOT_REPEATABLE = "repeatable no"
_HEADER = "# Written by `toolkit run --save`. `toolkit run --check` says when it is stale."
_LIST_ITEM = re.compile(r"""( (\d{1,18})\.\.(\d{1,18}) | "[^"]*" | “[^”]*” | [^\s,]+ )""", re.X)
_SAVED_INDICES = ("saifi", "saidi", "maifi", "ens", "investment", "cost")


def result_text(result: SingleAnswer, inputs: str) -> str:
    """The text of the file. `inputs` is the digest of the study."""
    opening = [_HEADER, *opening_lines(inputs), *_solver_lines(result)]
    if result.stopped == "time":
        opening.append(f"{NOT_REPEATABLE}  # the search stopped on time, so another run may differ")
    match result:
        case Result(programme=programme) | PortfolioResult(programme=programme) if programme:
            paragraphs = _programme(result, programme)
        case Result():
            paragraphs = _placements(result)
        case TourResult():
            paragraphs = _tours(result)
        case PortfolioResult():
            paragraphs = _portfolio(result)
    text = "\n\n".join("\n".join(lines) for lines in (opening, *paragraphs) if lines)
    return legible(text) + "\n"


def opening_lines(inputs: str) -> list[str]:
    return [f"format {FORMAT}", f"inputs {inputs}"]


def _solver_lines(result: SingleAnswer) -> list[str]:
    if not isinstance(result, TourResult) and result.programme:
        gap = result.programme.rounded_gap
        proof = [f"exact {'yes' if gap == 0 else 'no'}", *[f"gap {percent(gap or 0)}"] * bool(gap)]
        return ["solver programme", *proof]
    if isinstance(result, PortfolioResult):
        name, exact, size = "portfolio", result.exact, len(result.curve)
    else:
        run = result.solver
        name, exact, size = run.settings.name, run.exact, len(result.front)
    tolerance = result.solver and result.solver.tolerance
    more = [f"tolerance {percent(tolerance)}"] if tolerance else []
    return [f"solver {name}", f"exact {'yes' if exact else 'no'}", *more, f"front {size}"]


def saved_facts(source: Source) -> list[str]:
    """The lines of a saved file, without comments and blank lines. A newer format is an error."""
    facts = _facts(source.text)
    stated = next((line for line in facts if line.startswith("format ")), f"format {FORMAT}")
    if stated != f"format {FORMAT}":
        message = f"this file has {stated}, and this version reads format {FORMAT}; upgrade"
        raise input_error(Location(source.file), message)
    return facts


def staleness(saved: list[str], fresh: str, file: str) -> str:
    """The difference between saved facts and a fresh text; empty if there is none."""
    lines = unified_diff(saved, _facts(fresh), f"{file} (saved)", f"{file} (now)", n=0, lineterm="")
    return "".join(f"{line}\n" for line in lines if not line.startswith("@@"))


def _facts(text: str) -> list[str]:
    lines = legible(without_comments(text)).split("\n")
    return [" ".join(line.split()) for line in lines if line.strip()]


def _placements(result: Result) -> Iterator[list[str]]:
    yield _point_lines("baseline", result.baseline, result.study)
    for label, row in point_labels(result):
        yield _point_lines(label, result.front[row], result.study)


def point_labels(result: Result | TourResult) -> list[tuple[str, int]]:
    """The label and the row of each point of the front that is saved."""
    labels = [*(f"best {name_text(name)}" for name in result.study.objectives), "recommended"]
    return list(zip(labels, (*result.best, result.selected), strict=True))


def feeder_label(allotment: Allotment) -> str:
    return f"feeder {name_text(allotment.name)}"


def saved_work(facts: Sequence[str], label: str, feeder: Feeder) -> Placement:
    """Reads back the placement saved under `label`, skipping sections that the feeder lacks."""
    (opening,) = _facts(f"{label}:")
    by_item: dict[str, list[str]] = {}
    ids = {" ".join(_facts(name_text(id_))): id_ for id_ in feeder.sections}
    for line in (line for line in facts if line.startswith(f"{opening} ")):
        item, _, listed = line.removeprefix(f"{opening} ").partition(" ")
        for name, first, last in _LIST_ITEM.findall(listed):
            numbers = range(int(first), int(last) + 1)[: len(ids)] if first else ()
            names = [name, *map(str, numbers)]
            by_item.setdefault(item, []).extend(ids[each] for each in names if each in ids)
    by_item[REMOVAL.name] = by_item.pop("remove", [])
    items = map(item_named, (*ITEMS, *feeder.upgrades))
    listed_items = ((item, id_) for item in items for id_ in by_item.get(item.name, ()))
    return Placement(items={Site(id_, item.slot): item.name for item, id_ in listed_items})


def _point_lines(label: str, point: Point, study: Study) -> list[str]:
    work = [f"{label}: {line}" for line in _work_lines(point.placement)]
    return _index_lines(label, point.indices, study) + work


def _work_lines(work: Placement) -> list[str]:
    return [*device_lines(work), *list_lines("remove", work.removed)]


def _index_lines(label: str, indices: Indices, study: Study | PortfolioStudy) -> list[str]:
    # Format 1 gave no capital for a study that does not name it.
    names = (*_SAVED_INDICES, *["capital"] * study.uses_capital)
    facts = [
        f"{name} {_rounded(value, INDICES[name].decimals)} {INDICES[name].limit_unit}".rstrip()
        for name in names
        if (value := getattr(indices, name)) is not None
    ]
    return [f"{label}: {fact}" for fact in facts]


def _rounded(value: float, decimals: int) -> str:
    """First to 10 digits, so that a value on the edge, such as 9619.5, falls one way everywhere."""
    return f"{float(f'{value:.10g}'):.{decimals}f}"


def _tours(result: TourResult) -> Iterator[list[str]]:
    for label, row in point_labels(result):
        lengths = zip(result.study.objectives, result.front[row].lengths, strict=True)
        yield [f"{label}: {name_text(name)} {length}" for name, length in lengths]


def _portfolio(result: PortfolioResult) -> Iterator[list[str]]:
    yield _index_lines("baseline", result.baseline, result.study)
    yield _index_lines("recommended", result.recommended, result.study)
    yield [
        f"{feeder_label(allotment)}: {line}"
        for allotment in result.allotments
        for line in _work_lines(allotment.chosen.placement)
    ]


def _programme(result: Result | PortfolioResult, programme: ProgrammeResult) -> Iterator[list[str]]:
    yield _index_lines("baseline", baseline_of(result), result.study)
    for year in programme.years:
        label = f"year {year.year}"
        lines = _index_lines(label, year.indices, result.study)
        lines.append(f"{label}: spent {_rounded(year.spent, 0)}")
        for feeder in year.feeders:
            where = label if feeder.name is None else f"{label} feeder {name_text(feeder.name)}"
            work = Placement(items={change.site: change.item for change in feeder.work})
            lines += [f"{where}: {line}" for line in _work_lines(work)]
        yield lines
