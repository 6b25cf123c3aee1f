"""The feeders that a document speaks of, each with its layers, as far as they can be read."""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import islice

from attrs import evolve, frozen

from toolkit.language.feeder.loading import FeederLoader, is_library, reader_of
from toolkit.language.text.findings import Findings
from toolkit.language.text.parsed_file import ParsedFile
from toolkit.language.text.restating import Stack
from toolkit.language.text.syntax import Word
from toolkit.lsp.document import Document, canonical_path
from toolkit.lsp.open_files import OpenFiles
from toolkit.model.diagnostic import Location
from toolkit.model.feeder import Feeder

# A library may serve hundreds of feeders, and a hover reads each that it speaks of.
_MOST_USERS = 5


@frozen
class Outcome:
    feeder: Feeder
    """As far as it could be read."""
    is_valid: bool
    list_sizes: dict[Location, int]


@frozen
class Layered:
    own: ParsedFile
    """The feeder's own file. A study may have put others on top."""
    layers: tuple[ParsedFile, ...]
    """The lowest first."""
    is_whole: bool

    @cached_property
    def stack(self) -> Stack:
        """Unlike a command, this goes on without a layer that cannot be had."""
        stack = Stack("feeder", self._findings)
        for parsed in self.layers:
            stack.add(parsed)
        return stack

    @cached_property
    def outcome(self) -> Outcome:
        reader = reader_of(self.stack, self._findings)
        feeder = reader.assemble()
        return Outcome(feeder, self.is_whole and not self._findings.errors, reader.list_sizes)

    @cached_property
    def _findings(self) -> Findings:
        return Findings(self.own.source)

    def layer_of(self, document: Document) -> ParsedFile | None:
        key = canonical_path(document.file)
        return next((each for each in self.layers if canonical_path(each.source.file) == key), None)

    def below(self, document: Document) -> "Layered":
        layer = self.layer_of(document)
        return evolve(self, layers=self.layers[: self.layers.index(layer)] if layer else ())


# Files that have not changed are the very same ParsedFiles, so their outcome is kept too.
_remembered = lru_cache(maxsize=_MOST_USERS)(Layered)


def feeders_of(document: Document, files: OpenFiles) -> list[Layered]:
    """A feeder itself, or those of a study. For a library, those among the open documents that it
    is a layer of; failing any, itself."""
    loader, parsed = FeederLoader(files), files.parsed(document)
    if parsed and is_library(parsed):
        opened = (each for other in files.documents for each in _feeders(other, files, loader))
        users = (each for each in opened if not is_library(each.own) and each.layer_of(document))
        if found := [*islice(_distinct(users), _MOST_USERS)]:
            return found
    return [*_feeders(document, files, loader)]


def _feeders(document: Document, files: OpenFiles, loader: FeederLoader) -> Iterator[Layered]:
    if not document.language or not (parsed := files.parsed(document)):
        return
    if document.language == "feeder":
        yield _layered(parsed, (), loader)
        return
    on_top = [node.parts[0] for node in parsed.stated("use")]
    named = (file for _, file in files.named_by(document, ["feeder", "feeders"]))
    members = {file: its for file in named if (its := files.parsed(files.document(file)))}
    passed_over = loader.layers_among(members, members, on_top)
    yield from (_layered(its, on_top, loader) for f, its in members.items() if f not in passed_over)


def _layered(parsed: ParsedFile, on_top: Sequence[Word], loader: FeederLoader) -> Layered:
    layers = loader.layers(parsed, Findings(parsed.source))
    layers.put_on_top(on_top)
    return _remembered(parsed, tuple(layers.parsed), layers.is_whole)


def _distinct(feeders: Iterator[Layered]) -> Iterator[Layered]:
    """A feeder may be open beside its study."""
    seen = set()
    for each in feeders:
        if each.own not in seen:
            seen.add(each.own)
            yield each
