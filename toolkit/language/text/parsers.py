"""Builds lark's parser for a grammar.

That takes a quarter of a short command, so the parser is saved beside the package's bytecode. One
that cannot be read or written there is only built again.
"""

import hashlib
import io
from collections.abc import Sequence
from contextlib import suppress
from importlib.util import cache_from_source
from pathlib import Path

import lark
from lark.lexer import PatternRE, PatternStr, TerminalDef

from toolkit.language.saving import write_whole
from toolkit.model.diagnostic import InputError

# A keyword is a whole word only: `mainly` is an id and `main` is not.
_WORD_END = r"(?![\w.\-])"


def lark_parser(language: str, starts: Sequence[str]) -> lark.Lark:
    folder = _grammar_folder()
    sources = (folder / f"{language}.lark", folder / "shared.lark", Path(__file__))
    inputs = [*(path.read_bytes() for path in sources), lark.__version__, *starts]
    key = hashlib.sha256(repr(inputs).encode()).digest()
    saved = Path(cache_from_source(__file__)).with_suffix(f".{language}")
    with suppress(OSError):
        content = saved.read_bytes()
        check, body = content[: len(key)], content[len(key) :]
        if check == hashlib.sha256(key + body).digest():
            return lark.Lark.load(io.BytesIO(body))
    parser = lark.Lark.open(
        str(sources[0]), parser="lalr", start=[*starts], edit_terminals=_as_whole_word
    )
    parser.save(stream := io.BytesIO(), exclude_options=["edit_terminals"])
    with suppress(InputError):
        write_whole(saved, hashlib.sha256(key + stream.getvalue()).digest() + stream.getvalue())
    return parser


def fixed_spellings(parser: lark.Lark) -> dict[str, str]:
    """Of each terminal that is a keyword or a sign, by its name."""
    return {
        each.name: each.pattern.value.removesuffix(_WORD_END)
        for each in parser.terminals
        if isinstance(each.pattern, PatternStr) or each.pattern.value.endswith(_WORD_END)
    }


def _as_whole_word(terminal: TerminalDef) -> None:
    if isinstance(terminal.pattern, PatternStr) and terminal.pattern.value.isalpha():
        terminal.pattern = PatternRE(terminal.pattern.value + _WORD_END, flags=("i",))
        # Ahead of names.
        terminal.priority = 1


def _grammar_folder() -> Path:
    """Inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).parents[2]
    return package / "grammar" if (package / "grammar").is_dir() else package.parent / "grammar"
