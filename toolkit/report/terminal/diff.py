"""`toolkit diff` and `toolkit calibrate`"""

from collections.abc import Sequence

from rich.console import Console

from toolkit.model.differences import Difference, Effect
from toolkit.model.wording import legible
from toolkit.report.content import phrases
from toolkit.report.content.diff import SAME_FIGURES, effect_table, moved, unmoved_lines
from toolkit.report.terminal.console import heading, section_lists, show, show_table


def show_changes(
    console: Console, found: Sequence[Difference], effects: Sequence[Effect], currency: str | None
) -> None:
    for difference in found:
        console.print(legible(str(difference)), soft_wrap=True)
    for effect in moved(effects):
        if (table := effect_table(effect, currency)).rows:
            show_table(console, table)
        else:
            show(console, "", heading(table.title), SAME_FIGURES)
        if effect.moves:
            show(console, "", "Devices that move", section_lists(phrases.work_lines(effect.moves)))
    if unmoved := unmoved_lines(effects):
        show(console, *([""] if found else []), *unmoved)
