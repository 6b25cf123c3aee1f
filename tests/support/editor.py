"""Plays an editor to the real `toolkit lsp`, through pytest-lsp's client."""

import asyncio
import random
import re
from collections import defaultdict
from itertools import count

from lsprotocol import types
from pytest_lsp import ClientServerConfig, LanguageClient, client_capabilities

from support.commands import TOOLKIT

CURSOR = "‸"


class Editor(LanguageClient):
    def __init__(self):
        super().__init__()
        self.published = defaultdict(list)
        self.registered = []
        self.open_uris = set()
        self._versions = count(1)
        self._news = asyncio.Event()

        @self.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def published(params):
            self.published[params.uri].append(params)
            self.diagnostics[params.uri] = params.diagnostics
            self._news.set()

        @self.feature(types.CLIENT_REGISTER_CAPABILITY)
        def registered(params):
            self.registered += [each.method for each in params.registrations]

        @self.feature(types.WINDOW_SHOW_MESSAGE)
        def shown(params):
            self.messages.append(params)

    async def begin(self, encodings=None):
        capabilities = client_capabilities("visual-studio-code")
        capabilities.general.position_encodings = encodings
        return await self.initialize_session(types.InitializeParams(capabilities))

    def type(self, uri, text, language="plaintext"):
        """Opens the document or replaces its text, and gives the new version."""
        version = next(self._versions)
        if uri in self.open_uris:
            document = types.VersionedTextDocumentIdentifier(version=version, uri=uri)
            change = types.TextDocumentContentChangeWholeDocument(text)
            self.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))
        else:
            item = types.TextDocumentItem(uri, language, version, text)
            self.text_document_did_open(types.DidOpenTextDocumentParams(item))
        self.open_uris.add(uri)
        return version

    def close(self, uri):
        self.open_uris.remove(uri)
        document = types.TextDocumentIdentifier(uri)
        self.text_document_did_close(types.DidCloseTextDocumentParams(document))

    async def until(self, holds):
        async with asyncio.timeout(30):
            while not holds():
                self._news.clear()
                await self._news.wait()

    async def check(self, uri, text, language="plaintext"):
        """The diagnostics of this very text."""
        version = self.type(uri, text, language)
        await self.until(lambda: any(each.version == version for each in self.published[uri][-1:]))
        return list(self.diagnostics[uri])

    async def complete(self, uri, marked):
        params = self._at_cursor(types.CompletionParams, uri, marked)
        return await self.text_document_completion_async(params)

    async def define(self, uri, marked):
        params = self._at_cursor(types.DefinitionParams, uri, marked)
        return await self.text_document_definition_async(params)

    async def hover(self, uri, marked):
        return await self.text_document_hover_async(self._at_cursor(types.HoverParams, uri, marked))

    async def format(self, uri, text):
        self.type(uri, text)
        options = types.FormattingOptions(tab_size=4, insert_spaces=True)
        params = types.DocumentFormattingParams(types.TextDocumentIdentifier(uri), options)
        return await self.text_document_formatting_async(params)

    def _at_cursor(self, params, uri, marked):
        """`marked` is the text, with CURSOR in it."""
        before, after = marked.split(CURSOR)
        self.type(uri, before + after)
        lines = _lines(before)
        position = types.Position(len(lines) - 1, len(lines[-1]) // 2)
        return params(text_document=types.TextDocumentIdentifier(uri), position=position)


SERVER = ClientServerConfig([*TOOLKIT, "lsp", "--stdio"], client_factory=Editor)


def text_in(text, span):
    """What an editor that counts in UTF-16 shows in a range of one line."""
    line = _lines(text)[span.start.line]
    assert span.start.line == span.end.line
    assert span.start.character <= span.end.character <= len(line) // 2
    return line[2 * span.start.character : 2 * span.end.character].decode("utf-16-le")


def messages(diagnostics):
    return [each.message for each in diagnostics]


def line_of(text, start):
    return next(n for n, line in enumerate(text.split("\n")) if line.strip().startswith(start))


async def labels(editor, uri, marked):
    return sorted(item.label for item in (await editor.complete(uri, marked)).items)


def _mutated(text, rng):
    signs = [
        *'{}"“#[],.-=% \n\r\0\u2028\u200b\u0301\ufffc😀',
        "..",
        " except ",
        "1e999",
        "sections {",
    ]
    text = text[: rng.randrange(len(text))] if rng.random() < 0.3 else text
    for _ in range(rng.randrange(4)):
        at = rng.randint(0, len(text))
        text = text[:at] + rng.choice(signs) + text[at + rng.choice([0, 1, 9]) :]
    return text


async def try_mutations(editor, uri, whole):
    """Asks for everything in 40 broken forms of a text."""
    rng = random.Random(1)
    for _ in range(40):
        text = _mutated(whole, rng)
        for found in await editor.check(uri, text):
            text_in(text, found.range)
        at = rng.randint(0, len(text))
        # The client raises on an error in the server.
        for request in (editor.complete, editor.define, editor.hover):
            await request(uri, text[:at] + CURSOR + text[at:])
        for edit in await editor.format(uri, text):
            assert not await editor.format(uri, edit.new_text)


def _lines(text):
    return [line.encode("utf-16-le", "surrogatepass") for line in re.split(r"\r\n?|\n", text)]
