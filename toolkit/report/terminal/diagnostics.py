"""Errors and warnings as `file:line:column: message`, the line, and a caret."""

from collections.abc import Sequence

from rich.cells import cell_len

from toolkit.model.diagnostic import Diagnostic
from toolkit.model.wording import legible

_MOST_SHOWN = 1000
_WINDOW = 76
_INDENT = "    "


def format_diagnostics(diagnostics: Sequence[Diagnostic]) -> str:
    shown = [_format(diagnostic) for diagnostic in diagnostics[:_MOST_SHOWN]]
    if len(diagnostics) > _MOST_SHOWN:
        shown.append(f"… and {len(diagnostics) - _MOST_SHOWN:,} more\n")
    return legible("".join(shown))


def _format(diagnostic: Diagnostic) -> str:
    line = diagnostic.location.line_text
    if not line.strip():
        return f"{diagnostic}\n"
    column = diagnostic.location.column - 1
    # Of a long line, only the part around the caret.
    start = max(0, column - _WINDOW // 2) if len(line) > _WINDOW else 0
    before = ("…" if start else "") + line[start:column].expandtabs(4)
    after = line[column : start + _WINDOW].expandtabs(4) + "…" * (len(line) > start + _WINDOW)
    return f"{diagnostic}\n{_INDENT}{before}{after}\n{_INDENT}{' ' * cell_len(before)}^\n"
