"""One side of a change: where its files come from, and reading them."""

import os
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from attrs import evolve

from toolkit.language.feeder.loading import FeederLoader, is_library
from toolkit.language.loader import language_of, load_through
from toolkit.language.text.file_system import FileSystem
from toolkit.language.text.findings import Findings
from toolkit.model.diagnostic import InputError
from toolkit.model.facts import Facts, Record
from toolkit.review.statements import stated_facts

_Read = TypeVar("_Read")


class Replaced(FileSystem):
    """The working tree, with other content for some files."""

    def __init__(self, contents: Mapping[Path, bytes]) -> None:
        self._contents = {os.path.realpath(path): its for path, its in contents.items()}

    def read_bytes(self, path: Path) -> bytes:
        content = self._contents.get(os.path.realpath(path))
        return super().read_bytes(path) if content is None else content


class Version:
    """Reads each layer once, however many feeders use it."""

    def __init__(
        self,
        files: FileSystem | None = None,
        *,
        revision: str | None = None,
        otherwise: Callable[[], "Version | None"] = lambda: None,
    ) -> None:
        """Errors are located as `revision:file`. What cannot be read from `files` is read from the
        version that `otherwise` gives."""
        self.files = files or FileSystem()
        self._loader, self._revision, self._otherwise = FeederLoader(files), revision, otherwise

    def load(self, path: Path) -> Record:
        return self._read(Version._record, path)

    def statements(self, path: Path) -> Facts:
        return self._read(Version._statements, path)

    def is_library(self, path: Path) -> bool:
        """False for a file that cannot be read, as loading it will say why."""
        try:
            return language_of(path) == "feeder" and is_library(self._loader.layer_files.at(path))
        except InputError:
            return False

    def layers(self, path: Path) -> list[Path]:
        """The file, after those that it uses and that can be read."""
        parsed = self._loader.layer_files.at(path)
        return [*map(Path, self._loader.layers(parsed, Findings(parsed.source)).paths.values())]

    def _record(self, path: Path) -> Record:
        if language_of(path) == "study":
            return load_through(self.files, path)
        return self._loader.read(self._loader.layer_files.at(path), needs_customers=False)

    def _statements(self, path: Path) -> Facts:
        parsed = self._loader.layer_files.at(path)
        self._loader.check_library(parsed)
        layers = self._loader.layers(parsed, Findings(parsed.source))
        return stated_facts(layers.stack(is_open_below=True))

    def _read(self, read: Callable[["Version", Path], _Read], path: Path) -> _Read:
        try:
            return read(self, path)
        except InputError as error:
            found = error.diagnostics
        if self._fallback:
            try:
                return read(self._fallback, path)
            except InputError:
                pass
        prefix = f"{self._revision}:" if self._revision else ""
        raise InputError(
            evolve(each, location=evolve(each.location, file=prefix + each.location.file))
            for each in found
        )

    @cached_property
    def _fallback(self) -> "Version | None":
        return self._otherwise()
