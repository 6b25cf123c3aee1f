"""Completes keywords, units, ids and names."""

import re
from collections.abc import Iterator

from lsprotocol import types

from toolkit.language.feeder.writer import name_text
from toolkit.language.text.syntax import CELL, quote
from toolkit.lsp.cursor import Cursor
from toolkit.lsp.document import Document
from toolkit.lsp.expectations import Expected, expected_at
from toolkit.lsp.layered import feeders_of
from toolkit.lsp.names import cells, declarations
from toolkit.lsp.open_files import OpenFiles

# Past this many names, the editor gets those that fit what is typed, and asks again.
_MOST_NAMES = 500
_PLAIN_WORD = re.compile(r'[^\s"“#{}]+')


def completions(document: Document, cursor: Cursor, files: OpenFiles) -> types.CompletionList:
    expected, kinds = expected_at(cursor), types.CompletionItemKind
    found = dict.fromkeys(_names(document, cursor, expected, files))
    names = [name for name in found if name and name not in expected.taken]
    if is_incomplete := len(names) > _MOST_NAMES:
        typed = cursor.name.casefold()
        fitting = (name for name in names if typed in name.casefold())
        names = sorted(fitting, key=len)[:_MOST_NAMES]
    bare = name_text if expected.opening is None else _word_text
    spelled = quote if cursor.is_quoted else bare
    offers = [(word, word, kinds.Keyword) for word in expected.keywords]
    offers += [(unit, unit, kinds.Unit) for unit in expected.units]
    offers += [(name, spelled(name), kinds.Reference) for name in names]
    replaced = document.range_of(cursor.start, len(cursor.token))
    items = [
        types.CompletionItem(
            label=label,
            kind=kind,
            detail=expected.referent if kind == kinds.Reference else None,
            filter_text=text if cursor.is_quoted else label,
            text_edit=types.TextEdit(replaced, text),
        )
        for label, text, kind in dict.fromkeys(offers)
    ]
    return types.CompletionList(is_incomplete=is_incomplete, items=items)


def _names(
    document: Document, cursor: Cursor, expected: Expected, files: OpenFiles
) -> Iterator[str]:
    if not (expected.referent or expected.values_of or expected.opening is not None):
        return
    for feeder in feeders_of(document, files):
        if expected.referent:
            layers = feeder.below(document) if expected.is_from_below else feeder
            yield from (name for name, _ in declarations(layers, expected.referent))
        elif expected.values_of:
            # What is being typed in a row is no value to offer.
            typed = cursor.start.file, cursor.start.line
            values = cells(feeder, expected.values_of)
            yield from (value for value, row in values if (row.file, row.line) != typed)
        elif opening := expected.opening:
            stated = feeder.below(document).stack.starting_with(opening).values()
            position = len(CELL.findall(opening))
            yield from (words[position] for words in stated if len(words) > position)
        else:
            yield from (piece.first_word for piece, _ in feeder.below(document).stack.removable())


def _word_text(word: str) -> str:
    """A word of a `without` may be a keyword, a range or a unit as well as a name."""
    return word if _PLAIN_WORD.fullmatch(word) else quote(word)
