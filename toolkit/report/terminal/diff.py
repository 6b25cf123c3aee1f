"""`toolkit diff` and `toolkit calibrate`"""

from rich.console import Console

from toolkit.model.differences import Review
from toolkit.model.wording import legible
from toolkit.report.content.diff import Lines, Work, review_blocks
from toolkit.report.content.tables import TextTable
from toolkit.report.terminal.console import heading, section_lists, show, show_table


def show_review(console: Console, review: Review, is_whole: bool) -> None:
    for position, block in enumerate(review_blocks(review, is_whole)):
        gap = [""] if position else []
        match block:
            case Lines(title, lines):
                show(console, *gap, *([heading(title)] if title else []))
                for line in lines:
                    console.print(legible(line), soft_wrap=True)
            case Work(title, work):
                show(console, *gap, heading(title), section_lists(work))
            case TextTable():
                show_table(console, block)
            case str():
                show(console, *gap, block)
