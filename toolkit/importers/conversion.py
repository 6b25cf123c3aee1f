"""From a source file to the text of a feeder that is known to load."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from attrs import asdict, evolve, frozen

from toolkit.importers.choice import chosen_feeders
from toolkit.importers.circuit import Catalogue, Circuit, ImportOptions, Measured, open_point
from toolkit.importers.formats.registry import read_circuit
from toolkit.importers.notes import Notes
from toolkit.importers.proposals import sites as proposals
from toolkit.importers.proposals.constraints import propose_constraints
from toolkit.importers.tracing.rows import Row
from toolkit.importers.tracing.sections import Sectioning
from toolkit.importers.writing import files as seal
from toolkit.importers.writing.defaults import Defaults, read_defaults
from toolkit.importers.writing.failure_data import FailureData
from toolkit.language.feeder import writer
from toolkit.language.feeder.reader import read_feeder
from toolkit.language.formatter import format_source
from toolkit.language.text.source import MAX_SECTIONS, Source
from toolkit.language.text.syntax import quote
from toolkit.model.devices import DEVICE_KINDS
from toolkit.model.diagnostic import InputError, Location, input_error
from toolkit.model.feeder import EXISTING, Feeder, Section
from toolkit.model.placement import Placement
from toolkit.model.wording import counted, legible, listed, unknown

_MOST_ERRORS = 10
_PROPOSED = ("main", "candidates", "constraints")
# Table 6 of Tippachon (2009); a sectionalizer, which it lacks, is put between its neighbours,
# and remote control adds 1500.
_PLACEHOLDER_COSTS = {"recloser": 6000, "switch": 2500, "fuse": 1500, "sectionalizer": 4000}
_PLACEHOLDER_COSTS |= {"remote_recloser": 7500, "remote_switch": 4000}


@frozen
class Conversion:
    text: str
    feeder: Feeder
    notes: Notes
    source_km: float
    """All that the source's closed and open branches hold."""
    measured: Measured | None


class Conversions:
    """Of a source that lists its feeders. Each is converted when it is asked for."""

    def __init__(
        self, path: Path, catalogue: Catalogue, defaults: Defaults, options: ImportOptions
    ) -> None:
        self._path, self._defaults, self._options = path, defaults, options
        self.catalogue, self.notes = catalogue, catalogue.notes
        self.chosen = chosen_feeders(catalogue, options.feeders, Location(str(path), 0))
        """Their codes."""
        if len(self.chosen) > 1 and (options.ties or options.sources):
            message = "--tie and --source are for one feeder; name it with --feeder"
            raise input_error(Location(str(path), 0), message)
        if others := [code for code in catalogue.names if code not in self.chosen]:
            why = "not asked for" if options.feeders else "with no active customers"
            self.notes.left_out.append(f"{counted(len(others), 'feeder')} {why}: {listed(others)}")

    def convert(self, code: str) -> Conversion:
        with _few_errors():
            circuit = self.catalogue.circuit_of(code)
            return _converted(self._path, circuit, self._defaults, self._options)


def convert(path: Path, options: ImportOptions) -> Conversion | Conversions:
    with _few_errors():
        defaults = read_defaults(options.defaults) if options.defaults else Defaults()
        source = read_circuit(path, options)
        if isinstance(source, Catalogue):
            return Conversions(path, source, defaults, options)
        if options.feeders or options.device_codes:
            message = "--feeder and --device-code are for a BDGD, and this is none"
            raise input_error(Location(str(path), 0), message)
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
    _add_ties(circuit, options.ties)
    if len(circuit.branches) > MAX_SECTIONS:
        message = f"the source holds more than the limit of {MAX_SECTIONS:,} sections"
        raise input_error(circuit.location, message)
    sectioning = Sectioning(circuit, options.open_loops)
    if not any(row.customers for row in sectioning.rows):
        message = "no customers are connected to the source, and SAIFI and SAIDI need some"
        raise input_error(circuit.location, message)
    text = defaults.text + "\n".join(_statements(circuit, sectioning, defaults))
    feeder = _checked(text, defaults, circuit.location)
    if "constraints" not in defaults.keywords:
        proposed = propose_constraints(feeder)
        text += f"\n{proposed.text}"
        feeder = evolve(feeder, constraints=proposed.constraints)
        circuit.notes.assumed += proposed.departures
    heading = f"# Imported from {_one_line(path.name)}.\n"
    formatted = format_source(Source(str(path), heading + text.removeprefix(heading)), "feeder")
    km = sum(branch.length_km for branch in circuit.branches)
    return Conversion(seal.sealed(formatted), feeder, circuit.notes, km, circuit.measured)


def _add_ties(circuit: Circuit, buses: Sequence[str]) -> None:
    known = {bus.casefold(): bus for branch in circuit.branches for bus in branch.buses}
    for name in buses:
        if name.casefold() not in known:
            raise input_error(circuit.location, f"--tie: {unknown('bus', name, known.values())}")
        circuit.branches.append(open_point(known[name.casefold()], None, circuit.location))


