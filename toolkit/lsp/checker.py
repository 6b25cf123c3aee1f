"""Keeps the editor's diagnostics in step with its documents."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterable
from itertools import filterfalse

from lsprotocol import types

from toolkit.lsp.diagnostics import Report, report_on
from toolkit.lsp.document import Document, canonical_path
from toolkit.lsp.open_files import OpenFiles

# A check slows the reading of messages, so it lets a burst of them come in first.
_DEBOUNCE_SECONDS = 0.02


class Checker:
    """Checks one document at a time, in a thread, so that edits keep coming in meanwhile.

    However many edits come, a document waits once, and only its latest text is checked.
    """

    def __init__(
        self,
        documents: dict[str, Document],
        files: Callable[[], OpenFiles],
        publish: Callable[[types.PublishDiagnosticsParams], None],
    ) -> None:
        self._documents, self._files, self._publish = documents, files, publish
        self._waiting: list[str] = []
        self._quiet_at = 0.0
        self._reports: dict[str, Report] = {}
        self._files_read: dict[str, set[str]] = {}
        self._task: asyncio.Task[None] | None = None

    def edited(self, document: Document) -> None:
        self._forget_what_others_found(document.uri)
        key = canonical_path(document.file)
        # A document that is being checked just now may turn out to read this file.
        readers = [uri for uri in self._documents if key in self._files_read.get(uri, [key])]
        self._check_next([document.uri, *readers])

    def opened(self, document: Document) -> None:
        """Checks the studies too, since a new file may match one of their patterns."""
        self._check_next(self._studies())
        self.edited(document)

    def files_changed(self) -> None:
        """Checks all that reads other files, after one was created, changed or deleted on disk."""
        readers = [uri for uri in self._documents if self._files_read.get(uri, True)]
        self._check_next([*readers, *self._studies()])

    def closed(self, uri: str) -> None:
        self._files_read.pop(uri, None)
        withdrawn = self._reports.pop(uri, {})
        self._forget_what_others_found(uri)
        self._show(withdrawn | {uri: []})
        self.files_changed()

    def _forget_what_others_found(self, uri: str) -> None:
        """It was found in a text that is no more."""
        for finder, report in self._reports.items():
            if finder != uri:
                report.pop(uri, None)

    def _studies(self) -> list[str]:
        return [uri for uri, document in self._documents.items() if document.language == "study"]

    def _check_next(self, uris: Iterable[str]) -> None:
        self._waiting = list(dict.fromkeys([*uris, *self._waiting]))
        self._quiet_at = time.monotonic() + _DEBOUNCE_SECONDS
        if not self._task or self._task.done():
            self._task = asyncio.create_task(self._work())

    async def _work(self) -> None:
        while self._waiting:
            while (pause := self._quiet_at - time.monotonic()) > 0:
                await asyncio.sleep(pause)
            document = self._documents.get(self._waiting.pop(0))
            if document and document.language:
                try:
                    await self._check(document)
                except Exception:
                    # A fault of ours in one document must not end the checks of all.
                    logging.exception("cannot check %s", document.uri)

    async def _check(self, document: Document) -> None:
        uri, files = document.uri, self._files()
        self._files_read.pop(uri, None)
        report = await asyncio.to_thread(report_on, document, files)
        if uri in self._waiting or uri not in self._documents:
            return
        before = self._reports.get(uri, {})
        self._reports[uri], self._files_read[uri] = report, files.asked_for
        changed = (other for other in before | report if before.get(other) != report.get(other))
        self._show([*(other for other in changed if other != uri), uri])

    def _awaits_check(self, uri: str) -> bool:
        checks_itself = uri in self._documents and self._documents[uri].language is not None
        return checks_itself and (uri in self._waiting or uri not in self._files_read)

    def _show(self, uris: Iterable[str]) -> None:
        """A file shows its own findings, and those of each open document that it goes into."""
        for uri in filterfalse(self._awaits_check, uris):
            distinct: dict[tuple[int, int, str], types.Diagnostic] = {}
            for report in (self._reports.get(uri, {}), *self._reports.values()):
                for found in report.get(uri, ()):
                    start = found.range.start
                    distinct.setdefault((start.line, start.character, found.message), found)
            version = self._documents[uri].version if uri in self._documents else None
            self._publish(types.PublishDiagnosticsParams(uri, list(distinct.values()), version))
