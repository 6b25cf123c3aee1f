"""The files that a document names: as the editor holds them, and else as they are on disk."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from toolkit.language.study.linked_files import LinkedFiles
from toolkit.language.text.file_system import FileSystem, matches
from toolkit.language.text.findings import Findings
from toolkit.language.text.parsed_file import ParsedFile, parse_file
from toolkit.language.text.source import Source, exact_encoding
from toolkit.language.text.syntax import Word
from toolkit.lsp.document import Document, canonical_path
from toolkit.model.diagnostic import InputError, Location, input_error

_NAME_FILES = ("use", "feeder", "feeders", "tsp", "reference", "tie")
_MOST_REMEMBERED = 512


class OpenFiles(FileSystem):
    """A snapshot of the open documents, laid over the files on disk."""

    def __init__(self, documents: Iterable[Document], encoding: str) -> None:
        self._open = {canonical_path(document.file): document for document in documents}
        self._encoding = encoding
        self.asked_for: set[str] = set()
        """The canonical path of each file that was wanted, whether or not it is there."""

    @property
    def documents(self) -> list[Document]:
        return [*self._open.values()]

    def read_bytes(self, path: Path) -> bytes:
        self.asked_for.add(key := canonical_path(path))
        if key in self._open:
            return self._open[key].text.encode()
        with suppress(OSError):
            # Reading a pipe could wait for ever, or take the editor's own messages.
            if path.exists() and not (path.is_file() or path.is_dir()):
                raise input_error(Location(str(path)), "this is not a plain file")
        return super().read_bytes(path)

    def parse(self, source: Source, language: str) -> ParsedFile:
        return _parser_for(source.file)(source, language)

    def matching(self, folder: Path, pattern: str) -> list[str]:
        """The paths that match a pattern, including open files that were never saved."""
        found = super().matching(folder, pattern)
        for document in self._open.values():
            # Windows has no path from one drive to another.
            with suppress(ValueError):
                path = Path(os.path.relpath(document.file, folder))
                if document.is_on_disk and matches(path.parts, Path(pattern).parts):
                    found.append(path.as_posix())
        return list(dict.fromkeys(found))

    def document(self, file: str) -> Document:
        """The open document of this file, or else one read from disk."""
        if found := self._open.get(canonical_path(file)):
            return found
        try:
            text = _as_shown(self.read_bytes(Path(file)))
        except InputError:
            text = ""
        return Document(Path(os.path.abspath(file)).as_uri(), text, self._encoding)  # noqa: PTH100

    def parsed(self, document: Document) -> ParsedFile | None:
        """None for a text that is not in its language at all."""
        with suppress(InputError):
            return self.parse(document.clean_source, document.language or "feeder")
        return None

    def named_by(
        self, document: Document, rules: Iterable[str] = _NAME_FILES
    ) -> Iterator[tuple[Word, str]]:
        """Each path or pattern in a document that may have errors, with each of its files."""
        parsed, linked = self.parsed(document), LinkedFiles(Findings(document.clean_source), self)
        for node in parsed.stated(*rules) if parsed else ():
            far_ends = (each.parts[1] for each in node.find("far_end"))
            words = filter(None, far_ends) if node.rule == "tie" else node.parts
            yield from ((word, str(path)) for word in words for path in linked.find(word))

    def ways_from(self, document: Document) -> dict[str, Word]:
        """By the canonical path of each file that goes into a document, the path in it that names
        that file, or else the one that leads there by the fewest steps."""
        ways: dict[str, Word] = {}
        reached = [*self.named_by(document)]
        for word, file in reached:
            if (key := canonical_path(file)) not in ways:
                ways[key] = word
                reached += [(word, used) for _, used in self.named_by(self.document(file), ["use"])]
        return ways


@lru_cache(maxsize=_MOST_REMEMBERED)
def _parser_for(_file: str) -> Callable[[Source, str], ParsedFile]:
    """Each file remembers its last text, so that typing in one does not push out the others."""
    return lru_cache(maxsize=1)(parse_file)


def _as_shown(content: bytes) -> str:
    encoding = exact_encoding(content).replace("latin-1", "utf-8")
    try:
        return content.decode(encoding).removeprefix("\ufeff")
    except UnicodeDecodeError:
        return content.decode("cp1252" if encoding == "utf-8" else encoding, "replace")
