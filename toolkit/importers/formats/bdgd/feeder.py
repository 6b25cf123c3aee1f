"""Builds the circuit of one feeder from its records."""

import math
import re
from collections import defaultdict

from attrs import field, frozen

from toolkit.importers.circuit import BREAKER, ONE_NODE, Branch, Circuit, Device, Load, Measured
from toolkit.importers.formats.bdgd.codes import NOT_GIVEN
from toolkit.importers.formats.bdgd.customers import HOURS_A_YEAR, Customers
from toolkit.importers.formats.bdgd.devices import DeviceCodes
from toolkit.importers.formats.bdgd.electrical import FeederElectrical
from toolkit.importers.formats.bdgd.electrical_layers import ElectricalLayers
from toolkit.importers.formats.bdgd.equipment import Asset, bus_positions, misplaced_lines
from toolkit.importers.formats.bdgd.records import FeederRecords
from toolkit.importers.formats.bdgd.ties import TieBuilder
from toolkit.importers.formats.gis.coordinates import LONGITUDE_AND_LATITUDE
from toolkit.importers.names import stated_buses
from toolkit.importers.notes import labels
from toolkit.importers.options import ImportOptions
from toolkit.importers.tracing.supply import Supply
from toolkit.model.diagnostic import input_error
from toolkit.model.wording import counted, listed


@frozen
class Secondaries:
    """The bus behind each transformer."""

    by_id: dict[str, str] = field(factory=dict)
    by_pac: dict[str, str] = field(factory=dict)


def add_customers(circuit: Circuit, records: FeederRecords, secondaries: Secondaries) -> None:
    notes, total = circuit.notes, Customers()
    places = [
        (f"transformer {id_}", secondaries.by_id.get(id_), customers)
        for id_, customers in records.at_transformers.items()
    ] + [
        (
            f"PAC {bus}",
            bus if bus in records.degree else secondaries.by_pac.get(bus, bus),
            customers,
        )
        for bus, customers in records.at_buses.items()
    ]
    for label, bus, customers in places:
        total.add(customers)
        if customers.kwh < 0:
            notes.warnings.append(f"the energy at {label} is negative, and counts as 0")
        if customers.active:
            circuit.loads.append(
                Load(
                    label=label if bus else f"{label.strip()} (not in the file)",
                    bus=bus or f"\n{label}",
                    kw=round(max(customers.kwh, 0) / HOURS_A_YEAR, 6),
                    customers=customers.active,
                )
            )
    counts = [
        counted(len(records.lines), "line"),
        counted(len(records.switches), "device"),
        counted(len(records.regulators), "regulator"),
        counted(len(records.transformers), "transformer"),
        counted(total.active, "active customer"),
    ]
    notes.read.insert(0, f"Feeder {records.code} of a BDGD: {listed(counts)}.")
    notes.assume(f"Load is the year's energy over {HOURS_A_YEAR:,} h.")
    if total.earlier_records:
        notes.assume(
            "An inactive record with an active one's COD_ID holds that customer's earlier months: "
            f"{total.earlier_records:,} in all."
        )
    if total.inactive:
        notes.left_out.append(counted(total.inactive, "inactive customer"))
    if count := total.on_record:
        circuit.measured = Measured(
            saifi=total.interruptions / count,
            saidi_hours=total.hours / count,
            basis=(
                f"the year's FIC and DIC, averaged over {counted(count, 'active customer')}. "
                "They may include planned work and faults on the supply and low-voltage "
                "sides, which the model lacks"
            ),
        )


_STATES = "A (open) or F (closed), or 0 if it is not known"
# Such as 5H or 40K.
_FUSE_LINK = re.compile(r"\d[\d.,]* ?[A-Z]+")


