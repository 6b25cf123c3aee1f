"""From a source file to the text of a feeder that is known to load."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from attrs import evolve, frozen

from toolkit.importers.circuit import Circuit, FeederList, Measured, open_point
from toolkit.importers.formats.registry import read_circuit
from toolkit.importers.names import stated_buses
from toolkit.importers.notes import Notes
from toolkit.importers.options import ImportOptions
from toolkit.importers.proposals.constraints import propose_constraints
from toolkit.importers.tracing.sections import SectionTree
from toolkit.importers.writing.defaults import Defaults, read_defaults
from toolkit.importers.writing.feeder_text import one_line, statements
from toolkit.importers.writing.files import with_checksum
from toolkit.language.feeder.loading import read_feeder
from toolkit.language.formatter import format_source
from toolkit.language.text.source import MAX_SECTIONS, Source
from toolkit.model.diagnostic import InputError, Location, input_error
from toolkit.model.feeder import Feeder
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


@frozen
class Conversion:
    text: str
    feeder: Feeder
    notes: Notes
    source_km: float
    """All that the source's closed and open branches hold."""
    measured: Measured | None


class Conversions:
    """The feeders of a source that lists several. Each is converted on demand."""

    def __init__(
        self, path: Path, listing: FeederList, defaults: Defaults, options: ImportOptions
    ) -> None:
        self._path, self._defaults, self._options = path, defaults, options
        self.listing, self.notes = listing, listing.notes
        self.chosen = chosen_feeders(listing, options.feeders, Location(str(path), 0))
        """Their codes."""
        if len(self.chosen) > 1 and (options.ties or options.sources):
            message = "--tie and --source are for one feeder; name it with --feeder"
            raise input_error(Location(str(path), 0), message)
        if others := [code for code in listing.names if code not in self.chosen]:
            why = "not asked for" if options.feeders else "with no active customers"
            self.notes.left_out.append(f"{counted(len(others), 'feeder')} {why}: {listed(others)}")

    def convert(self, code: str) -> Conversion:
        with _few_errors():
            circuit = self.listing.circuit_of(code)
            return _converted(self._path, circuit, self._defaults, self._options)


def convert(path: Path, options: ImportOptions) -> Conversion | Conversions:
    with _few_errors():
        defaults = read_defaults(options.defaults) if options.defaults else Defaults()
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
    path: Path, circuit: Circuit, defaults: Defaults, options: ImportOptions
) -> Conversion:
    buses = (bus for branch in circuit.branches for bus in branch.buses)
    for bus in stated_buses(options.ties, buses, circuit.location, prefix="--tie: "):
        circuit.branches.append(open_point(bus, None, circuit.location))
    if len(circuit.branches) > MAX_SECTIONS:
        message = f"the source holds more than the limit of {MAX_SECTIONS:,} sections"
        raise input_error(circuit.location, message)
    tree = SectionTree(circuit, options.open_loops)
    if not any(row.load.customers for row in tree.rows):
        message = "no customers are connected to the source, and SAIFI and SAIDI need some"
        raise input_error(circuit.location, message)
    text = defaults.text + "\n".join(statements(circuit, tree, defaults))
    feeder = _checked(text, defaults, circuit.location)
    if "constraints" not in defaults.keywords:
        proposed = propose_constraints(feeder)
        text += f"\n{proposed.text}"
        feeder = evolve(feeder, constraints=proposed.constraints)
        circuit.notes.assumed += proposed.departures
    heading = f"# Imported from {one_line(path.name)}.\n"
    formatted = format_source(Source(str(path), heading + text.removeprefix(heading)), "feeder")
    km = sum(branch.length_km for branch in circuit.branches)
    return Conversion(with_checksum(formatted), feeder, circuit.notes, km, circuit.measured)


def _checked(text: str, defaults: Defaults, source: Location) -> Feeder:
    """The defaults come first, so an error in them has its own line number."""
    try:
        return read_feeder(Source(defaults.file or source.file, text))
    except InputError as error:
        own_lines = defaults.text.count("\n")
        whole = Location(defaults.file) if defaults.file else source
        raise InputError(
            found if found.location.line <= own_lines else evolve(found, location=whole)
            for found in error.diagnostics
        ) from None
