"""`toolkit diff` and `toolkit calibrate`"""

from collections.abc import Sequence

from rich.console import Console

from toolkit.model.differences import Difference, Effect
from toolkit.model.wording import legible
from toolkit.report.content import phrases
from toolkit.report.content.tables import effect_table
from toolkit.report.terminal.console import section_lists, show, show_table


def show_changes(
    console: Console, found: Sequence[Difference], effects: Sequence[Effect], currency: str | None
) -> None:
    for difference in found:
        console.print(legible(str(difference)), soft_wrap=True)
    for effect in effects:
        show_table(console, effect_table(effect, currency))
        if effect.moves:
            show(console, "", "Devices that move", section_lists(phrases.work_lines(effect.moves)))
