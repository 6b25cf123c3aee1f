"""Collects the errors and warnings of one file, so that a single pass reports them all."""

from collections.abc import Collection
from functools import cached_property

from toolkit.language.text.source import Source
from toolkit.model.diagnostic import Diagnostic, InputError, Location
from toolkit.model.wording import unknown

# Looking for near misses is slow, and past this many errors the cause is a common one.
MOST_SUGGESTIONS = 50


class Findings:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.errors: list[Diagnostic] = []
        self.warnings: list[Diagnostic] = list(source.warnings)

    @cached_property
    def lines(self) -> list[str]:
        return self.source.text.split("\n")

    @property
    def start(self) -> Location:
        """The place for what concerns the file as a whole."""
        return Location(self.source.file, line_text=self.lines[0])

    def error(self, location: Location, message: str) -> None:
        self.errors.append(Diagnostic(location=location, message=message))

    def warn(self, location: Location, message: str) -> None:
        self.warnings.append(Diagnostic(location=location, message=message, severity="warning"))

    def unknown(self, location: Location, noun: str, word: str, known: Collection[str]) -> None:
        if len(self.errors) < MOST_SUGGESTIONS:
            self.error(location, unknown(noun, word, known))
        else:
            self.error(location, f"unknown {noun} '{word}'")

    def raise_errors(self) -> None:
        """Raises the errors, if any: this file's first, and each file's in line order."""
        files = dict.fromkeys([self.source.file, *(error.location.file for error in self.errors)])
        ranks = {file: rank for rank, file in enumerate(files)}

        def order(error: Diagnostic) -> tuple[int, int, int]:
            return ranks[error.location.file], error.location.line, error.location.column

        if self.errors:
            raise InputError(sorted(dict.fromkeys(self.errors), key=order))
