"""The names that a feeder's layers state, and going from a name or a path to where it is stated."""

from collections.abc import Iterator

from lsprotocol import types

from toolkit.language.feeder.table_reader import EMPTY, RESERVED_IDS, text_of
from toolkit.language.text.syntax import CELL
from toolkit.lsp.cursor import Cursor
from toolkit.lsp.document import Document
from toolkit.lsp.expectations import Expected, expected_at
from toolkit.lsp.layered import Layered, feeders_of
from toolkit.lsp.open_files import OpenFiles
from toolkit.model.diagnostic import Location

# The grammar's rules that declare each kind of thing, but for sections.
_DECLARED_BY = {
    "component": ("component",),
    "upgrade": ("upgrade",),
    "conductor": ("conductor",),
    "ccdf": ("ccdf", "composite_ccdf"),
    "placement": ("placement",),
    "attribute": ("attribute",),
}


def declarations(feeder: Layered, kind: str) -> Iterator[tuple[str, Location]]:
    """Each statement of a thing of this kind, the lowest layer's first. What `without` has taken
    out is not among them."""
    if kind == "section":
        yield from cells(feeder, "id")
        return
    rules, stack = _DECLARED_BY[kind], feeder.stack
    heads = (stack.nodes.get(statement.head) for statement in stack.statements)
    standing = [node for node in heads if node and node.rule in rules]
    if kind == "attribute":
        yield from ((word.folded, word.location) for node in standing for word in node.parts)
        return
    names = {node.parts[0].text for node in standing}
    for node in (node for layer in feeder.layers for node in layer.stated(*rules)):
        if node.parts[0].text in names:
            yield node.parts[0].text, node.location


def cells(feeder: Layered, column: str) -> Iterator[tuple[str, Location]]:
    """What each row of each table has in this column, and where the row is."""
    nodes = feeder.stack.nodes
    for table in feeder.stack.statements:
        header = nodes.get(table.entries[0]) if table.entries else None
        if not header or header.rule != "header":
            continue
        names = [each.parts[0].folded for each in header.parts]
        if column in names:
            position = names.index(column)
            for row in table.entries[1:]:
                found = CELL.findall(row.text)
                if position < len(found) and found[position] != EMPTY:
                    yield text_of(found[position]), row.place()


def places_of(feeder: Layered, kind: str, name: str) -> list[Location]:
    """Where a thing is stated, the highest layer first."""
    fold = str.lower if kind in ("attribute", "upgrade") else str
    return [place for each, place in declarations(feeder, kind) if fold(each) == fold(name)][::-1]


def referent_at(cursor: Cursor, expected: Expected) -> str | None:
    """The kind of thing that the token names. A bare `main` or `source` is no section's id."""
    kind = expected.referent
    return None if kind == "section" and cursor.token.lower() in RESERVED_IDS else kind


def stated_at(document: Document, cursor: Cursor, files: OpenFiles) -> list[Location]:
    """Where the name or path at the cursor is stated, or what a `without` there takes out."""
    expected = expected_at(cursor)
    if kind := referent_at(cursor, expected):
        feeders = feeders_of(document, files)
        places = [place for feeder in feeders for place in places_of(feeder, kind, cursor.name)]
    elif expected.opening is not None:
        opening = expected.opening + cursor.token + cursor.after
        stacks = (feeder.below(document).stack for feeder in feeders_of(document, files))
        places = [piece.place() for stack in stacks for piece in stack.starting_with(opening)]
    else:
        named = files.named_by(document)
        places = [Location(file, 0) for word, file in named if word.location == cursor.start]
    return [*dict.fromkeys(places)]


def definitions(document: Document, cursor: Cursor, files: OpenFiles) -> list[types.Location]:
    places = stated_at(document, cursor, files)
    targets = {file: files.document(file) for file in {place.file for place in places}}
    return [types.Location(targets[at.file].uri, targets[at.file].range_of(at)) for at in places]
