"""Reads the files that a study names. Their errors join the study's own."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from attrs import evolve

from toolkit.language.feeder.loading import FeederLoader
from toolkit.language.text.file_system import FileSystem, is_pattern, read_named
from toolkit.language.text.findings import Findings
from toolkit.language.text.parsed_file import ParsedFile
from toolkit.language.text.source import Source, decode_for_reading
from toolkit.language.text.syntax import Word
from toolkit.model.diagnostic import InputError
from toolkit.model.feeder import Feeder
from toolkit.model.placement import sorted_ids

Loaded = TypeVar("Loaded")
Decoder = Callable[[bytes, str], Source]


class LinkedFiles:
    def __init__(self, findings: Findings, files: FileSystem) -> None:
        self._findings, self._files = findings, files
        self._folder = Path(findings.source.file).parent
        self._loader = FeederLoader(files)
        self.paths = [findings.source.file]

    def load(
        self, written: Word, read: Callable[[Source], Loaded], decode: Decoder = decode_for_reading
    ) -> Loaded | None:
        with self._errors_joined():
            path, content = read_named(self._files, self._folder, written)
            self.paths.append(str(path))
            return read(decode(content, str(path)))
        return None

    def load_feeder(
        self, written: Word, layers: Sequence[Word], given: Feeder | None
    ) -> Feeder | None:
        """With the study's `layers` on top."""
        with self._errors_joined():
            if given:
                feeder = self._loader.read_again(given, layers)
            else:
                parsed = self._loader.layer_files.named(written, self._folder)
                feeder = self._loader.read(parsed, on_top=layers)
            self.paths += feeder.files
            return feeder
        return None

    def load_feeders(self, written: Sequence[Word], layers: Sequence[Word]) -> dict[str, Feeder]:
        """By path from the study's folder. A file that is named twice counts once."""
        words: dict[str, Word] = {}
        for word in written:
            names = self._names(word)
            if not names:
                self._findings.error(word.location, f"no file matches '{word.text}'")
            for name in sorted_ids(names):
                words.setdefault(os.path.realpath(self._folder / name), evolve(word, text=name))
        by_name = {Path(os.path.normpath(word.text)).as_posix(): word for word in words.values()}
        parsed: dict[str, ParsedFile] = {}
        for name in sorted_ids(by_name):
            with self._errors_joined():
                parsed[name] = self._loader.layer_files.named(by_name[name], self._folder)
        named = {word.text for word in written}
        matched = {name: its for name, its in parsed.items() if by_name[name].text not in named}
        for name, user in self._loader.layers_among(matched, parsed, layers).items():
            if user:
                message = f"{name} is a layer of {user}, and is passed over"
                self._findings.warn(by_name[name].location, message)
            del parsed[name]
        if by_name and not parsed and not self._findings.errors:
            self._findings.error(written[0].location, "these files are libraries, and no feeders")
        loaded: dict[str, Feeder] = {}
        with self._errors_joined():
            loaded = self._loader.read_all(parsed, on_top=layers)
        self.paths += [file for feeder in loaded.values() for file in feeder.files]
        empty = [name for name, feeder in loaded.items() if not feeder.customers]
        for name in empty:
            self._findings.warn(
                by_name[name].location, f"{name} has no customers, and is passed over"
            )
        if empty and len(empty) == len(loaded):
            self._findings.error(written[0].location, "none of these feeders has any customers")
        return {name: feeder for name, feeder in loaded.items() if feeder.customers}

    def find(self, written: Word) -> Iterator[Path]:
        """Each file that a path or a pattern stands for and that can be read."""
        for name in sorted_ids(self._names(written)):
            with suppress(InputError):
                yield read_named(self._files, self._folder, evolve(written, text=name))[0]

    @contextmanager
    def _errors_joined(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._findings.errors += error.diagnostics

    def _names(self, written: Word) -> list[str]:
        text = written.text.replace("\\", "/")
        return self._files.matching(self._folder, text) if is_pattern(text) else [text]
