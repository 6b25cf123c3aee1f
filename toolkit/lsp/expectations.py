"""Works out which keywords, units or names may be typed at the cursor.

The grammar gives its own keywords. For the rest, the line is completed with a placeholder at the
cursor and run through the reader, which records the keys or units that it would accept there.
"""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress

from attrs import define, field

from toolkit.language.feeder.constraint_reader import UNITS_BEHIND
from toolkit.language.feeder.reader import FeederReader
from toolkit.language.feeder.table_reader import SOURCE
from toolkit.language.feeder.upgrade_reader import LIST_UPGRADES
from toolkit.language.study.reader import StudyReader
from toolkit.language.text.file_system import FileSystem
from toolkit.language.text.findings import Findings
from toolkit.language.text.outline import Piece
from toolkit.language.text.parsed_file import parse_file
from toolkit.language.text.reader import Reader
from toolkit.language.text.source import Source
from toolkit.language.text.syntax import CELL, ENTRY_RULES, Node, Word, grammar
from toolkit.lsp.cursor import PLACEHOLDER, Cursor
from toolkit.model.columns import COLUMNS, Cell
from toolkit.model.devices import KINDS_BY_PLURAL
from toolkit.model.diagnostic import InputError
from toolkit.model.electrical import PHASE_SETS
from toolkit.model.units import Dimension

# What a name refers to, by the rule or the column that it stands in.
_REFERENTS = {
    **dict.fromkeys(("ids", "range", "tie", "far_end"), "section"),
    **dict.fromkeys(("source", "transformer", "regulator"), "section"),
    **dict.fromkeys(("baseline", "keep", "start"), "placement"),
    "share": "ccdf",
    "new_conductor": "conductor",
    "comparison": "attribute",
}
# Looser than the grammar, so that one slip in the header does not hide every column.
_COLUMN = re.compile(r"([^\s\[\]]+)(?:\s*\[[^\]]*\]?)?")


@define
class Expected:
    keywords: list[str] = field(factory=list)
    units: list[str] = field(factory=list)
    referent: str | None = None
    """The kind of thing that a name here refers to."""
    is_from_below: bool = False
    """Whether it is worth naming only if a lower layer has it."""
    taken: Collection[str] = ()
    """Names that cannot stand here a second time."""
    values_of: str | None = None
    """The column of text whose values fit here."""
    opening: str | None = None
    """In a `without`, the words so far."""


def expected_at(cursor: Cursor) -> Expected:
    if not cursor.block:
        return _in_rule("statement", cursor)
    keyword = cursor.block.head.first_word
    if keyword not in grammar(cursor.language).keywords:
        return Expected()
    if keyword == "sections":
        header = cursor.block.entries[0].text
        return (
            _in_header(cursor.before) if cursor.is_first_entry else _in_row(header, cursor.before)
        )
    return _in_rule(ENTRY_RULES[keyword], cursor) if keyword in ENTRY_RULES else Expected()


def _in_header(before: str) -> Expected:
    columns = _COLUMN.findall(before.lower())
    if not before.rstrip().endswith("["):
        others = [name for name in COLUMNS if name not in columns]
        return Expected(others, referent="attribute", taken=columns)
    dimension = COLUMNS[columns[-1]].dimension if columns and columns[-1] in COLUMNS else None
    return Expected(units=list(filter(None, dimension.factors)) if dimension else [])


def _in_row(header: str, before: str) -> Expected:
    columns = dict(enumerate(_COLUMN.findall(header.lower())))
    column = columns.get(len(CELL.findall(before + PLACEHOLDER)) - 1, "")
    expected = Expected(is_from_below=column == "id")
    _expect_cell(column, expected)
    return expected


def _expect_cell(column: str, expected: Expected) -> None:
    """A column that the language does not have is an attribute, which holds text."""
    cell = COLUMNS[column].cell if column in COLUMNS else Cell.TEXT
    expected.keywords += [SOURCE] * (column == "from")
    expected.keywords += PHASE_SETS * (cell is Cell.PHASES)
    expected.referent = {Cell.SECTION: "section", Cell.DECLARED: column}.get(cell)
    expected.values_of = column if cell is Cell.TEXT else None


def _in_rule(rule: str, cursor: Cursor) -> Expected:
    parser = grammar(cursor.language)
    block = cursor.block and cursor.block.head.first_word
    expected = Expected(parser.keywords_after(rule, cursor.before))
    for line in parser.finished(rule, cursor.before + PLACEHOLDER):
        text = f"{cursor.block.head.text} {{\n{line}\n}}" if cursor.block else line
        findings = Findings(Source("", text))
        node = parser.parse(rule, Piece(line, 1, 1, line), findings)
        if not node:
            continue
        if node.rule == "without":
            expected.opening = node.parts[0].text.removesuffix(PLACEHOLDER)
        for word, _, value in (each.parts for each in node.find("comparison")):
            if value.parts[0].text == PLACEHOLDER:
                _expect_cell(word.folded, expected)
        for parent, position in _placeholder_rules(node):
            expected.referent = expected.referent or _REFERENTS.get(parent)
            if (parent, position) in (("cost", 0), ("devices", 0)) and block in LIST_UPGRADES:
                expected.referent = "upgrade"
            if (parent, position) in (("max_behind", 1), ("min_behind", 1)):
                expected.units += UNITS_BEHIND
            elif parent == "phases":
                expected.keywords += PHASE_SETS
            elif (parent, position) in (("max_in_series", 1), ("min_between", 2)):
                expected.keywords += KINDS_BY_PLURAL
            else:
                _probe_reader(cursor.language, findings, expected)
    return expected


def _placeholder_rules(node: Node) -> Iterator[tuple[str, int]]:
    """Each grammar rule that holds the placeholder, with the placeholder's position in it."""
    for position, part in enumerate(node.parts):
        if isinstance(part, Node):
            yield from _placeholder_rules(part)
        elif part and part.text == PLACEHOLDER:
            yield node.rule, position


def _probe_reader(language: str, findings: Findings, expected: Expected) -> None:
    reader = _FeederProbe(findings) if language == "feeder" else _StudyProbe(findings, FileSystem())
    reader.expected = expected
    with suppress(InputError):
        parsed = parse_file(findings.source, language)
        reader.read_statements(parsed.outline.statements, parsed.nodes)
        if isinstance(reader, FeederReader):
            # This works out the lists, which otherwise wait for a table.
            reader.check_library()


class _Probe(Reader):
    expected: Expected

    def choice(self, word: Word, noun: str, known: Collection[str]) -> str | None:
        if word.text == PLACEHOLDER:
            self.expected.keywords += (each for each in known if each != PLACEHOLDER)
        return super().choice(word, noun, known)

    def quantity(self, node: Node, subject: str, dimension: Dimension) -> float:
        if (unit := node.parts[1]) and unit.text == PLACEHOLDER:
            self.expected.units += filter(None, dimension.factors)
            if "" not in dimension.factors:
                # The grammar lets a unit be left out, and the reader does not.
                self.expected.keywords.clear()
        return super().quantity(node, subject, dimension)


class _FeederProbe(_Probe, FeederReader):
    is_open_below = True


class _StudyProbe(_Probe, StudyReader):
    pass
