"""Reads the customers of one load model, and puts them on their sections."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from math import sqrt

from toolkit.importers.circuit import Branch, Circuit, Columns, Load, Nodes
from toolkit.importers.formats.cyme.blocks import Export, Record
from toolkit.importers.formats.cyme.load_values import LoadValues
from toolkit.importers.formats.cyme.sections import (
    CONNECTED,
    DEVICE_LOCATIONS,
    DISCONNECTED,
    LOAD_LOCATIONS,
    STATUSES,
    TO,
    Section,
    Sections,
    letters,
    phases_in,
)
from toolkit.importers.formats.cyme.sources import Voltages
from toolkit.importers.formats.line_constants import nearest_even_spread, rounded
from toolkit.importers.options import ImportOptions
from toolkit.model.diagnostic import InputError, input_error
from toolkit.model.wording import counted, listed, unknown

_IN_WORDS = ("", CONNECTED, DISCONNECTED)


class Loads:
    """A load has a row for each customer, phase, load model and year."""

    def __init__(
        self, export: Export, sections: Sections, circuit: Circuit, options: ImportOptions
    ) -> None:
        self._circuit, self._notes = circuit, circuit.notes
        self._settings = {_key(record): record for record in export.take("LOADS")}
        rows = export.take("CUSTOMERLOADS")
        self._values, self._joins_phases = LoadValues(self._notes), options.join_split_phase
        if not rows and (place := export.headings.get("CUSTOMERLOADS")):
            message = "[CUSTOMER LOADS] has no rows; export the network's loads from CYME again"
            raise input_error(place, message)
        if not rows:
            message = "no file beside this one holds [CUSTOMER LOADS]; give it with --loads"
            raise input_error(circuit.location, message)
        models = export.take("LOADMODELINFORMATION")
        rows = self._latest(self._of_model(rows, models, options.load_model))
        given = set(map(_key, rows))
        self._leave_out([r for k, r in self._settings.items() if k not in given], "with no values")
        strays = [row for row in rows if _key(row)[0] not in sections.by_id]
        if len(strays) == len(rows):
            raise strays[0].error("no load is on a section of this network; see --loads")
        if strays:
            self._notes.warnings.append("some loads are on sections that the network lacks")
        self._leave_out(strays, "on no section of the network")
        off = self._disconnected(rows)
        self._leave_out(off, "disconnected")
        unwanted = {*strays, *off}
        self._rows: defaultdict[tuple[str, str], list[Record]] = defaultdict(list)
        for row in rows:
            if row not in unwanted:
                self._rows[_key(row)].append(row)
        self._section_of = {key: sections.by_id[key[0]] for key in self._rows}
        self.loaded = set(self._section_of.values())
        self._kva: defaultdict[Section, dict[str, complex]] = defaultdict(dict)
        self._unreadable: InputError | None = None

    def place(self, body: Mapping[Section, Branch], voltages: Voltages) -> None:
        rows = [row for each in self._rows.values() for row in each]
        has_counts = any(row.number("NumberOfCustomer") for row in rows)
        uncounted, negative = [], []
        for key, own in self._rows.items():
            section = self._section_of[key]
            kva_an_amp = partial(self._kva_an_amp, section, body[section], voltages)
            each = {row: self._values.kw(row, partial(kva_an_amp, row)) for row in own}
            negative += [_label(own[0])] * (min(each.values()) < 0)
            kw = sum(max(value, 0.0) for value in each.values())
            customers = len({row.text("CustomerNumber") for row in own})
            if has_counts:
                customers = self._customers(own)
                uncounted += [_label(own[0])] * bool(kw and not customers)
            load = Load(
                label=_label(own[0]),
                bus=section.nodes[TO],
                nodes=section.phases,
                kw=kw,
                customers=customers,
                ccdf=own[-1].text("CustomerType") or None,
                columns=self._columns(each, section),
            )
            self._put(load, self._settings.get(key), section, body[section])
        self._notes.read.append(counted(len(self._rows), "load"))
        if not has_counts:
            self._notes.assume("There are no customer counts, so each load is one customer.")
        if uncounted:
            self._notes.warnings.append(f"there is load but no customer at {listed(uncounted)}")
        if negative:
            self._notes.assume(f"A negative load is generation: {listed(negative)}.")
        self._values.report(self._settings.values())

    def drawn(self) -> Iterator[tuple[Section, str, complex]]:
        """The kVA of each section's loads on each phase. Raises what only a load flow minds."""
        if self._unreadable:
            raise self._unreadable
        return ((at, *each) for at, by_phase in self._kva.items() for each in by_phase.items())

    def _columns(self, kw: Mapping[Record, float], section: Section) -> Columns:
        """The phases are those of all the section's loads so far, as the last one's hold."""
        columns: dict[str, float | str] = {}
        if generation := -sum(min(value, 0.0) for value in kw.values()):
            columns["generation"] = rounded(generation)
        by_phase, reactive = self._kva[section], []
        try:
            for row in (row for row, value in kw.items() if value >= 0):
                reactive.append(self._values.kvar(row))
                phases = letters(_phases_of(row, section))
                for phase in phases:
                    share = complex(kw[row], reactive[-1] or 0.0) / len(phases)
                    by_phase[phase] = by_phase.get(phase, 0j) + share
        except InputError as error:
            self._unreadable = self._unreadable or error
            return columns
        if any(each is not None for each in reactive):
            columns["reactive"] = rounded(sum(filter(None, reactive)))
        sizes = {phase: abs(kva) for phase, kva in by_phase.items()}
        return columns | {"load_phases": nearest_even_spread(sizes)}

    def _put(self, load: Load, setting: Record | None, section: Section, branch: Branch) -> None:
        if section.devices:
            self._notes.assume(
                "A load lies between the devices at its section's ends, but a spot load at the "
                "To node lies beyond both."
            )
        is_at_to_node = (
            setting is not None
            and setting.choice("Location", LOAD_LOCATIONS) == TO
            and setting.text("LoadType").upper() != "DISTRIBUTED"
        )
        others = (other for _, other in section.devices + section.transformers)
        if is_at_to_node and any(o.choice("Location", DEVICE_LOCATIONS) == TO for o in others):
            self._circuit.loads.append(load)
            return
        if branch.load.ccdf not in (None, load.ccdf):
            self._notes.assume("A section with loads of several classes has the last one's CCDF.")
        branch.load += load

    def _kva_an_amp(
        self, section: Section, branch: Branch, voltages: Voltages, row: Record
    ) -> float:
        kv = voltages.kv_at(branch)
        if kv is None:
            raise row.error("the load is in amps, at a voltage that is not stated; export it in kW")
        self._notes.assume("A load in amps draws them on each of its phases, at nominal voltage.")
        return kv / sqrt(3) * len(_phases_of(row, section))

    def _customers(self, rows: list[Record]) -> int:
        """A customer on three phases may be a third on each, or a whole one on each."""
        by_number: defaultdict[str, list[Record]] = defaultdict(list)
        for row in rows:
            by_number[row.text("CustomerNumber")].append(row)
        total = 0.0
        for own in by_number.values():
            counts = [row.number("NumberOfCustomer") or 0.0 for row in own]
            phases = {row.text("LoadPhase", "Phase") for row in own}
            is_split = set(counts) == {1} and len(phases) == len(own) > 1
            if is_split:
                outcome = "once" if self._joins_phases else "on each; see --join-split-phase"
                self._notes.assume(f"A customer with a row for each phase counts {outcome}.")
            total += 1 if is_split and self._joins_phases else sum(counts)
        return int(total + 0.5)

    def _disconnected(self, rows: list[Record]) -> list[Record]:
        """The short layout has Status, whose numbers we do not know."""
        codes = {
            row: row.text("Status")
            for row in rows
            if not row.has("ConnectionStatus") and row.text("Status").lower() not in _IN_WORDS
        }
        if len(set(codes.values())) > 1:
            self._notes.warnings.append(
                f"the loads differ in Status ({listed(sorted(set(codes.values())))}), but all "
                "count; if 0 is connected and 1 is not, rename that column ConnectionStatus, or "
                "else write 'disconnected' in it"
            )
        elif codes:
            self._notes.assume("The loads all have the same Status, so all are connected.")
        return [
            row
            for row in rows
            if row not in codes
            and row.choice(row.column("ConnectionStatus", "Status"), STATUSES) != CONNECTED
        ]

    def _of_model(
        self, rows: list[Record], named: list[Record], wanted: str | None
    ) -> list[Record]:
        names = {record.text("ID"): record.text("Name") for record in named}
        models = {id_: names.get(id_) or id_ for id_ in (row.text("LoadModelID") for row in rows)}
        word = (wanted or "default").casefold()
        chosen = next((id_ for id_, name in models.items() if word in (id_, name.casefold())), None)
        if chosen is None and wanted:
            message = unknown("load model", wanted, models.values())
            raise input_error(self._circuit.location, f"--load-model: {message}")
        chosen = next(iter(models)) if chosen is None else chosen
        if others := [name for id_, name in models.items() if id_ != chosen]:
            self._notes.left_out.append(f"the load model {listed(others)}")
            if not wanted:
                self._notes.assume(f"The load model is {models[chosen]}; see --load-model.")
        return [row for row in rows if row.text("LoadModelID") == chosen]

    def _latest(self, rows: list[Record]) -> list[Record]:
        def customer(row: Record) -> tuple[str, ...]:
            return (
                *_key(row),
                row.text("CustomerNumber"),
                "".join(sorted(row.text("LoadPhase", "Phase"))),
            )

        years = {row: row.number("Year") or 0 for row in rows}
        last = {customer(row): years[row] for row in sorted(rows, key=years.__getitem__)}
        kept = {row: None for row in rows if years[row] == last[customer(row)]}
        self._leave_out([row for row in rows if row not in kept], "for their earlier years")
        return list(kept)

    def _leave_out(self, rows: list[Record], reason: str) -> None:
        self._notes.leave_out(reason, dict.fromkeys(map(_label, rows)), "load")


def _phases_of(row: Record, section: Section) -> Nodes:
    stated = phases_in(row, "LoadPhase", "Phase")
    return tuple(phase for phase in stated if phase in section.phases) or section.phases


def _key(row: Record) -> tuple[str, str]:
    return row.required("SectionID").casefold(), row.text("DeviceNumber").casefold()


def _label(row: Record) -> str:
    return f"load {row.text('DeviceNumber') or row.text('SectionID')}"
