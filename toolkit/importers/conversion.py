"""From a source file to the text of a feeder that is known to load."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from attrs import evolve, frozen

from toolkit.importers.circuit import Circuit, FeederList, Measured, bus_name, open_point
from toolkit.importers.formats.registry import read_circuit
from toolkit.importers.names import stated_buses
from toolkit.importers.notes import Notes, labels
from toolkit.importers.options import ImportOptions
from toolkit.importers.proposals.constraints import propose_constraints
from toolkit.importers.tracing.sections import SectionTree
from toolkit.importers.tracing.ties import LinkTo
from toolkit.importers.writing.defaults import Defaults, read_defaults
from toolkit.importers.writing.kept_edits import kept_edits, report_hidden_devices
from toolkit.importers.writing.network import Network, one_line
from toolkit.language.feeder.loading import read_stacked
from toolkit.language.formatter import format_source
from toolkit.language.merged_text import merged_text
from toolkit.language.placeholders import IMPORT_MARK, with_checksum
from toolkit.language.text.findings import Findings
from toolkit.language.text.parsed_file import ParsedFile, parse_file
from toolkit.language.text.restating import Stack
from toolkit.language.text.source import MAX_SECTIONS, Source
from toolkit.language.text.syntax import quote
from toolkit.model.diagnostic import InputError, Location, input_error
from toolkit.model.electrical import Supply
from toolkit.model.feeder import Feeder, Link
from toolkit.model.wording import counted, listed, unknown


def chosen_feeders(listing: FeederList, wanted: Sequence[str], place: Location) -> list[str]:
    """Returns the codes of the wanted feeders, or else of all that have customers."""
    if wanted:
        return list(dict.fromkeys(_code_of(listing, name.strip(), place) for name in wanted))
    if codes := [code for code in listing.names if code not in listing.empty]:
        return codes
    raise input_error(place, "no feeder has active customers, and SAIFI and SAIDI need some")


def described(listing: FeederList, codes: Iterable[str]) -> str:
    names = listing.names
    return listed(
        code if names[code] in ("", code) else f"{code} ({names[code]})" for code in codes
    )


def _code_of(listing: FeederList, wanted: str, place: Location) -> str:
    names, folded = listing.names, wanted.casefold()
    if wanted in names:
        return wanted
    codes = [code for code in names if code.casefold() == folded]
    codes = codes or [code for code, name in names.items() if name.casefold() == folded]
    if len(codes) > 1:
        message = f"--feeder: '{wanted}' fits {described(listing, codes)}; give one's code"
        raise input_error(place, message)
    if not codes:
        known = dict.fromkeys([*names, *filter(None, names.values())])
        raise input_error(place, f"--feeder: {unknown('feeder', wanted, known)}")
    return codes[0]


_MOST_ERRORS = 10
_PROPOSED = ("main", "candidates", "constraints")
# The names of layers that are no files.
_GENERATED, _KEPT = "<import>", "<kept edits>"


@frozen(kw_only=True)
class Conversion:
    """One circuit, ready to be written as a file of its own or into a project."""

    path: Path
    network: Network
    defaults: Defaults
    edits: str
    """Statements to go over the defaults, such as the user's edits of an earlier import."""
    notes: Notes
    source_km: float
    """All that the source's closed and open branches hold."""
    measured: Measured | None

    @property
    def heading(self) -> str:
        return f"{IMPORT_MARK}{one_line(self.path.name)}.\n"

    @property
    def top_layers(self) -> list[ParsedFile]:
        return [parse_file(Source(_KEPT, self.edits), "feeder")] if self.edits else []

    def generated(self, *statements: str) -> ParsedFile:
        return parse_file(Source(_GENERATED, "\n".join(statements)), "feeder")

    def checked(self, layers: Sequence[ParsedFile]) -> Feeder:
        """An error in the user's own files keeps its place."""
        try:
            return read_stacked(layers)
        except InputError as error:
            whole = Location(self.defaults.file) if self.defaults.file else Location(str(self.path))
            with _few_errors():
                raise InputError(
                    evolve(found, location=whole)
                    if found.location.file in (_GENERATED, _KEPT)
                    else found
                    for found in error.diagnostics
                ) from None

    def as_one_file(self) -> tuple[str, Feeder]:
        """Returns its text, with the defaults merged in, and its feeder."""
        network, stated, notes = self.network, self.defaults.keywords, self.notes
        title = f"feeder {quote(network.title)}\n"
        layers = [self.generated(title, *network.placeholders.statements(), *network.statements())]
        layers += [*self.defaults.layers, *self.top_layers]
        feeder = self.checked(layers)
        report_hidden_devices(feeder, network, self.defaults.file, notes)
        notes.assumed += network.placeholders.assumptions()
        if proposed := [keyword for keyword in _PROPOSED if keyword not in stated]:
            notes.assumed.append(
                f"The file's {listed(proposed)} lines are proposals, to be checked."
            )
        text = _merged(layers)
        if "constraints" not in stated:
            constraints = propose_constraints(feeder)
            text += f"\n{constraints.text}"
            feeder = evolve(feeder, constraints=constraints.constraints)
            notes.assumed += constraints.departures
        text = self.heading + text.removeprefix(self.heading)
        return with_checksum(format_source(Source(str(self.path), text), "feeder")), feeder


