"""Parses every statement and entry of one file, so that several feeders can share the work."""

from collections.abc import Mapping

from attrs import frozen

from toolkit.language.text.findings import Findings
from toolkit.language.text.outline import Outline, Piece, Statement, split_outline
from toolkit.language.text.source import Source
from toolkit.language.text.syntax import ENTRY_RULES, Node, grammar
from toolkit.model.diagnostic import Diagnostic, input_error
from toolkit.model.wording import near_miss


@frozen(eq=False)
class ParsedFile:
    source: Source
    outline: Outline
    nodes: Mapping[Piece, Node]
    """Of the pieces that parse. Of a table, only the header is parsed."""
    errors: tuple[Diagnostic, ...]

    def stated(self, *rules: str) -> list[Node]:
        """The statements of these grammar rules."""
        nodes = (self.nodes.get(statement.head) for statement in self.outline.statements)
        return [node for node in nodes if node and node.rule in rules]


def parse_file(source: Source, language: str) -> ParsedFile:
    """Raises InputError only for a file that is not in this language at all."""
    findings, parser = Findings(source), grammar(language)
    outline = split_outline(findings, parser.keywords)
    _check_language(findings, outline.statements, language)
    nodes: dict[Piece, Node | None] = {}
    for statement in outline.statements:
        head = nodes[statement.head] = parser.parse("statement", statement.head, findings)
        if head and head.rule == "sections":
            nodes |= {row: parser.parse("header", row, findings) for row in statement.entries[:1]}
        elif head and (rule := ENTRY_RULES.get(head.rule)):
            nodes |= {entry: parser.parse(rule, entry, findings) for entry in statement.entries}
    parsed = {piece: node for piece, node in nodes.items() if node}
    return ParsedFile(source, outline, parsed, tuple(findings.errors))


def _check_language(findings: Findings, statements: list[Statement], language: str) -> None:
    """One error for a file of the wrong kind, rather than one for each of its lines."""
    if not statements:
        raise input_error(findings.start, f"the .{language} file is empty")
    keywords, other = grammar(language).keywords, "study" if language == "feeder" else "feeder"
    words = [statement.head.first_word for statement in statements]
    ours = sum(word in keywords for word in words)
    if ours == len(words):
        return
    theirs = sum(word in grammar(other).keywords for word in words)
    if theirs > ours and theirs * 2 > len(words):
        message = f"this is a .{other} file, not a .{language} file"
    elif not ours and not any(near_miss(word, keywords) for word in words[:1]):
        message = f"this is not a .{language} file: no line starts with a keyword of one"
    else:
        return
    raise input_error(statements[0].head.place(), message)
