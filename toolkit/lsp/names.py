"""The names that a feeder declares, and going from a name or a path to its definition."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

from attrs import field, frozen
from lsprotocol import types

from toolkit.language.feeder.loading import FeederLoader, reader_of
from toolkit.language.feeder.table_reader import RESERVED_IDS
from toolkit.language.text.findings import Findings
from toolkit.language.text.parsed_file import parse_file
from toolkit.lsp.cursor import Cursor
from toolkit.lsp.document import Document
from toolkit.lsp.expectations import expected_at
from toolkit.lsp.open_files import OpenFiles
from toolkit.model.diagnostic import InputError, Location
from toolkit.model.feeder import Feeder


@frozen
class ParsedFeeder:
    feeder: Feeder | None = None
    """As far as it could be read."""
    is_valid: bool = False
    places: Mapping[str, Mapping[str, Location]] = field(factory=dict)
    """By kind of thing and name."""


@lru_cache(maxsize=4)
def parse_feeder(document: Document) -> ParsedFeeder:
    findings = Findings(document.clean_source)
    try:
        layers = FeederLoader().layers(parse_file(document.clean_source, "feeder"), findings)
        reader = reader_of(layers.stack(), findings)
    except InputError:
        return ParsedFeeder()
    feeder = reader.assemble()
    places = {
        "section": {id_: section.location for id_, section in feeder.sections.items()},
        "component": {name: each.location for name, each in feeder.components.items()},
        "ccdf": {name: each.location for name, each in feeder.ccdfs.items()},
        "placement": {name: place for name, (place, _) in reader.placements.items()},
    }
    return ParsedFeeder(feeder, not reader.findings.errors, places)


def declarations(
    document: Document, kind: str, files: OpenFiles
) -> Iterator[tuple[str, Document, Location]]:
    """The name, document and place of each `kind` of thing in a feeder, or in a study's feeders."""
    feeders = [document]
    if document.language == "study":
        named = dict.fromkeys(file for _, file in files.named_by(document))
        feeders = [files.document(file) for file in named]
    for feeder in feeders:
        for name, place in parse_feeder(feeder).places.get(kind, {}).items():
            yield name, feeder, place


def referent_at(cursor: Cursor) -> str | None:
    """The kind of thing that the token names. A bare `main` or `source` is no section's id."""
    kind = expected_at(cursor).referent
    return None if kind == "section" and cursor.token.lower() in RESERVED_IDS else kind


def definitions(document: Document, cursor: Cursor, files: OpenFiles) -> list[types.Location]:
    """Where the name or path at the cursor is defined. In a portfolio there may be several."""
    targets = []
    if kind := referent_at(cursor):
        declared = declarations(document, kind, files)
        targets = [(feeder, place) for name, feeder, place in declared if name == cursor.name]
    elif document.language == "study":
        named = (file for word, file in files.named_by(document) if word.location == cursor.start)
        targets = [(files.document(file), Location(file)) for file in named]
    return [types.Location(target.uri, target.range_of(place)) for target, place in targets]
