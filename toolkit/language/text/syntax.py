"""Parses one statement or entry with lark, and words its syntax errors for a planner."""

import re
from collections import deque
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

from attrs import frozen
from lark import Token, Tree, UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from toolkit.language.text.findings import Findings
from toolkit.language.text.outline import Piece
from toolkit.language.text.parsers import fixed_spellings, lark_parser
from toolkit.model.diagnostic import Location
from toolkit.model.units import POWER
from toolkit.model.wording import listed, near_miss

_START_RULES = {
    "feeder": [
        "statement",
        "setting",
        "regulator_entry",
        "upgrade_entry",
        "cost",
        "ccdf_entry",
        "devices",
        "constraint",
        "header",
    ],
    "study": ["statement", "parameter"],
}
# The rule for the entries of each block but the table.
ENTRY_RULES = {
    "component": "setting",
    "device": "setting",
    **dict.fromkeys(("electrical", "conductor", "source", "transformer"), "setting"),
    "regulator": "regulator_entry",
    "upgrade": "upgrade_entry",
    "costs": "cost",
    "ccdf": "ccdf_entry",
    "fixed": "devices",
    "candidates": "devices",
    "placement": "devices",
    "constraints": "constraint",
    "solver": "parameter",
}
# A word, or quoted text: a cell of the table.
CELL = re.compile(r'"(?:[^"]|"")*"(?!\S)|“[^”]*”(?!\S)|\S+')
_END = "$END"
_SAMPLES = {"KEY": "x", "WORD": "x", "NUMBER": "1", "COMPARATOR": "=", "VALUE": "1"}
_DESCRIPTIONS = {
    "WORD": "a name",
    "KEY": "a keyword",
    "QUOTED": "text in double quotes",
    "NUMBER": "a number",
    "UNIT": "a unit",
    "COLUMN_UNIT": "a unit",
    "COMPARATOR": "a comparison such as = or >=",
    "VALUE": "a value",
    "OPENING": "the first words of a statement",
    _END: "the end of the line",
}
# Each nests one level deeper, and Python's stack is finite.
_EXCEPT, _MOST_EXCEPTS = re.compile(r"\bexcept\b", re.IGNORECASE), 100
_NEXT_WORD = re.compile(r'"[^"]*"|[^\s,]+|,')
# Lines come again: in an editor after each key, across feeders, and when they are formatted.
_LINES_KEPT, _LONGEST_KEPT = 2048, 200


@frozen
class Word:
    """A name, a number or a unit as the user wrote it, without its quotes."""

    text: str
    location: Location
    quoted: bool = False

    @property
    def folded(self) -> str:
        return self.text.lower()


@frozen
class Node:
    """A grammar rule that matched. A part is a Word, a Node, or None where it was left out."""

    rule: str
    parts: tuple[Any, ...]
    location: Location

    def find(self, *rules: str) -> Iterator["Node"]:
        """The nodes of these rules, at any depth."""
        if self.rule in rules:
            yield self
        for part in self.parts:
            if isinstance(part, Node):
                yield from part.find(*rules)


def unquote(text: str) -> str:
    return text[1:-1].replace('""', '"') if text[0] == '"' else text[1:-1]


