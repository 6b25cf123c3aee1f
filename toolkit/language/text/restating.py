"""Lays the statements of one file over those of others. docs/language.md gives the rules.

`use`, the API's changed copies and an import's defaults all go through here.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import PureWindowsPath

from attrs import evolve

from toolkit.language.text.findings import Findings
from toolkit.language.text.outline import Piece, Statement
from toolkit.language.text.parsed_file import ParsedFile
from toolkit.language.text.syntax import CELL, ENTRY_RULES, Node, grammar, unquote
from toolkit.model.devices import KINDS_BY_PLURAL
from toolkit.model.diagnostic import Location

Words = tuple[str, ...]

_EQUIPMENT = ("conductor", "source", "transformer", "regulator")
# A file may have several of these, told apart by their second word.
_NAMED = ("component", "device", "upgrade", "ccdf", "placement", "limit", *_EQUIPMENT)
# In these blocks, the entries that are not restated stay.
_MERGED = (
    "component",
    "device",
    "upgrade",
    "costs",
    "constraints",
    "solver",
    "electrical",
    *_EQUIPMENT,
)
# A `without` can take single entries out of these.
_THINNED = ("constraints", "costs", "candidates")
# These replace nothing. The table's reader lays each table over the one before.
_ADDED_UP = ("sections", "scale", "attribute", "use")
# These say how a feeder's layers go together, and are no part of the outcome.
_ABOUT_LAYERS = ("use", "without", "library")


class Stack:
    """The statements that stand once each file is laid over those before it."""

    def __init__(self, language: str, findings: Findings, is_open_below: bool = False) -> None:
        self.language, self._findings, self.is_open_below = language, findings, is_open_below
        self.files: list[ParsedFile] = []
        self.statements: list[Statement] = []
        self.nodes: dict[Piece, Node] = {}
        self.replaced: dict[Piece, Piece] = {}
        """For a statement or an entry, the first that stood in its place."""

    def add(self, parsed: ParsedFile, *, may_repeat: bool = False) -> None:
        """A file may not state a thing twice. With `may_repeat`, a later block restates an earlier
        one of the same file too."""
        self.files.append(parsed)
        self.nodes |= parsed.nodes
        self._findings.errors += parsed.errors
        for node in parsed.stated("without"):
            self.take_out(node.parts[0].text, node.parts[0].location)
        own = parsed.outline.statements
        if self.language == "feeder":
            own = [each for each in own if each.opening or self._rule(each) not in _ABOUT_LAYERS]
        self.statements = self._restated(own, may_repeat) if self.statements else [*own]

    def take_out(self, opening: str, place: Location) -> None:
        """Removes the statements and the constraints that start with these words. An upgrade takes
        its costs and its candidates with it."""
        gone = self.starting_with(opening)
        if not gone and not self.is_open_below:
            where = " of a lower layer" * bool(place.line)
            self._findings.error(
                place, f"no statement or constraint{where} starts with '{opening}'"
            )
        upgrades = {words[1].lower() for words in gone.values() if words[0] == "upgrade"}

        def what_is_left(block: Statement) -> Statement:
            names = upgrades if self._rule(block) in ("costs", "candidates") else ()
            left = [e for e in block.entries if e not in gone and e.first_word not in names]
            return evolve(block, entries=left)

        self.statements = [
            what_is_left(each) if self._rule(each) in _THINNED else each
            for each in self.statements
            if each.head not in gone
        ]

    def starting_with(self, opening: str) -> dict[Piece, Words]:
        """What `take_out` would remove, and all the words of each."""
        words = _words(opening)
        folded = tuple(word.lower() for word in words)
        is_tie = folded[:1] + folded[2:3] == ("tie", "to")
        tests: list[Callable[[Words], bool]] = [
            lambda its: its[: len(words)] == words,
            lambda its: tuple(word.lower() for word in its[: len(words)]) == folded,
            lambda its: is_tie and _subject(its) == _subject(("tie", words[1], "to", *words[3:])),
        ]
        stated = {
            piece: self._words(piece, rule)
            for piece, rule in self.removable()
            if (piece.first_word,) == folded[:1]
        }
        return next(filter(None, ({p: w for p, w in stated.items() if t(w)} for t in tests)), {})

    def removable(self) -> list[tuple[Piece, str]]:
        """The statements and the constraints that parse, each with its grammar rule."""
        pieces = [(each.head, "statement") for each in self.statements]
        blocks = (each for each in self.statements if self._rule(each) == "constraints")
        pieces += [(entry, "constraint") for block in blocks for entry in block.entries]
        return [(piece, rule) for piece, rule in pieces if piece in self.nodes]

    def _restated(self, changes: Iterable[Statement], may_repeat: bool) -> list[Statement]:
        # A slot holds one statement, or none once that is replaced.
        slots = [[statement] for statement in self.statements]
        by_subject: defaultdict[Words | None, list[list[Statement]]] = defaultdict(list)
        for slot in slots:
            by_subject[self._subject(slot[0])].append(slot)
        by_subject.pop(None, None)
        for change in changes:
            subject, rule = self._subject(change), self._rule(change)
            stated = [slot for slot in by_subject[subject] if slot]
            lower = [slot for slot in stated if slot[0].head.file != change.head.file]
            # Two lines of `main` in one layer add up, as they do in any file.
            rivals = stated if may_repeat and change.opening else lower
            blocks = [slot for slot in rivals if rule in _MERGED and self._is_like(slot[0], change)]
            if blocks:
                slots += self._merge(blocks, change, may_repeat)
                continue
            rivals = lower if rule == "solver" else rivals
            if rivals:
                self._note_replacement(rivals[0][0].head, change.head)
            else:
                slots.append([])
                by_subject[subject] += slots[-1:] * (subject is not None)
            for slot in rivals:
                slot.clear()
            (rivals or slots[-1:])[0].append(change)
        return [statement for slot in slots for statement in slot]

    def _merge(
        self, blocks: list[list[Statement]], change: Statement, may_repeat: bool
    ) -> list[list[Statement]]:
        """Restates the entries of these blocks. Gives a slot for any block that has to follow."""
        for slot in blocks:
            # Another feeder may be built on the same file.
            slot[0] = evolve(slot[0], entries=[*slot[0].entries])
        keyword, added = change.head.first_word, []
        for entry in change.entries:
            key, is_restated = self._key(entry, keyword), False
            for entries in (slot[0].entries for slot in blocks):
                for position, old in enumerate(entries):
                    is_lower = may_repeat or old.file != entry.file
                    if key and is_lower and self._key(old, keyword) == key:
                        self._note_replacement(old, entry)
                        entries[position], is_restated = entry, True
            added += [entry] * (not is_restated)
        if keyword == "constraints" and not may_repeat:
            # Two blocks of one file may each bound the same thing, and one block may not.
            return [[evolve(change, entries=added)]] * bool(added)
        blocks[-1][0].entries += added
        return []

    def _note_replacement(self, old: Piece, new: Piece) -> None:
        self.replaced[new] = self.replaced.get(old, old)

    def _is_like(self, old: Statement, new: Statement) -> bool:
        """Whether both are blocks with the same head."""
        are_blocks = bool(old.opening and new.opening)
        return are_blocks and self._head(old) == self._head(new)

    def _head(self, block: Statement) -> Words:
        words = self._words(block.head)
        return _subject(words) if words[0] == "upgrade" else words

    def _rule(self, statement: Statement) -> str | None:
        return node.rule if (node := self.nodes.get(statement.head)) else None

    def _words(self, piece: Piece, rule: str = "statement") -> Words:
        return _words(grammar(self.language).respaced(rule, piece.text))

    def _subject(self, statement: Statement) -> Words | None:
        """What a statement is about, or None if it replaces nothing."""
        keyword = statement.head.first_word
        if keyword in _ADDED_UP or statement.head not in self.nodes:
            return None
        has_name = keyword in (*_NAMED, "tie", "fuse_scheme")
        subject = _subject(self._words(statement.head)) if has_name else (keyword,)
        return (*subject, "automate") if only_automates(self.nodes[statement.head]) else subject

    def _key(self, entry: Piece, block: str) -> Words | None:
        """What an entry is about, or None if it does not parse."""
        if entry not in self.nodes:
            return None
        words = self._words(entry, ENTRY_RULES[block])
        if block != "constraints":
            return (words[0], *_sites(words))
        words = tuple(KINDS_BY_PLURAL[w].name if w in KINDS_BY_PLURAL else w for w in words)
        if words[0] == "no":
            return words
        kind = words[2] if words[-1] == "series" else words[-1]
        return words[0], words[-2], kind, *["customers"] * words[2].startswith("customer")


def only_automates(node: Node) -> bool:
    """Such a statement adds to the tie, so that an import's capacity need not be copied."""
    return node.rule == "tie" and [option.rule for option in node.parts[2:]] == ["automate"]


def _words(text: str) -> Words:
    cells = CELL.findall(text)
    return tuple(unquote(cell) if cell[0] in '"“' else cell.removesuffix(",") for cell in cells)


def _subject(words: Words) -> Words:
    if words[0] == "tie" and words[2:5:2] == ("to", "in"):
        # Each layer writes the path from its own folder.
        return (*words[:5], *(PureWindowsPath(path).name for path in words[5:6]))
    if words[0] == "tie":
        return ("tie", *sorted(words[1:4:2] if words[2:3] == ("to",) else words[1:2]))
    if words[0] == "upgrade":
        return "upgrade", words[1].lower()
    if words[0] == "limit" and (words[-2] in ("each", "in")):
        return *words[:2], *words[-2:]
    return (words[0], *_sites(words)) if words[0] == "fuse_scheme" else words[:2]


def _sites(words: Words) -> Words:
    return words[words.index("at") :] if "at" in words else ()
