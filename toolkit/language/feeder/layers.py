"""Follows `use` from a file to all the layers beneath it."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from toolkit.language.text.file_system import FileSystem, read_named, spellings
from toolkit.language.text.findings import Findings
from toolkit.language.text.parsed_file import ParsedFile
from toolkit.language.text.restating import Stack
from toolkit.language.text.source import decode_for_reading
from toolkit.language.text.syntax import Word
from toolkit.model.diagnostic import InputError, Location, input_error

MOST_NESTED = 32


class LayerFiles:
    """Reads and parses each file once, however many feeders use it."""

    def __init__(self, files: FileSystem) -> None:
        self.files = files
        self._by_path: dict[str, ParsedFile] = {}

    def named(self, path: Word, folder: Path) -> ParsedFile:
        """The file that this path in a file of that folder stands for."""
        for spelling in spellings(folder, path.text):
            if known := self._by_path.get(os.path.realpath(spelling)):
                return known
        return self._parsed(*read_named(self.files, folder, path))

    def at(self, file: Path) -> ParsedFile:
        """For a path that no file states, such as one from the command line."""
        known = self._by_path.get(os.path.realpath(file))
        return known or self._parsed(file, self.files.read_bytes(file))

    def _parsed(self, file: Path, content: bytes) -> ParsedFile:
        parsed = self.files.parse(decode_for_reading(content, str(file)), "feeder")
        return self._by_path.setdefault(os.path.realpath(file), parsed)


class Layers:
    """The files of one feeder, the lowest first. One that is used twice counts where it is first
    used, so that it neither undoes a layer in between nor scales twice."""

    def __init__(self, files: LayerFiles, findings: Findings) -> None:
        self._files, self._findings = files, findings
        self.parsed: list[ParsedFile] = []
        self.paths: dict[str, str] = {}
        """Each file as it is named, by its real path."""
        self.is_whole = True
        """False once a file could not be had."""

    def add(self, parsed: ParsedFile, way: Sequence[str] = ()) -> None:
        """Adds a file after those that it uses. `way` has the files that led to it."""
        self.add_beneath(parsed, Path(parsed.source.file).parent, way)
        self.parsed.append(parsed)
        self.count_in([parsed.source.file])

    def add_beneath(self, parsed: ParsedFile, folder: Path, way: Sequence[str] = ()) -> None:
        """Adds only the files that this one uses."""
        paths = (node.parts[0] for node in parsed.stated("use"))
        self._use(paths, folder, [*way, parsed.source.file])

    def put_on_top(self, paths: Sequence[Word]) -> None:
        """Adds the files that a study uses."""
        if paths:
            self._use(paths, Path(paths[0].location.file).parent, ())

    def count_in(self, files: Iterable[str]) -> None:
        for file in files:
            self.paths.setdefault(os.path.realpath(file), file)

    def _use(self, paths: Iterable[Word], folder: Path, way: Sequence[str]) -> None:
        here: set[str] = set()
        for path in paths:
            try:
                parsed = self._files.named(path, folder)
                real = os.path.realpath(parsed.source.file)
                _check_way(way, parsed.source.file, path.location)
            except InputError as error:
                self._findings.errors += error.diagnostics
                self.is_whole = False
                continue
            if real in here:
                self._findings.warn(path.location, "this file is used twice, and counts once")
            here.add(real)
            if real not in self.paths:
                self.add(parsed, way=way)

    def stack(self, *, is_open_below: bool = False) -> Stack:
        """Without a layer, all else would seem wrong; so then this raises InputError.

        `is_open_below` is for a library, whose `without` may be meant for a layer that is not here.
        """
        if not self.is_whole:
            self._findings.errors += [error for each in self.parsed for error in each.errors]
            self._findings.raise_errors()
        stack = Stack("feeder", self._findings, is_open_below)
        for parsed in self.parsed:
            self._findings.warnings += parsed.source.warnings
            stack.add(parsed)
        return stack


def _check_way(way: Sequence[str], file: str, place: Location) -> None:
    real = [os.path.realpath(each) for each in (*way, file)]
    if real[-1] in real[:-1]:
        circle = " → ".join([*way[real.index(real[-1]) :], file])
        raise input_error(place, f"'use' goes in a circle: {circle}")
    if len(way) > MOST_NESTED:
        raise input_error(place, f"'use' is nested deeper than the limit of {MOST_NESTED} files")
