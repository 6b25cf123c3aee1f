"""What the readers of both languages share: dispatch, repeated keys, and values with units."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, ClassVar, TypeVar

import cattrs

from toolkit.language.text.findings import Findings
from toolkit.language.text.outline import Piece, Statement
from toolkit.language.text.syntax import Node, Word, grammar
from toolkit.model.devices import DEVICE_KINDS
from toolkit.model.diagnostic import Location
from toolkit.model.units import Dimension, ValueProblem, parse_number, parse_whole_number
from toolkit.model.wording import near_miss

Record = TypeVar("Record")
Fields = dict[str, Any]


def _exact_int(value: object, _: type) -> int:
    """cattrs would turn 3.7 into 3."""
    if not isinstance(value, int):
        raise TypeError(f"expected a whole number, not {value!r}")
    return value


_converter = cattrs.Converter(forbid_extra_keys=True, detailed_validation=False)
_converter.register_structure_hook(int, _exact_int)
_converter.register_structure_hook(Location, lambda location, _: location)


def build(record: type[Record], fields: Fields) -> Record:
    return _converter.structure(fields, record)


class Reader:
    """Calls `read_<rule>(node, statement)` for each statement.

    A bad value is reported and stands in as 0, so that reading goes on to the next error.
    """

    language: ClassVar[str]
    needs_block: ClassVar[Collection[str]] = ()
    may_have_block: ClassVar[Collection[str]] = ()

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.nodes: Mapping[Piece, Node] = {}
        self.attempted: set[str] = set()
        """Keywords of statements that did not parse. What they would declare is not missed."""
        self.list_sizes: dict[Location, int] = {}
        """How many sections each list gave, by where it starts. An editor shows it."""
        self._seen: dict[str, Location] = {}

    def read_statements(self, statements: Iterable[Statement], nodes: Mapping[Piece, Node]) -> None:
        self.nodes = nodes
        for statement in statements:
            node = nodes.get(statement.head)
            if node and self._block_fits(node, statement):
                getattr(self, f"read_{node.rule}")(node, statement)
            elif meant := near_miss(statement.head.first_word, grammar(self.language).keywords):
                self.attempted.add(meant)

    def entries(self, statement: Statement) -> Iterator[Node]:
        """Those that parse."""
        return (self.nodes[piece] for piece in statement.entries if piece in self.nodes)

    def is_first(self, what: str, location: Location, within: Location | None = None) -> bool:
        """Whether `what` is new to the file, or to the block at `within`. Reports it if not."""
        first = self._seen.setdefault(f"{within} {what}", location)
        if first != location:
            self.findings.error(
                location, f"{what} is given twice; first {first.seen_from(location)}"
            )
        return first == location

    def choice(self, word: Word, noun: str, known: Collection[str]) -> str | None:
        if word.folded in known:
            return word.folded
        self.findings.unknown(word.location, noun, word.text, known)
        return None

    def quantity(self, node: Node, subject: str, dimension: Dimension) -> float:
        number, unit = node.parts
        place = (unit or number).location
        try:
            parse_number(number.text)
        except ValueProblem as problem:
            self.findings.error(number.location, f"{subject} {problem}")
            number = Word("0", place)
        try:
            return parse_number(number.text, dimension.factor(unit and unit.text))
        except ValueProblem as problem:
            self.findings.error(place, f"{subject} {problem}")
            return 0.0

    def number(self, word: Word, unit: str | None, subject: str, dimension: Dimension) -> float:
        """A number whose unit, if it has one, the grammar spells out."""
        parts = (word, unit and Word(unit, word.location))
        return self.quantity(Node("quantity", parts, word.location), subject, dimension)

    def device_kind(self, word: Word) -> str | None:
        return self.choice(word, "device", DEVICE_KINDS)

    def whole_number(
        self, word: Word, subject: str, least: int = 0, most: int | None = None
    ) -> int:
        try:
            value = parse_whole_number(word.text)
            if value < least:
                raise ValueProblem(f"must be at least {least}")
            if most is not None and value > most:
                raise ValueProblem(f"must be at most {most:,}")
        except ValueProblem as problem:
            self.findings.error(word.location, f"{subject} {problem}")
            return least
        return value

    def count(self, node: Node, subject: str, least: int = 0, most: int | None = None) -> int:
        """A quantity that must be a bare whole number."""
        number, unit = node.parts
        if unit:
            self.findings.error(unit.location, f"{subject} takes no unit; remove '{unit.text}'")
        return self.whole_number(number, subject, least, most)

    def _block_fits(self, node: Node, statement: Statement) -> bool:
        keyword = statement.head.first_word
        if node.rule in self.needs_block and not statement.opening:
            self.findings.error(node.location, f"'{keyword}' needs a block: {keyword} … {{ … }}")
            return False
        if statement.opening and node.rule not in {*self.needs_block, *self.may_have_block}:
            place = statement.opening.place()
            self.findings.error(place, f"this '{keyword}' statement takes no block")
        return True