def _one_line(name: str) -> str:
    return legible(" ".join(name.split()))


def _statements(circuit: Circuit, sectioning: Sectioning, defaults: Defaults) -> Iterator[str]:
    """All that the defaults do not state."""
    rows, stated, assumed = sectioning.rows, defaults.keywords, circuit.notes.assumed
    # A file has one `fixed` block, and the user's own comes first.
    fixed = {
        row.id: row.device for row in rows if row.device and row.is_fixed and "fixed" not in stated
    }
    existing = Placement({row.id: row.device for row in rows if row.device and row.id not in fixed})
    main, sites = proposals.propose(rows, sectioning.ties)
    data = FailureData(rows, defaults, circuit.notes)
    if "feeder" not in stated:
        yield f"feeder {quote(_one_line(circuit.name))}\n"
    if circuit.crs and "crs" not in stated and any(row.position for row in rows):
        yield f"crs {quote(circuit.crs)}\n"
    for name, component in data.components.items():
        yield writer.component_block(name, component)
    yield from _device_blocks(circuit, defaults)
    timed = sum(own.switching_hours is not None for _, own in data.by_row.values())
    if "switching" not in stated and timed < len(rows):
        assumed.append(f"Switching takes 1 h{' where the source states no time' * bool(timed)}.")
        yield "switching 1 h  # assumed\n"
    remote = [DEVICE_KINDS[row.device].remote for row in rows if row.device]
    if "remote_switching" not in stated and any(remote + [t.is_remote for t in sectioning.ties]):
        assumed.append("Remote switching takes 2 min.")
        yield "remote_switching 2 min  # assumed\n"
    if "costs" not in stated:
        costs = [f"{kind} {cost} /yr" for kind, cost in _PLACEHOLDER_COSTS.items() if kind in sites]
        assumed.append(f"Devices have placeholder costs: {listed(costs)}.")
        yield "# Placeholders.\n" + writer.block("costs", costs)
    else:
        sites = {kind: ids for kind, ids in sites.items() if kind in defaults.priced_kinds}
    yield writer.sections_block(_sections(rows, data, defaults, circuit.notes))
    if proposed := [keyword for keyword in _PROPOSED if keyword not in stated]:
        assumed.append(f"The file's {listed(proposed)} lines are proposals, to be checked.")
    if "main" not in stated:
        yield proposals.MAIN_COMMENT + writer.lines(writer.list_lines("main", main))
    yield writer.lines(map(writer.tie_line, sectioning.ties))
    if fixed:
        owners = {
            "transformers' own fuses" if kind == "fuse" else "feeders' own breakers"
            for kind in fixed.values()
        }
        lines = writer.device_lines(Placement(fixed))
        yield f"# The {listed(sorted(owners))}.\n" + writer.block("fixed", lines)
    if "candidates" not in stated:
        entries = (line for kind, ids in sites.items() for line in writer.list_lines(kind, ids))
        yield proposals.SITES_COMMENT + writer.block("candidates", entries)
    if EXISTING not in defaults.placements:
        yield writer.placement_block(EXISTING, existing)


def _device_blocks(circuit: Circuit, defaults: Defaults) -> Iterator[str]:
    for kind, failure in circuit.device_failures.items():
        if kind in defaults.failing_kinds:
            circuit.notes.assume(f"A {kind} fails as {defaults.file} says, not as the source does.")
        elif failure.permanent and failure.repair_hours:
            rate, hours = map(
                writer.number_text, (failure.permanent.per_section, failure.repair_hours)
            )
            yield writer.block(f"device {kind}", [f"permanent {rate} /yr", f"repair {hours} h"])


def _sections(
    rows: list[Row], data: FailureData, defaults: Defaults, notes: Notes
) -> list[Section]:
    by_folded = {name.casefold(): name for name in defaults.ccdfs}
    usual = defaults.ccdfs[-1] if len(defaults.ccdfs) > 1 else None
    own = {row: by_folded.get((row.ccdf or "").casefold()) for row in rows}
    if not defaults.ccdfs:
        notes.assumed.append("There is no CCDF, so outages have no cost; --defaults can give one.")
    elif usual and any(row.load_kw and not own[row] for row in rows):
        notes.assumed.append(f"Loads that name no CCDF of the defaults have the last, {usual}.")
    return [
        Section(
            id=row.id,
            parent=row.parent.id if row.parent else None,
            length_km=row.length_km,
            load_kw=row.load_kw,
            customers=row.customers,
            component=data.by_row[row][0],
            **asdict(data.by_row[row][1], recurse=False),
            ccdf=(own[row] or usual) if usual and (row.load_kw or row.customers) else None,
            position=row.position,
        )
        for row in rows
    ]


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
