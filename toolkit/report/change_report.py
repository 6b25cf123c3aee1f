"""`toolkit diff` as text, Markdown or JSON."""

import re
from collections.abc import Sequence

from attrs import asdict
from rich.console import Console

from toolkit.model.differences import Difference, Effect
from toolkit.model.measures import INDICES, Measure
from toolkit.report import phrases
from toolkit.report.console import TextTable, section_lists, show, show_table
from toolkit.report.json_output import Json, change_json

_NO_ANSWER = "no answer"
# What Markdown, HTML, and GitHub's mentions, references, emoji and mathematics give a meaning.
_MARKUP = re.compile(r"[\\`*_\[\]<>|&~#@$!]|:(?=\S)|(?<=www)\.")


def show_changes(
    console: Console, found: Sequence[Difference], effects: Sequence[Effect], currency: str | None
) -> None:
    for difference in found:
        console.print(str(difference), soft_wrap=True)
    for effect in effects:
        show_table(console, _effect_table(effect, currency))
        if effect.moves:
            show(console, "", "Devices that move", section_lists(phrases.work_lines(effect.moves)))


def changes_markdown(
    title: str, found: Sequence[Difference], effects: Sequence[Effect], currency: str | None
) -> str:
    lines = [f"### {_escaped(title)}", ""]
    lines += [f"- {_escaped(str(difference))}" for difference in found] or ["No change in meaning."]
    for effect in effects:
        table = _effect_table(effect, currency)
        rows = [table.headings, ["---", "---:", "---:", "---:"], *table.rows]
        lines += ["", f"**{table.title}**", ""]
        lines += [f"| {' | '.join(map(_escaped, row))} |" for row in rows]
        if effect.moves:
            lines += ["", "Devices that move:", ""]
            work = phrases.work_lines(effect.moves)
            lines += [f"- {phrase} at {_escaped(', '.join(ids))}" for phrase, ids in work]
    return "\n".join(lines) + "\n"


def changes_json(found: Sequence[Difference], effects: Sequence[Effect]) -> Json:
    return {
        "differences": [asdict(difference) for difference in found],
        "effects": [
            {**asdict(effect), "moves": [change_json(move) for move in effect.moves]}
            for effect in effects
        ],
    }


def _effect_table(effect: Effect, currency: str | None) -> TextTable:
    rows = []
    for name in effect.before | effect.after:
        measure = INDICES.get(name) or Measure(name, name, "", 0)
        old, new = effect.before.get(name), effect.after.get(name)
        if old is not None or new is not None:
            sides = ((effect.before, old), (effect.after, new))
            values = [measure.format(value) if side else _NO_ANSWER for side, value in sides]
            change = "" if old is None or new is None else phrases.percent_change(old, new)
            rows.append([measure.heading(currency), *values, change])
    no_rows = [["", _NO_ANSWER, _NO_ANSWER, ""]]
    return TextTable(effect.subject, ["", "Before", "After", "Change"], rows or no_rows)


def _escaped(text: str) -> str:
    entities = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}
    return _MARKUP.sub(lambda sign: entities.get(sign[0], f"\\{sign[0]}"), text)
