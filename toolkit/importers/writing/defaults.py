"""The user's own statements, which are laid over every import: `--defaults`, or a library."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from attrs import evolve, field, frozen

from toolkit.importers.proposals.sites import MAIN_COMMENT
from toolkit.language.feeder import writer
from toolkit.language.feeder.loading import FeederLoader, reader_of
from toolkit.language.loader import read_source_to_rewrite
from toolkit.language.merged_text import merged_text
from toolkit.language.placeholders import CHECKSUM_PREFIX, IMPORT_MARK
from toolkit.language.text.files_read import FilesRead, recording
from toolkit.language.text.findings import Findings
from toolkit.language.text.outline import Statement
from toolkit.language.text.parsed_file import ParsedFile, parse_file
from toolkit.language.text.source import Source
from toolkit.model.diagnostic import InputError
from toolkit.model.electrical import Conductor
from toolkit.model.feeder import EXISTING, Component, Feeder

_OWN_COMMENTS = (CHECKSUM_PREFIX, IMPORT_MARK, *MAIN_COMMENT.splitlines())
_OF_ONE_FEEDER = ("feeder", "sections", "tie", "source", "transformer", "regulator")


@frozen(kw_only=True)
class Defaults:
    file: str = ""
    layers: tuple[ParsedFile, ...] = ()
    """The file, after any that it uses."""
    is_library: bool = False
    """Whether they are a project's, which several feeders share."""
    earlier: Feeder | None = None
    """Where the file is a whole feeder. Its network is then no part of `layers`."""
    has_lost_table: bool = False
    """Whether it has a network that could not be read."""
    keywords: frozenset[str] = frozenset()
    components: Mapping[str, Component] = field(factory=dict)
    kv: float | None = None
    conductors: Mapping[str, Conductor] = field(factory=dict)
    ccdfs: tuple[str, ...] = ()
    priced_kinds: frozenset[str] = frozenset()
    failing_kinds: frozenset[str] = frozenset()

    @property
    def home(self) -> str:
        """Where the user's own data go, for advice."""
        return "the library" if self.is_library else "--defaults"


def read_defaults(path: Path) -> Defaults:
    """A whole feeder will do too, such as an earlier import that has since been edited."""
    loader, parsed = FeederLoader(), parse_file(read_source_to_rewrite(path), "feeder")
    findings = Findings(parsed.source)
    stack = loader.layers(parsed, findings).stack(is_open_below=True)
    reader = reader_of(stack, findings)
    findings.raise_errors()
    layers, earlier = tuple(stack.files), None
    has_network = any(_is_network(each) for each in stack.statements)
    if has_network:
        # The neighbours that its ties lead to are no input: they may be imported anew too.
        with suppress(InputError), recording(FilesRead()):
            earlier = loader.read(parsed)
        if len(layers) > 1:
            parsed = parse_file(Source(f"{path} (merged)", merged_text(stack)), "feeder")
        statements = parsed.outline.statements
        gone = [s for s in statements if _is_network(s) or (earlier and _is_restated(s, parsed))]
        layers = _without(parsed, gone)
    return Defaults(
        file=str(path),
        layers=layers,
        earlier=earlier,
        has_lost_table=has_network and not earlier,
        keywords=_keywords(layers),
        components=reader.failures.components,
        kv=reader.electrical.kv,
        conductors=reader.electrical.whole_conductors,
        ccdfs=tuple(reader.ccdfs),
        priced_kinds=frozenset(reader.costs.by_kind),
        failing_kinds=frozenset(reader.failures.devices),
    )


def split_for_a_project(defaults: Defaults) -> tuple[Defaults, str]:
    """Returns the defaults that any feeder can share, and the text of those that name sections."""
    defaults = evolve(defaults, is_library=True)
    if not defaults.layers:
        return defaults, ""
    parsed = defaults.layers[-1]
    own = [each for each in parsed.outline.statements if _is_of_one_feeder(each, parsed)]
    lines, texts = parsed.source.text.split("\n"), []
    for each in [*own]:
        sited = [Statement(e) for e in each.entries if _holds(Statement(e), parsed, "ids")]
        if each.head.first_word == "costs" and len(sited) < len(each.entries):
            # The usual prices stay in the library.
            own = [*(other for other in own if other is not each), *sited]
            texts.append(writer.block("costs", (entry.head.text for entry in sited)))
        else:
            texts.append(writer.lines(lines[_lines_of(each)]))
    layers, text = defaults.layers[:-1] + _without(parsed, own), "\n".join(texts)
    # The network must still leave the title and the fixed devices to the user.
    keywords = _keywords(layers) | (defaults.keywords & {"feeder", "fixed"})
    return evolve(defaults, layers=layers, keywords=keywords), text


def _without(parsed: ParsedFile, statements: Iterable[Statement]) -> tuple[ParsedFile, ...]:
    """Blanks their lines, so that an error keeps its line number. Empty if nothing is left."""
    lines = ["" if its.startswith(_OWN_COMMENTS) else its for its in parsed.source.text.split("\n")]
    for span in map(_lines_of, statements):
        lines[span] = [""] * len(lines[span])
    is_empty = all(line.lstrip()[:1] in ("", "#") for line in lines)
    return () if is_empty else (parse_file(evolve(parsed.source, text="\n".join(lines)), "feeder"),)


def _keywords(layers: Iterable[ParsedFile]) -> frozenset[str]:
    return frozenset(each.head.first_word for its in layers for each in its.outline.statements)


def _lines_of(statement: Statement) -> slice:
    return slice(statement.head.line - 1, (statement.closing or statement.head).line)


def _is_network(statement: Statement) -> bool:
    """Whether it is a whole table, and no change to one."""
    cells = (row.text.lower().split() for row in statement.entries[1:])
    return statement.head.first_word == "sections" and any("source" in row for row in cells)


def _is_restated(statement: Statement, parsed: ParsedFile) -> bool:
    """Whether `kept_edits` states it anew, for the new network."""
    keyword, node = statement.head.first_word, parsed.nodes[statement.head]
    is_existing = keyword == "placement" and node.parts[0].text == EXISTING
    is_listed = keyword in ("main", "fixed", "candidates") or is_existing
    return keyword == "tie" or (is_listed and not _holds(statement, parsed, "rule", "group"))


def _is_of_one_feeder(statement: Statement, parsed: ParsedFile) -> bool:
    keyword = statement.head.first_word
    return keyword in _OF_ONE_FEEDER or _holds(statement, parsed, "ids")


def _holds(statement: Statement, parsed: ParsedFile, *rules: str) -> bool:
    nodes = (parsed.nodes.get(piece) for piece in (statement.head, *statement.entries))
    return any(next(node.find(*rules), None) for node in nodes if node)
