"""Says what the thing at the cursor is, as all the layers leave it, and where it is stated."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from attrs import evolve
from lsprotocol import types

from toolkit.analyses.evaluation import choose_placement
from toolkit.language.feeder.loading import is_library
from toolkit.language.feeder.table_reader import EMPTY
from toolkit.language.feeder.writer import sections_block
from toolkit.language.text.parsed_file import ParsedFile
from toolkit.language.text.syntax import CELL, Node
from toolkit.lsp.cursor import Cursor
from toolkit.lsp.document import Document
from toolkit.lsp.expectations import expected_at
from toolkit.lsp.layered import Layered, feeders_of
from toolkit.lsp.names import declarations, places_of, referent_at, stated_at
from toolkit.lsp.open_files import OpenFiles
from toolkit.model.columns import COLUMNS
from toolkit.model.diagnostic import Location
from toolkit.model.feeder import Feeder
from toolkit.model.wording import counted, legible, listed
from toolkit.reliability.attribution import Attribution
from toolkit.reliability.builder import FeederArrays


def hover(document: Document, cursor: Cursor, files: OpenFiles) -> types.Hover | None:
    if not cursor.token or not (lines := _lines(document, cursor, files)):
        return None
    # In plain text, no name can be taken for markup.
    return types.Hover(
        types.MarkupContent(types.MarkupKind.PlainText, legible("\n".join(lines))),
        document.range_of(cursor.start, len(cursor.token)),
    )


def _lines(document: Document, cursor: Cursor, files: OpenFiles) -> list[str]:
    """Of the name at the cursor, or else of the row or the rule that it is in."""
    expected = expected_at(cursor)
    kind, name = referent_at(cursor, expected), cursor.name
    is_in_table = bool(cursor.block and cursor.block.head.first_word == "sections")
    if is_in_table and cursor.is_first_entry and kind and (column := COLUMNS.get(name.lower())):
        return [f"Column {column.name}", column.description]
    if kind != "section" and (places := stated_at(document, cursor, files)):
        if kind:
            title = "CCDF" if kind == "ccdf" else kind.capitalize()
            return [f"{title} {name}", f"Stated {_where(places, document)}"]
        if expected.opening is not None:
            return [f"Takes out what is stated {_where(places, document)}"]
        return [listed(place.file for place in places)]
    if document.language != "feeder":
        return []
    feeders = feeders_of(document, files)
    if kind != "section" and not is_in_table:
        return [line for feeder in feeders for line in _of_rule(feeder, document, cursor)]
    for feeder in feeders:
        id_ = name if kind == "section" else _id_of_row(feeder, document, cursor)
        if id_ is not None and (places := places_of(feeder, "section", id_)):
            title = f"Section {id_}{_in_which(feeder, document)}"
            return [title, *_of_section(feeder, id_), f"Stated {_where(places, document)}"]
    return []


def _id_of_row(feeder: Layered, document: Document, cursor: Cursor) -> str | None:
    layer = feeder.layer_of(document)
    here = layer and layer.source.file, cursor.start.line
    rows = declarations(feeder, "section")
    return next((id_ for id_, row in rows if (row.file, row.line) == here), None)


def _where(places: Iterable[Location], document: Document) -> str:
    return "on " + listed(f"line {at.line} of {_path(at.file, document)}" for at in places)


def _in_which(feeder: Layered, document: Document) -> str:
    """In a library, an answer holds for one of the feeders that use it."""
    is_own = feeder.layer_of(document) is feeder.own
    return "" if is_own else f" in {_path(feeder.own.source.file, document)}"


def _path(file: str, document: Document) -> str:
    # Windows has no path from one drive to another.
    with suppress(ValueError):
        return Path(os.path.relpath(file, Path(document.file).parent)).as_posix()
    return file


def _of_rule(feeder: Layered, document: Document, cursor: Cursor) -> Iterator[str]:
    layer = feeder.layer_of(document)
    if not layer or not (selection := _list_at(layer, cursor.start)):
        return
    if is_library(feeder.own):
        yield "Open a feeder that uses this library, to see how many sections the list gives"
        return
    outcome, which = feeder.outcome, _in_which(feeder, document)
    if (size := outcome.list_sizes.get(selection.location)) is not None:
        doubt = "" if outcome.is_valid else ", as far as the file can be read"
        total = counted(len(outcome.feeder.sections), "section")
        yield f"This list gives {size:,} of {total}{which}{doubt}"
    elif outcome.is_valid:
        yield f"A higher layer replaces this list or takes it out{which}"


def _list_at(layer: ParsedFile, place: Location) -> Node | None:
    """The list with a rule that this place is in. What follows `except` is a list of its own."""
    lists = [
        selection
        for piece, node in layer.nodes.items()
        if piece.line == place.line and place.column < piece.column + len(piece.text)
        for selection in node.find("selection")
        if selection.location.column <= place.column and any(selection.find("rule"))
    ]
    return lists[-1] if lists else None


def _of_section(layered: Layered, id_: str) -> list[str]:
    if is_library(layered.own) or id_ not in (feeder := layered.outcome.feeder).sections:
        return []
    customers = f"{counted(_customers_from(feeder, id_), 'customer')} downstream, with its own"
    if layered.outcome.is_valid:
        lines = [f"{customers}, of {feeder.customers:,}", _share_of_saidi(layered, id_)]
    else:
        lines = [f"{customers}, as far as the file can be read", "No SAIDI while it has errors"]
    return [*lines, ", ".join(_values(feeder, id_))]


def _values(feeder: Feeder, id_: str) -> Iterator[str]:
    """Its row as the writer gives it, with what it has from its component."""
    section = feeder.sections[id_]
    inherited = (column.attribute for column in COLUMNS.values() if column.is_inherited)
    whole = evolve(section, **{name: feeder.value_of(section, name) for name in inherited})
    header, row = map(CELL.findall, sections_block([whole]).split("\n")[1:3])
    for column, cell in zip(header[1:], row[1:], strict=False):
        name, _, unit = column.removesuffix("]").partition("[")
        yield f"{name} {0 if cell == EMPTY else cell} {unit}".rstrip()


def _customers_from(feeder: Feeder, top: str) -> int:
    children = defaultdict(list)
    for section in feeder.sections.values():
        # A file with errors may hold a loop, which would lead back to the top.
        if section.id != top:
            children[section.parent].append(section)
    below = [feeder.sections[top]]
    for section in below:
        below += children[section.id]
    return sum(section.customers for section in below)


def _share_of_saidi(layered: Layered, id_: str) -> str:
    by_section = _saidi_by_section(layered)
    hours, total = by_section[id_], sum(by_section.values())
    share = f" ({100 * hours / total:.3g} %)" if total else ""
    name = layered.outcome.feeder.default_placement
    devices = f"placement {name}" if name else "the fixed devices alone"
    return f"Its faults add {hours:.4g} h to a SAIDI of {total:.4g} h{share}, with {devices}"


@lru_cache(maxsize=1)
def _saidi_by_section(layered: Layered) -> dict[str, float]:
    """The SAIDI that each section's faults cause, as `toolkit explain` gives it."""
    feeder = layered.outcome.feeder
    arrays = FeederArrays(feeder)
    attribution = Attribution(arrays, choose_placement(feeder, None)[1])
    return {id_: attribution.section(node).saidi for id_, node in arrays.node_of.items()}