def quote(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


class Grammar:
    def __init__(self, language: str) -> None:
        self._lark = lark_parser(language, _START_RULES[language])
        self._spellings = fixed_spellings(self._lark)
        self.word = re.compile(self._lark.get_terminal("WORD").pattern.to_regexp())
        self.quoted = re.compile(self._lark.get_terminal("QUOTED").pattern.to_regexp())
        starters = self._lark.parse_interactive(start="statement").choices()
        self.keywords = sorted(self._spellings[name] for name in starters if name.isupper())
        self._kept_tree = lru_cache(_LINES_KEPT)(self._tree)
        self._kept_respaced = lru_cache(_LINES_KEPT)(self._respaced)

    def parse(self, rule: str, piece: Piece, findings: Findings) -> Node | None:
        """The piece as `rule`, or None after reporting why it is not one."""
        if len(_EXCEPT.findall(piece.text)) > _MOST_EXCEPTS:
            findings.error(piece.place(), f"a list takes at most {_MOST_EXCEPTS} of 'except'")
            return None
        is_short = len(piece.text) <= _LONGEST_KEPT
        found = (self._kept_tree if is_short else self._tree)(rule, piece.text)
        if isinstance(found, Tree):
            return _to_node(found, piece)
        offset, message = found
        findings.error(piece.place(offset), message)
        return None

    def _tree(self, rule: str, text: str) -> Tree[Token] | tuple[int, str]:
        """Or else the offset and the message of its error."""
        parser = self._lark.parse_interactive(text, start=rule)
        try:
            tree: Tree[Token] = parser.resume_parse()
            return tree
        except UnexpectedCharacters as error:
            offset = error.pos_in_stream or 0
        except UnexpectedToken as error:
            offset = len(text) if error.token.type == _END else error.token.start_pos or 0
        return offset, self._explain(rule, text, offset, parser.accepts())

    def respaced(self, rule: str, text: str) -> str:
        """A piece that parses, in the standard layout: keywords in lower case, single spaces."""
        return (self._kept_respaced if len(text) <= _LONGEST_KEPT else self._respaced)(rule, text)

    def _respaced(self, rule: str, text: str) -> str:
        new = ""
        for token in self._lark.parse_interactive(text, start=rule).iter_parse():
            is_keyword = token.type == "KEY" or self._spellings.get(token.type, "").isalpha()
            is_tight = token in (",", "..", "[", "]") or new.endswith(("..", "[")) or not new
            spelled = str(token)
            if token.type == "QUOTED":
                spelled = quote(unquote(token))
            elif token.type == "OPENING":
                spelled = " ".join(CELL.findall(token))
            elif is_keyword and not (rule == "constraint" and token in POWER.factors):
                spelled = token.lower()
            new += ("" if is_tight else " ") + spelled
        return new

    def keywords_after(self, rule: str, text: str) -> list[str]:
        """The words of the grammar that may follow `text`, which starts a `rule`."""
        spellings = (self._spellings.get(name, "") for name in self._accepted_after(rule, text))
        return sorted(spelling for spelling in spellings if spelling[:1].isalpha())

    def finished(self, rule: str, text: str) -> list[str]:
        """`text` as a whole `rule`: for each way to go on, the shortest, with stand-in values."""
        if _END in self._accepted_after(rule, text):
            return [text]
        whole = []
        for start in self._one_token_longer(rule, text):
            queue = deque([start])
            while queue and _END not in self._accepted_after(rule, queue[0]):
                queue += self._one_token_longer(rule, queue.popleft())
            whole += list(queue)[:1]
        return whole

    def _one_token_longer(self, rule: str, text: str) -> list[str]:
        tokens = _SAMPLES | self._spellings
        accepted = self._accepted_after(rule, text)
        return [f"{text} {token}" for name, token in tokens.items() if name in accepted]

    def _accepted_after(self, rule: str, text: str) -> set[str]:
        parser = self._lark.parse_interactive(text, start=rule)
        try:
            parser.exhaust_lexer()
        except UnexpectedInput:
            return set()
        return set(parser.accepts())

    def _explain(self, rule: str, text: str, offset: int, accepted: set[str]) -> str:
        keywords = sorted(self._spellings[name] for name in accepted if name in self._spellings)
        if accepted & {"WORD", "VALUE"}:
            accepted = accepted - {"QUOTED"}
        others = [words for name, words in _DESCRIPTIONS.items() if name in accepted]
        expected = listed([f"'{keyword}'" for keyword in keywords] + others, "or")
        next_word = _NEXT_WORD.search(text, offset)
        if not next_word:
            return f"the line ends too soon; expected {expected}"
        found = next_word[0]
        if found[0] in '"“' and not self.quoted.match(text, offset):
            return "this quote is never closed"
        starts_statement = rule == "statement" and offset == 0
        problem = f"unknown statement '{found}'" if starts_statement else f"unexpected '{found}'"
        if meant := near_miss(found, keywords):
            return f"{problem}; did you mean '{meant}'?"
        if starts_statement:
            return f"{problem}; a line starts with {listed(keywords, 'or')}"
        if offset and self.word.match(text[offset - 1]) and "UNIT" not in accepted:
            return f"{problem}; a name with other signs than _ - . goes in double quotes"
        return f"{problem}; expected {expected}"


@cache
def grammar(language: str) -> Grammar:
    return Grammar(language)


def _to_node(tree: Tree[Token], piece: Piece, is_root: bool = True) -> Node:
    parts: list[Word | Node | None] = []
    for child in tree.children:
        if isinstance(child, Token):
            quoted = child.type == "QUOTED"
            place = piece.place(child.start_pos or 0)
            parts.append(Word(unquote(child) if quoted else str(child), place, quoted))
        else:
            parts.append(None if child is None else _to_node(child, piece, is_root=False))
    first = None if is_root else parts[0]
    return Node(str(tree.data), tuple(parts), first.location if first else piece.place())
