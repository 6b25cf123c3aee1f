"""Finds the placeholders of an import that a feeder or a study still rests on.

One counts only if an import wrote it, no higher layer restates it, and its value is the same once
all scales apply. The numbers alone prove nothing: they are published ones.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

from toolkit.language import placeholders as marks
from toolkit.language.feeder.loading import texts_of
from toolkit.language.feeder.table_reader import text_of
from toolkit.language.text.findings import Findings
from toolkit.language.text.outline import Outline, Piece, Statement, split_outline
from toolkit.language.text.source import Source
from toolkit.language.text.syntax import CELL, grammar
from toolkit.model.feeder import Feeder
from toolkit.model.portfolio import PortfolioStudy
from toolkit.model.prices import Cost
from toolkit.model.study import Study

_Key = tuple[str, ...]
"""What a line is about: ("component", "line", "repair"), ("costs", "fuse"), ("switching",)."""

_FAILURE_DATA = {"permanent": "permanent", "temporary": "temporary", "repair": "repair_hours"}
_TIMES = ("switching", "remote_switching")
# A person might write any one of these.
_SIGNS = (
    marks.IMPORT_MARK,
    marks.RATES_MARK,
    marks.COSTS_MARK,
    marks.CHECKSUM_PREFIX,
    "# A proposal: ",
    "# Proposals, from usual practice.",
)
_ROWS = re.compile(r"(?m)^sections \{\n(?:[^}\n]*\n)*+")


def placeholders_in(feeder: Feeder) -> list[str]:
    """The keywords of the failure data and times that are placeholders on some section, and the
    kinds of device whose price is one at some site."""
    sources = texts_of(feeder).sources
    if not any(map(_is_imported, sources)):
        return []
    stated = {key: its for source in sources for key, its in _stated_in(source).items()}
    keys = [key for key, is_placeholder in stated.items() if is_placeholder]
    lines = [each for each in feeder.sections.values() if each.length_km or each.permanent]
    found = []
    for word, name in _FAILURE_DATA.items():
        components = {
            component
            for component, its in feeder.components.items()
            if ("component", component, word) in keys
            and getattr(its, name) == getattr(marks.LINE, name)
        }
        # A rate by the km gives no faults where there is no length.
        users = (each for each in lines if each.length_km or word == "repair")
        if any(each.component in components and getattr(each, name) is None for each in users):
            found.append(word)
    if ("switching",) in keys and feeder.switching_hours == marks.SWITCHING_HOURS:
        timed = {name for name, its in feeder.components.items() if its.switching_hours is not None}
        if any(each.switching_hours is None and each.component not in timed for each in lines):
            found.append("switching")
    minutes = 60 * (feeder.operation.remote_switching_hours or 0)
    if ("remote_switching",) in keys and math.isclose(minutes, marks.REMOTE_SWITCHING_MINUTES):
        found.append("remote_switching")
    return found + [
        kind
        for kind, cost in marks.COSTS.items()
        if ("costs", kind) in keys
        and any(
            feeder.prices.of(kind, id_) == Cost(cost) for id_ in feeder.candidates.get(kind, ())
        )
    ]


def has_placeholder_worth(study: Study | PortfolioStudy) -> bool:
    if study.select_worth is None or marks.WORTH_MARK not in study.text:
        return False
    load_kw = math.fsum(feeder.load_kw for feeder in study.feeders)
    # The checksum tells even where the feeders have changed since.
    is_unedited = marks.holds_checksum(study.text)
    return is_unedited or study.select_worth == marks.worth_for(load_kw, study.customers)


def has_placeholder_budget(study: PortfolioStudy) -> bool:
    limit = study.limit
    if not limit or limit.measure != "investment" or marks.BUDGET_MARK not in study.text:
        return False
    is_unedited = marks.holds_checksum(study.text)
    return is_unedited or limit.bound == marks.BUDGET_OF_A_FEEDER * len(study.members)


def _is_imported(source: Source) -> bool:
    return sum(sign in source.text for sign in _SIGNS) > 1


@lru_cache(maxsize=8)
def _stated_in(source: Source) -> Mapping[_Key, bool]:
    """What one layer states, and whether an import wrote that line. Feeders share libraries."""
    without_rows = Source(source.file, _ROWS.sub("sections {\n", source.text))
    outline = split_outline(Findings(without_rows), grammar("feeder").keywords)
    written = {each.head for each in _written(outline)} if _is_imported(source) else set()
    return {key: each.head in written for each in outline.statements for key in _keys(each)}


def _keys(statement: Statement) -> Iterator[_Key]:
    keyword = statement.head.first_word
    if keyword in _TIMES:
        yield (keyword,)
    for entry in statement.entries if keyword in ("component", "costs") else ():
        if keyword == "component":
            yield keyword, text_of(CELL.findall(statement.head.text)[-1]), entry.first_word
        elif "at" not in entry.text.lower().split():
            yield keyword, entry.first_word


def _written(outline: Outline) -> Iterator[Statement]:
    """The statements that an import wrote as placeholders."""
    comments = {comment.line: comment.text for comment in outline.comments}
    marked, is_in_run, previous = [], False, 0
    for statement in outline.statements:
        head = statement.head
        above = [comments.get(line, "") for line in range(previous + 1, head.line)]
        previous = (statement.closing or head).line
        is_in_run = head.first_word == "component" and (is_in_run or marks.RATES_MARK in above)
        if is_in_run or _has_mark(head, above):
            marked.append(statement)
    yield from marked
    yield from _unmarked_components(outline.statements, {each.head for each in marked})


def _unmarked_components(
    statements: Sequence[Statement], marked: set[Piece]
) -> Iterator[Statement]:
    """In the file of a network they stand between its title and its times and costs. The user's
    defaults come before them, and the source's own components after."""
    keywords = [each.head.first_word for each in statements]
    if "sections" not in keywords:
        return
    title = next((row for row, word in enumerate(keywords) if word in ("feeder", "library")), 0)
    run: list[Statement] = []
    for statement, keyword in zip(statements[title:], keywords[title:], strict=True):
        if keyword == "component":
            run.append(statement)
        elif keyword in (*_TIMES, "costs", "sections"):
            is_sure = statement.head in marked
            yield from run if is_sure else filter(_looks_made_up, run)
            if is_sure or keyword == "sections":
                return
            run = []


def _has_mark(head: Piece, above: Sequence[str]) -> bool:
    if head.first_word == "costs":
        return marks.COSTS_MARK in above
    return head.first_word in _TIMES and head.line_text.rstrip().endswith(marks.TIME_MARK)


def _looks_made_up(component: Statement) -> bool:
    """The RBTS itself has no temporary rate."""
    words = {word for entry in component.entries for word in entry.text.split()}
    rates = filter(None, (marks.LINE.permanent, marks.LINE.temporary))
    return "temporary" in words and any(f"{rate.per_km:g}" in words for rate in rates)
