"""From a `.feeder` file and its layers to a Feeder."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path

from attrs import evolve, field, frozen

from toolkit.language.feeder.layers import LayerFiles, Layers
from toolkit.language.feeder.links import with_links_followed
from toolkit.language.feeder.reader import FeederReader
from toolkit.language.merged_text import merged_text
from toolkit.language.text.file_system import FileSystem
from toolkit.language.text.findings import Findings
from toolkit.language.text.outline import opening_comment
from toolkit.language.text.parsed_file import ParsedFile, parse_file
from toolkit.language.text.restating import Stack
from toolkit.language.text.source import Source
from toolkit.language.text.syntax import Word
from toolkit.model.diagnostic import Diagnostic, InputError, input_error
from toolkit.model.facts import electrical_digest
from toolkit.model.feeder import Feeder, Origin
from toolkit.model.wording import listed


@frozen
class Texts(Origin):
    """The texts of a feeder's layers, from which it can be read again with more."""

    sources: tuple[Source, ...] = ()
    """The lowest first."""
    own: int = field(default=0, kw_only=True)
    """How many of them are the feeder's own. A study has put the others on top."""
    has_scales: bool = field(default=False, kw_only=True)

    @cached_property
    def text(self) -> str:
        if len(self.sources) == 1:
            return self.sources[0].text
        return self.text_in(Path(self.sources[self.own - 1].file).parent)

    def text_in(self, folder: Path) -> str:
        """Merged, with its paths as a file in that folder would state them."""
        stack = Stack("feeder", Findings(self.sources[-1]))
        for source in self.sources:
            stack.add(parse_file(source, "feeder"))
        return merged_text(stack, folder)


def texts_of(feeder: Feeder) -> Texts:
    assert isinstance(feeder.origin, Texts), "every feeder is read from text"
    return feeder.origin


class FeederLoader:
    """Feeders that come from one loader share the reading of their libraries."""

    def __init__(self, files: FileSystem | None = None) -> None:
        self.layer_files = LayerFiles(files or FileSystem())
        self._neighbours: dict[tuple[ParsedFile, bool], tuple[Feeder, str]] = {}

    def read(
        self, parsed: ParsedFile, *, on_top: Sequence[Word] = (), needs_customers: bool = True
    ) -> Feeder:
        """The feeder that a file declares, or an InputError with all that is wrong. `on_top` has
        the paths that a study uses."""
        return self._linked(self.read_unlinked(parsed, on_top, needs_customers))

    def read_unlinked(
        self, parsed: ParsedFile, on_top: Sequence[Word] = (), needs_customers: bool = True
    ) -> Feeder:
        """Without the files that its ties lead to."""
        if library := next(iter(parsed.stated("library")), None):
            message = "a library cannot be evaluated alone; name a feeder that uses it"
            raise input_error(library.location, message)
        findings = Findings(parsed.source)
        return _feeder(self.layers(parsed, findings), findings, on_top, needs_customers)

    def _linked(self, feeder: Feeder, on_top: Sequence[Word] = ()) -> Feeder:
        """With the feeders that its ties lead to, which get the layers `on_top`."""

        def neighbour(path: str) -> tuple[Feeder, str]:
            key = self.layer_files.at(Path(path)), bool(on_top)
            if key not in self._neighbours:
                found = self.read_unlinked(key[0], on_top, needs_customers=False)
                self._neighbours[key] = (
                    evolve(found, origin=Origin(found.origin.files)),
                    electrical_digest(found),
                )
            return self._neighbours[key]

        return with_links_followed(feeder, neighbour)

    def read_all(
        self, files: Mapping[str, ParsedFile], *, on_top: Sequence[Word] = ()
    ) -> dict[str, Feeder]:
        """By name; a feeder may have no customers. An error in a shared layer is given once, and
        says which feeders it is for unless that is all of them."""
        feeders: dict[str, Feeder] = {}
        errors: dict[Diagnostic, list[str]] = {}
        users: Counter[str] = Counter()
        for name, parsed in files.items():
            try:
                # What a portfolio lays over each feeder, it lays over their neighbours too.
                feeders[name] = self._linked(self.read_unlinked(parsed, on_top, False), on_top)
            except InputError as error:
                for found in error.diagnostics:
                    errors.setdefault(found, []).append(name)
        if not errors:
            return feeders
        for parsed in files.values():
            users.update(self._files_of(parsed, on_top))
        raise InputError(
            evolve(found, message=f"for {listed(names)}: {found.message}")
            if len(names) < users[found.location.file]
            else found
            for found, names in errors.items()
        )

    def layers_among(
        self,
        found: Mapping[str, ParsedFile],
        files: Mapping[str, ParsedFile],
        on_top: Sequence[Word],
    ) -> dict[str, str | None]:
        """Of the files that a pattern or a folder has `found`, those that are no feeder of their
        own: each library, with None; and each layer of another of the `files`, with its name."""
        users = {
            layer: name
            for name, parsed in files.items()
            if not is_library(parsed) and (on_top or parsed.stated("use"))
            for layer in self._files_of(parsed, on_top)
            if layer != parsed.source.file
        }
        return {
            name: None if is_library(parsed) else users[parsed.source.file]
            for name, parsed in found.items()
            if is_library(parsed) or parsed.source.file in users
        }

    def _files_of(self, parsed: ParsedFile, on_top: Sequence[Word]) -> list[str]:
        layers = self.layers(parsed, Findings(parsed.source))
        layers.put_on_top(on_top)
        return [*layers.paths.values()]

    def read_again(self, feeder: Feeder, on_top: Sequence[Word]) -> Feeder:
        """The feeder with these layers of a study, in place of any that it has."""
        texts = texts_of(feeder)
        if not on_top and texts.own == len(texts.sources):
            return feeder
        findings = Findings(texts.sources[texts.own - 1])
        layers = self.layers_of(feeder, findings, len(texts.sources) - texts.own)
        return self._linked(_feeder(layers, findings, on_top, needs_customers=True))

    def read_merged(self, source: Source, files: Iterable[str]) -> Feeder:
        """Reads a text that these files went into, so that none of them is laid on it again."""
        layers = Layers(self.layer_files, findings := Findings(source))
        layers.count_in(files)
        layers.add(parse_file(source, "feeder"))
        return self._linked(_feeder(layers, findings, (), needs_customers=True))

    def layers_of(self, feeder: Feeder, findings: Findings, left_out: int = 0) -> Layers:
        """As they were when it was read, but for so many of the highest."""
        texts, layers = texts_of(feeder), Layers(self.layer_files, findings)
        sources = texts.sources[: len(texts.sources) - left_out]
        layers.parsed += [parse_file(source, "feeder") for source in sources]
        layers.count_in(texts.files[: len(texts.files) - left_out])
        return layers

    def check_library(self, parsed: ParsedFile) -> tuple[Diagnostic, ...]:
        """Its warnings, or an InputError with all that is wrong on any feeder."""
        findings = Findings(parsed.source)
        stack = self.layers(parsed, findings).stack(is_open_below=True)
        reader_of(stack, findings).check_library()
        findings.raise_errors()
        return tuple(dict.fromkeys(findings.warnings))

    def layers(self, parsed: ParsedFile, findings: Findings) -> Layers:
        layers = Layers(self.layer_files, findings)
        layers.add(parsed)
        return layers