class FeederBuilder:
    def __init__(
        self, records: FeederRecords, layers: ElectricalLayers, options: ImportOptions
    ) -> None:
        self._records, self._options = records, options
        self._codes, self._secondaries = DeviceCodes(options.device_codes), Secondaries()
        self._closed, self._degree = records.closed_switches, records.degree
        self.circuit = Circuit(name=records.name, location=records.location, has_every_source=True)
        self._notes = self.circuit.notes
        self._electrical = FeederElectrical(self.circuit, records, layers)
        self._left_out: defaultdict[str, list[Asset]] = defaultdict(list)
        self._inactive: list[Branch] = []
        self._codes.report(records.switches, self._notes)
        self._place([*records.in_line, *records.transformers])
        self._add_in_line()
        self._add_transformers()
        self.circuit.sources = dict.fromkeys(self._source_buses(), ONE_NODE)
        self._bridge_inactive()
        ties = TieBuilder(self.circuit, records, self._codes, self._electrical, options.snap_km)
        for point in records.open_points:
            if reason := ties.add(point):
                self._left_out[reason].append(point.device)
        add_customers(self.circuit, records, self._secondaries)
        behind = self._secondaries
        self._electrical.finish(behind.by_id, behind.by_pac, options.voltage_kv)
        for reason, assets in self._left_out.items():
            self._notes.leave_out(reason, assets, "record")

    def _place(self, assets: list[Asset]) -> None:
        opened = (
            point.device for point in self._records.open_points if self._codes.kind(point.device)
        )
        positions = bus_positions(assets, {device.ends[0] for device in opened if device.ends})
        self.circuit.positions = positions
        self.circuit.crs = LONGITUDE_AND_LATITUDE if positions else None
        if lines := misplaced_lines(self._records.lines, positions):
            self._notes.assume(
                f"A line joins at its PACs, even where it is drawn elsewhere: {labels(lines)}."
            )

    def _add_in_line(self) -> None:
        for line in self._records.lines:
            if math.isnan(line.km):
                raise input_error(
                    line.location, f"{line.label} has no length in COMP, and no shape"
                )
            branch = line.branch("line", line.details.get("TIP_INST"))
            self._add(line, self._electrical.line(line, branch))
        if unstated := [s for s in self._closed if s.details["P_N_OPE"] in NOT_GIVEN]:
            self._notes.assume(
                f"A device whose P_N_OPE is not given is closed: {labels(unstated)}."
            )
        for switch in self._closed:
            if (state := switch.details["P_N_OPE"]) not in ("F", *NOT_GIVEN):
                message = f"P_N_OPE of {switch.label} is '{state}'; expected {_STATES}"
                raise input_error(switch.location, message)
            self._add(switch, self._electrical.switch(switch, self._codes.branch(switch)))
        for regulator in self._records.regulators:
            branch = regulator.branch("transformer", "regulator")
            self._add(regulator, self._electrical.regulator(regulator, branch))

    def _add(self, asset: Asset, branch: Branch) -> None:
        if asset.buses[0] == asset.buses[1]:
            self._left_out["with both ends on one PAC"].append(asset)
        else:
            (self.circuit.branches if asset.is_active else self._inactive).append(branch)

    def _add_transformers(self) -> None:
        fuses = (s for s in self._closed if s.is_active and self._codes.kind(s) == "fuse")
        behind_a_fuse = {bus for fuse in fuses for bus in fuse.buses if self._degree[bus] == 1}
        own_fuses = 0
        for asset in self._records.transformers:
            high, low = sorted(asset.buses, key=lambda bus: bus not in self._degree)
            branch = asset.branch("transformer")
            self._secondaries.by_id[asset.id] = low
            # One with medium-voltage lines on both sides is a step in the feeder's way.
            if low == high or low not in self._degree:
                branch.secondary_bus = f"behind {asset.label} ({asset.location.line})"
                branch.buses = high, branch.secondary_bus
                self._secondaries.by_id[asset.id] = self._secondaries.by_pac[low] = (
                    branch.secondary_bus
                )
                self.circuit.dead_ends.add(branch.secondary_bus)
                if asset.ends:
                    self.circuit.positions[branch.secondary_bus] = asset.ends[0]
            if high not in behind_a_fuse and _FUSE_LINK.fullmatch(asset.details.get("CAP_ELO", "")):
                label = f"the fuse of {asset.label}"
                fuse = Device(kind="fuse", label=label, location=asset.location, is_fixed=True)
                branch.devices += [fuse] * asset.is_active
                own_fuses += asset.is_active
            self._electrical.transformer(asset, branch)
            (self.circuit.branches if asset.is_active else self.circuit.disabled).append(branch)
        if own_fuses:
            self._notes.assume(
                f"Each transformer with a link in CAP_ELO has a fixed fuse: {own_fuses:,} in all. "
                "Transformers fail only if your component named transformer has a rate /yr."
            )

    def _source_buses(self) -> list[str]:
        records, degree = self._records, self._degree
        if stated := self._options.sources:
            return stated_buses(stated, degree, records.location, "PAC")
        breakers = [s for s in self._closed if s.is_active and self._codes.kind(s) == BREAKER]
        used = {bus for asset in records.transformers for bus in asset.buses} | {*records.at_buses}
        # A breaker's side that nothing else of the feeder touches is the substation's busbar.
        busbars = {b: s for s in breakers for b in s.buses if degree[b] == 1 and b not in used}
        if records.first_bus in degree:
            before = (bus for bus, breaker in busbars.items() if records.first_bus in breaker.buses)
            return [next(before, records.first_bus)]
        if len(set(busbars.values())) != 1:
            message = (
                f"no line or closed device of feeder {records.code} is at its PAC_INI, "
                f"'{records.first_bus}', and no one breaker shows its start; give --source PAC"
            )
            raise input_error(records.location, message)
        bus, breaker = next(iter(busbars.items()))
        self._notes.assume(f"PAC_INI is not on the feeder, so it starts at {breaker.label}.")
        return [bus]

    def _bridge_inactive(self) -> None:
        """Keeps an inactive branch as a plain connection where nothing else feeds what is
        beyond."""
        bridged = []
        while self._inactive:
            live = Supply(self.circuit).first_nodes()
            way = next(
                (b for b in self._inactive if sum(bus in live for bus in b.buses) == 1), None
            )
            if way is None:
                break
            self._inactive.remove(way)
            self.circuit.branches.append(way)
            bridged.append(way)
        self.circuit.disabled += self._inactive
        if bridged:
            self._notes.assume(
                f"What is inactive but the only way on is a plain connection: {labels(bridged)}."
            )
