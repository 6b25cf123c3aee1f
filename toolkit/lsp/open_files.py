"""The files that a study names: as the editor holds them, and else as they are on disk."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from toolkit.language.study.linked_files import LinkedFiles
from toolkit.language.text.file_system import FileSystem, matches
from toolkit.language.text.findings import Findings
from toolkit.language.text.outline import split_outline
from toolkit.language.text.source import exact_encoding
from toolkit.language.text.syntax import Word, grammar
from toolkit.lsp.document import Document, canonical_path
from toolkit.model.diagnostic import InputError, Location, input_error

_NAME_FILES = ("feeder", "feeders", "tsp", "reference")


class OpenFiles(FileSystem):
    """A snapshot of the open documents, laid over the files on disk."""

    def __init__(self, documents: Iterable[Document], encoding: str) -> None:
        self._open = {canonical_path(document.file): document for document in documents}
        self._encoding = encoding
        self.asked_for: set[str] = set()
        """The canonical path of each file that was wanted, whether or not it is there."""

    def read_bytes(self, path: Path) -> bytes:
        self.asked_for.add(key := canonical_path(path))
        if key in self._open:
            return self._open[key].text.encode()
        with suppress(OSError):
            # Reading a pipe could wait for ever, or take the editor's own messages.
            if path.exists() and not (path.is_file() or path.is_dir()):
                raise input_error(Location(str(path)), "this is not a plain file")
        return super().read_bytes(path)

    def matching(self, folder: Path, pattern: str) -> list[str]:
        """The paths that match a pattern, including open files that were never saved."""
        found = super().matching(folder, pattern)
        for document in self._open.values():
            # Windows has no path from one drive to another.
            with suppress(ValueError):
                path = Path(os.path.relpath(document.file, folder))
                if document.file != document.uri and matches(path.parts, Path(pattern).parts):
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

    def named_by(self, study: Document) -> Iterator[tuple[Word, str]]:
        """Each path or pattern in a study, with each of its files. The study may have errors."""
        findings, parser = Findings(study.clean_source), grammar("study")
        linked = LinkedFiles(findings, self)
        for statement in split_outline(findings, parser.keywords).statements:
            node = parser.parse("statement", statement.head, findings)
            for word in node.parts if node and node.rule in _NAME_FILES else ():
                yield from ((word, str(path)) for path in linked.find(word))


def _as_shown(content: bytes) -> str:
    encoding = exact_encoding(content).replace("latin-1", "utf-8")
    try:
        return content.decode(encoding).removeprefix("\ufeff")
    except UnicodeDecodeError:
        return content.decode("cp1252" if encoding == "utf-8" else encoding, "replace")