def read_feeder(source: Source, files: FileSystem | None = None) -> Feeder:
    return FeederLoader(files).read(parse_file(source, "feeder"))


def read_stacked(files: Sequence[ParsedFile], *, is_lenient: bool = False) -> Feeder:
    """Of layers that are at hand, the lowest first. `is_lenient` gives as much as can be read."""
    layers = Layers(LayerFiles(FileSystem()), findings := Findings(files[-1].source))
    layers.parsed += files
    if is_lenient:
        return reader_of(layers.stack(), findings).assemble(needs_customers=False)
    return _feeder(layers, findings, (), needs_customers=True)


def is_library(parsed: ParsedFile) -> bool:
    return bool(parsed.stated("library"))


def reader_of(stack: Stack, findings: Findings) -> FeederReader:
    """The reader, once it has read the statements that stand."""
    for parsed in stack.files:
        titles = parsed.stated("library", "title")
        for node in titles[1:] if is_library(parsed) else ():
            findings.error(node.location, "a file takes one 'feeder' or one 'library' statement")
    reader = FeederReader(findings)
    reader.is_open_below = stack.is_open_below
    reader.read_statements(stack.statements, stack.nodes)
    return reader


def _feeder(
    layers: Layers, findings: Findings, on_top: Sequence[Word], needs_customers: bool
) -> Feeder:
    own = len(layers.parsed)
    layers.put_on_top(on_top)
    reader = reader_of(layers.stack(), findings)
    feeder = reader.assemble(needs_customers)
    findings.raise_errors()
    sources = tuple(parsed.source for parsed in layers.parsed)
    return evolve(
        feeder,
        notes=_notes(sources),
        origin=Texts(
            tuple(layers.paths.values()), sources, own=own, has_scales=bool(reader.scales)
        ),
        warnings=tuple(dict.fromkeys(findings.warnings)),
    )


def _notes(sources: Iterable[Source]) -> str:
    return " ".join(filter(None, (opening_comment(source.text) for source in sources)))
