"""Ties the protocol's messages to the features."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from typing import TypeVar

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from toolkit.language.formatter import format_source
from toolkit.lsp.checker import Checker
from toolkit.lsp.completion import completions
from toolkit.lsp.cursor import Cursor, cursor_at
from toolkit.lsp.document import Document
from toolkit.lsp.hover import hover
from toolkit.lsp.names import definitions
from toolkit.lsp.open_files import OpenFiles
from toolkit.lsp.protocol import OrderedProtocol
from toolkit.model.diagnostic import InputError

Answer = TypeVar("Answer")
AtCursor = types.CompletionParams | types.DefinitionParams | types.HoverParams


class Server(LanguageServer):
    def __init__(self) -> None:
        # Whole texts: pygls would misplace a partial edit after a form feed or U+2028.
        super().__init__(
            "feeder-toolkit",
            version("feeder-toolkit"),
            types.TextDocumentSyncKind.Full,
            protocol_cls=OrderedProtocol,
        )
        self.documents: dict[str, Document] = {}
        self.checker = Checker(self.documents, self.files, self.text_document_publish_diagnostics)
        self.was_shut_down = False
        # One at a time, so that a request that is cancelled while it waits costs nothing.
        self._requests = ThreadPoolExecutor(max_workers=1)

    @property
    def encoding(self) -> str:
        return types.PositionEncodingKind(self.workspace.position_encoding).value

    def files(self) -> OpenFiles:
        return OpenFiles(self.documents.values(), self.encoding)

    def take(self, uri: str) -> Document:
        """Stores and returns a snapshot of the editor's current text at this URI."""
        held = self.workspace.get_text_document(uri)
        document = Document(uri, held.source, self.encoding, held.language_id, held.version)
        self.documents[uri] = document
        return document

    async def answer(self, uri: str, work: Callable[[Document], Answer]) -> Answer | None:
        document = self.documents.get(uri)
        if not document or not document.language:
            return None
        return await asyncio.wrap_future(self._requests.submit(work, document))

    async def answer_at(
        self, params: AtCursor, feature: Callable[[Document, Cursor, OpenFiles], Answer]
    ) -> Answer | None:
        files = self.files()

        def work(document: Document) -> Answer | None:
            cursor = cursor_at(document, document.place_of(params.position))
            return feature(document, cursor, files) if cursor else None

        return await self.answer(params.text_document.uri, work)


def _formatting_edits(document: Document) -> list[types.TextEdit]:
    """No edit where a line does not parse; the diagnostics say why."""
    assert document.language, "the server passes over other documents"
    try:
        formatted = format_source(document.decoded(), document.language)
    except InputError:
        return []
    return [] if formatted == document.text else [types.TextEdit(document.whole_range, formatted)]


server = Server()


@server.feature(types.INITIALIZED)
def _watch_the_disk(_: types.InitializedParams) -> None:
    """A file that is not open may change under a feeder or a study, as on `git checkout`."""
    workspace = server.client_capabilities.workspace
    watching = workspace and workspace.did_change_watched_files
    if watching and watching.dynamic_registration:
        watchers = [types.FileSystemWatcher("**/*.{feeder,tsp}")]
        options = types.DidChangeWatchedFilesRegistrationOptions(watchers)
        watch = types.Registration("files", types.WORKSPACE_DID_CHANGE_WATCHED_FILES, options)
        server.client_register_capability(types.RegistrationParams([watch]))


@server.feature(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)
def _changed_on_disk(_: types.DidChangeWatchedFilesParams) -> None:
    server.checker.files_changed()


@server.feature(types.TEXT_DOCUMENT_DID_OPEN)
def _opened(params: types.DidOpenTextDocumentParams) -> None:
    server.checker.opened(server.take(params.text_document.uri))


@server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
def _edited(params: types.DidChangeTextDocumentParams) -> None:
    server.checker.edited(server.take(params.text_document.uri))


@server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def _closed(params: types.DidCloseTextDocumentParams) -> None:
    server.documents.pop(params.text_document.uri, None)
    server.checker.closed(params.text_document.uri)


@server.feature(types.TEXT_DOCUMENT_FORMATTING)
async def _format(params: types.DocumentFormattingParams) -> list[types.TextEdit] | None:
    return await server.answer(params.text_document.uri, _formatting_edits)


@server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(["/", "["]))
async def _complete(params: types.CompletionParams) -> types.CompletionList | None:
    return await server.answer_at(params, completions)


@server.feature(types.TEXT_DOCUMENT_DEFINITION)
async def _define(params: types.DefinitionParams) -> list[types.Location] | None:
    return await server.answer_at(params, definitions)


@server.feature(types.TEXT_DOCUMENT_HOVER)
async def _hover(params: types.HoverParams) -> types.Hover | None:
    return await server.answer_at(params, hover)


@server.feature(types.SHUTDOWN)
def _shut_down(_: None) -> None:
    server.was_shut_down = True