def _merged(layers: Sequence[ParsedFile]) -> str:
    """The first layer is the generated one."""
    if len(layers) == 1:
        return layers[0].source.text
    stack = Stack("feeder", Findings(layers[-1].source))
    for parsed in layers:
        stack.add(parsed)
    # The user's statements go on top, with all their comments, and not below a long table.
    own = [parsed for parsed in layers[1:] if parsed.source.file != _KEPT][-1:]
    stack.files = [*own, *(parsed for parsed in layers if parsed not in own)]
    typed = [each.head for parsed in own for each in parsed.outline.statements]
    ranks = {head: rank for rank, head in enumerate(typed) if head.first_word != "sections"}
    stack.statements.sort(key=lambda each: ranks.get(each.head, len(typed)))
    return merged_text(stack)


class Conversions:
    """The feeders of a source that lists several. Each is converted on demand."""

    def __init__(
        self, path: Path, listing: FeederList, defaults: Defaults, options: ImportOptions
    ) -> None:
        self._path, self.defaults, self._options = path, defaults, options
        self.listing, self.notes = listing, listing.notes
        self.chosen = chosen_feeders(listing, options.feeders, Location(str(path), 0))
        """Their codes."""
        self._borders: dict[str, dict[Location, str]] = {}
        if len(self.chosen) > 1 and (options.ties or options.sources):
            message = "--tie and --source are for one feeder; name it with --feeder"
            raise input_error(Location(str(path), 0), message)
        if others := [code for code in listing.names if code not in self.chosen]:
            why = "not asked for" if options.feeders else "with no active customers"
            self.notes.left_out.append(f"{counted(len(others), 'feeder')} {why}: {listed(others)}")

    def convert(
        self, code: str, link: Callable[[str, str], Link | None] | None = None
    ) -> Conversion:
        """`link` takes another feeder's code and a section of it, and gives a tie's far end there.
        Without one, that tie leads to a supply outside the model."""

        def link_to(other: str, border: Location) -> Link | None:
            section = link and self._sections_at_borders(other).get(border)
            return link(other, section) if link and section else None

        with _few_errors():
            circuit = self.listing.circuit_of(code)
            return _converted(self._path, circuit, self.defaults, self._options, link_to)

    def _sections_at_borders(self, code: str) -> dict[Location, str]:
        """Only these are kept, as all the feeders of a utility would not fit in memory."""
        if code not in self._borders and code in self.listing.names:
            self._borders[code] = {}
            with suppress(InputError):
                # Its loops may have been opened when it was imported, if that was earlier.
                tree = SectionTree(self.listing.circuit_of(code), open_loops=True)
                self._borders[code] = tree.open_points.at_borders
        return self._borders.get(code, {})


def convert(
    path: Path, options: ImportOptions, library: Defaults | None = None
) -> Conversion | Conversions:
    """A project's `library` takes the place of the options' defaults."""
    with _few_errors():
        defaults = library or (read_defaults(options.defaults) if options.defaults else Defaults())
        source = read_circuit(path, options)
        if isinstance(source, FeederList):
            return Conversions(path, source, defaults, options)
        return _converted(path, source, defaults, options)


@contextmanager
def _few_errors() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        # One cause often shows on every row, and would scroll its own first message away.
        shown, more = error.diagnostics[:_MOST_ERRORS], error.diagnostics[_MOST_ERRORS:]
        rest = [evolve(first, message=f"and {len(more):,} more from here on") for first in more[:1]]
        raise InputError([*shown, *rest]) from None


def _converted(
    path: Path,
    circuit: Circuit,
    defaults: Defaults,
    options: ImportOptions,
    link_to: LinkTo | None = None,
) -> Conversion:
    buses = (bus for branch in circuit.branches for bus in branch.buses)
    for bus in stated_buses(options.ties, buses, circuit.location, prefix="--tie: "):
        circuit.branches.append(open_point(bus, None, circuit.location))
    if len(circuit.branches) > MAX_SECTIONS:
        message = f"the source holds more than the limit of {MAX_SECTIONS:,} sections"
        raise input_error(circuit.location, message)
    if options.voltage_kv:
        stated = dict.fromkeys(circuit.sources, Supply(kv=options.voltage_kv))
        circuit.supplies = stated | circuit.supplies
    tree = SectionTree(circuit, options.open_loops, link_to)
    if not any(row.load.customers for row in tree.rows):
        message = "no customers are connected to the source, and SAIFI and SAIDI need some"
        if loads := [each for each in circuit.loads if each.customers]:
            sources = listed(map(bus_name, circuit.sources))
            message += f"; no closed line leads from {sources} to {labels(loads[:3])}"
        raise input_error(circuit.location, message)
    network = Network(circuit, tree, defaults)
    for name, header in options.attributes.items():
        if not any(name in section.attributes for section in network.sections.values()):
            cause = f"no row of a line or a load has a value in a column '{header}'"
            raise input_error(circuit.location, f"--attribute {name}: {cause}")
    edits = kept_edits(defaults, network, circuit.notes)
    if "electrical" in defaults.keywords and not network.electrical_data.electrical:
        edits += "\n# The source lacks the data for a load flow.\nwithout electrical\n"
    return Conversion(
        path=path,
        network=network,
        defaults=defaults,
        edits=edits,
        notes=circuit.notes,
        source_km=sum(branch.length_km for branch in circuit.branches),
        measured=circuit.measured,
    )
