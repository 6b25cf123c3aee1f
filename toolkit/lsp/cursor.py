"""The token at the cursor, and the statement or entry around it. Either may be half typed."""

from attrs import frozen

from toolkit.language.text.findings import Findings
from toolkit.language.text.outline import Statement, split_outline
from toolkit.language.text.syntax import grammar, unquote
from toolkit.lsp.document import TOKEN, Document
from toolkit.model.diagnostic import Location

PLACEHOLDER = "\ufffc"
"""Put in place of the token. It parses as a name, a key or a unit, and no reader knows it."""


@frozen(kw_only=True)
class Cursor:
    language: str
    token: str
    """As it is written; empty between tokens."""
    start: Location
    before: str
    """The statement or entry, up to the token."""
    after: str
    """The rest of it, past the token."""
    block: Statement | None
    """The statement whose entry this is."""
    is_first_entry: bool

    @property
    def is_quoted(self) -> bool:
        return self.token.startswith(('"', "“"))

    @property
    def name(self) -> str:
        if grammar(self.language).quoted.fullmatch(self.token):
            return unquote(self.token)
        return self.token[self.is_quoted :]


def cursor_at(document: Document, place: Location) -> Cursor | None:
    """The token and the statement at this place in the document, or None in a comment."""
    assert document.language, "the server passes over other documents"
    parser, line, column = grammar(document.language), place.line_text, place.column - 1
    around = (found for found in TOKEN.finditer(line) if found.start() <= column <= found.end())
    start, end = next((found.span() for found in around), (column, column))
    if line.startswith(('"', "“"), start) and not parser.quoted.fullmatch(line, start, end):
        end = column
    if line.startswith("#", start):
        if column > start:
            return None
        end = start
    findings = Findings(document.clean_source)
    # With something at the cursor, even an empty line is a piece of the outline.
    findings.lines[place.line - 1 : place.line] = [
        line[:start] + (line[start:end] or PLACEHOLDER) + line[end:]
    ]
    for statement in split_outline(findings, parser.keywords).statements:
        for index, piece in enumerate([statement.head, *statement.entries]):
            if piece.line == place.line and 0 <= start + 1 - piece.column < len(piece.text):
                return Cursor(
                    language=document.language,
                    token=line[start:end],
                    start=Location(place.file, place.line, start + 1, line),
                    before=line[piece.column - 1 : start],
                    after=line[end : piece.column - 1 + len(piece.text) - (start == end)],
                    block=statement if index else None,
                    is_first_entry=index == 1,
                )
    return None
