"""`toolkit diff` for a pull request."""

import re
from collections.abc import Iterable

from toolkit.model.differences import Review
from toolkit.report.content.diff import Block, Lines, Work, review_blocks
from toolkit.report.content.phrases import in_one_line
from toolkit.report.content.tables import TextTable

# What Markdown, HTML, and GitHub's mentions, references, emoji and mathematics give a meaning.
_MARKUP = re.compile(r"[\\`*_\[\]<>|&~#@$!]|:(?=\S)|(?<=www)\.")


def review_markdown(title: str, review: Review, is_whole: bool) -> str:
    paragraphs = [f"### {_escaped(title)}"] + ["No change in meaning."] * (not review.has_changes)
    for block in review_blocks(review, is_whole):
        paragraphs += _paragraphs(block)
    return "\n\n".join(paragraphs) + "\n"


def _paragraphs(block: Block) -> list[str]:
    match block:
        case Lines(title, lines):
            return [f"**{title}**"] * bool(title) + [_list(lines)]
        case Work(title, work):
            return [f"{title}:", _list(in_one_line([line]) for line in work)]
        case TextTable():
            return [f"**{block.title}**", _table(block)]
    return [_escaped(block)]


def _list(lines: Iterable[str]) -> str:
    return "\n".join(f"- {_escaped(line)}" for line in lines)


def _table(table: TextTable) -> str:
    headings = [heading.replace("\n", " ") for heading in table.headings]
    rule = ["---" if column < table.labels else "---:" for column in range(len(headings))]
    rows = [headings, rule, *table.rows]
    return "\n".join(f"| {' | '.join(map(_escaped, row))} |" for row in rows)


def _escaped(text: str) -> str:
    entities = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}
    return _MARKUP.sub(lambda sign: entities.get(sign[0], f"\\{sign[0]}"), text)
