"""`toolkit diff` for a pull request."""

import re
from collections.abc import Sequence

from toolkit.model.differences import Difference, Effect
from toolkit.report.content import phrases
from toolkit.report.content.diff import SAME_FIGURES, effect_table, moved, unmoved_lines
from toolkit.report.content.tables import TextTable

# What Markdown, HTML, and GitHub's mentions, references, emoji and mathematics give a meaning.
_MARKUP = re.compile(r"[\\`*_\[\]<>|&~#@$!]|:(?=\S)|(?<=www)\.")


def changes_markdown(
    title: str, found: Sequence[Difference], effects: Sequence[Effect], currency: str | None
) -> str:
    lines = [f"### {_escaped(title)}", ""]
    lines += [f"- {_escaped(str(difference))}" for difference in found] or ["No change in meaning."]
    for effect in moved(effects):
        table = effect_table(effect, currency)
        lines += ["", f"**{table.title}**", ""]
        lines += _table_lines(table) if table.rows else [SAME_FIGURES]
        if effect.moves:
            lines += ["", "Devices that move:", ""]
            work = phrases.work_lines(effect.moves)
            lines += [f"- {phrase} at {_escaped(', '.join(ids))}" for phrase, ids in work]
    for line in unmoved_lines(effects):
        lines += ["", line]
    return "\n".join(lines) + "\n"


def _table_lines(table: TextTable) -> list[str]:
    rows = [table.headings, ["---", "---:", "---:", "---:"], *table.rows]
    return [f"| {' | '.join(map(_escaped, row))} |" for row in rows]


def _escaped(text: str) -> str:
    entities = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}
    return _MARKUP.sub(lambda sign: entities.get(sign[0], f"\\{sign[0]}"), text)
