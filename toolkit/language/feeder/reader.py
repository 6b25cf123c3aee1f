"""Turns the statements of a `.feeder` file into a Feeder."""

from collections.abc import Iterable, Mapping

from attrs import evolve

from toolkit.language.feeder import ccdf_reader
from toolkit.language.feeder.checks import check_feeder
from toolkit.language.feeder.conditions import MEASURED, RESERVED
from toolkit.language.feeder.constraint_reader import read_constraints
from toolkit.language.feeder.cost_reader import CostReader
from toolkit.language.feeder.device_lists import TIE_OFFERS, DeviceList, DeviceListResolver, in_slot
from toolkit.language.feeder.electrical_reader import BLOCKS, ElectricalReader
from toolkit.language.feeder.failure_reader import NEEDED, FailureReader
from toolkit.language.feeder.operation_reader import OperationReader
from toolkit.language.feeder.scales import Scales
from toolkit.language.feeder.section_lists import ListResolver
from toolkit.language.feeder.table_reader import Declared, Table, TableReader
from toolkit.language.feeder.tie_reader import TieReader
from toolkit.language.feeder.upgrade_reader import LIST_UPGRADES, UpgradeReader
from toolkit.language.text.findings import Findings
from toolkit.language.text.outline import Piece, Statement
from toolkit.language.text.reader import Reader
from toolkit.language.text.syntax import Node
from toolkit.model import units
from toolkit.model.columns import COLUMNS
from toolkit.model.constraints import Constraint
from toolkit.model.devices import PLACED_KINDS, REMOTE_TIE, TIE, item_named
from toolkit.model.diagnostic import Location
from toolkit.model.feeder import CRS_CODE, EXISTING, Ccdf, CompositeCcdf, Feeder
from toolkit.model.placement import Placement, Site
from toolkit.model.wording import near_miss

_Kinds = dict[str, str]
_REQUIRED = {
    "component": "component line { permanent 0.1 /km/yr … repair 3 h }",
    "switching": "switching 30 min",
    "sections": "sections { id from length[km] load[kW] customers … }",
}


class FeederReader(Reader):
    """Statements come in any order, so those that name sections wait for `assemble`."""

    language = "feeder"
    is_open_below = False
    """Whether a layer that is not here may declare what these statements use."""
    needs_block = (
        "component",
        "device",
        "upgrade",
        "ccdf",
        "costs",
        "sections",
        "fixed",
        "candidates",
        "constraints",
        "placement",
        *BLOCKS,
    )

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self.title: str | None = None
        self.currency: str | None = None
        self.crs: str | None = None
        self._crs_location = findings.start
        self.switching_hours: float | None = None
        self.failures = FailureReader(self)
        self.ccdfs: dict[str, Ccdf | CompositeCcdf] = {}
        self.costs = CostReader(self)
        self.electrical = ElectricalReader(self)
        self._operation = OperationReader(self)
        self._ties = TieReader(self)
        self._upgrades = UpgradeReader(self)
        self.constraints: set[Constraint] = set()
        self._composites: list[Node] = []
        self.scales = Scales(self)
        self._attributes: dict[str, None] = {}
        self._tables: list[Statement] = []
        self._main: list[Node] = []
        self._fixed: list[DeviceList] = []
        self._fixed_location = findings.start
        self._candidates: list[DeviceList] = []
        self.placements: dict[str, tuple[Location, list[DeviceList]]] = {}

    def read_statements(self, statements: Iterable[Statement], nodes: Mapping[Piece, Node]) -> None:
        statements = [*statements]
        for node in (nodes.get(statement.head) for statement in statements):
            if node and node.rule == "upgrade":
                self._upgrades.declare(node)
        lists = (each for each in statements if each.head.first_word in LIST_UPGRADES)
        for entry in (entry for each in lists for entry in each.entries if self.is_open_below):
            self._upgrades.presume(entry.first_word)
        super().read_statements(statements, nodes)

    def read_title(self, node: Node, _: Statement) -> None:
        if self.is_first("'feeder'", node.location):
            self.title = node.parts[0].text

    def read_currency(self, node: Node, _: Statement) -> None:
        if self.is_first("'currency'", node.location):
            self.currency = node.parts[0].text

    def read_crs(self, node: Node, _: Statement) -> None:
        code = node.parts[0]
        if not CRS_CODE.fullmatch(code.text.upper()):
            message = "'crs' takes a code of EPSG, ESRI, IGNF or OGC, as in: crs \"EPSG:4326\""
            self.findings.error(code.location, message)
        elif self.is_first("'crs'", node.location):
            self.crs, self._crs_location = code.text.upper(), code.location

    def read_switching(self, node: Node, _: Statement) -> None:
        if self.is_first("'switching'", node.location):
            self.switching_hours = self.quantity(node.parts[0], "the switching time", units.HOURS)

    def read_main(self, node: Node, _: Statement) -> None:
        self._main.append(node.parts[0])

    def read_tie(self, node: Node, _: Statement) -> None:
        self._ties.read(node)

    def read_time(self, node: Node, statement: Statement) -> None:
        self._operation.read_time(statement.head.first_word, node)

    def read_load_factor(self, node: Node, _: Statement) -> None:
        self._operation.read_load_factor(node)

    def read_fuse_scheme(self, node: Node, _: Statement) -> None:
        self._operation.read_fuse_scheme(node)

    def read_component(self, node: Node, statement: Statement) -> None:
        self.failures.read_component(node, statement)

    def read_device(self, node: Node, statement: Statement) -> None:
        self.failures.read_device(node, statement)

    def read_upgrade(self, node: Node, statement: Statement) -> None:
        self._upgrades.read(node, statement)

    def read_electrical(self, node: Node, statement: Statement) -> None:
        self.electrical.read(node, statement)

    read_conductor = read_source = read_transformer = read_regulator = read_electrical

    def read_ccdf(self, node: Node, statement: Statement) -> None:
        table = ccdf_reader.read_table(self, node, statement)
        if self.is_first(f"ccdf '{node.parts[0].text}'", node.location):
            self.ccdfs[node.parts[0].text] = table

    def read_composite_ccdf(self, node: Node, _: Statement) -> None:
        composite = ccdf_reader.read_composite(self, node)
        if self.is_first(f"ccdf '{node.parts[0].text}'", node.location):
            self.ccdfs[node.parts[0].text] = composite
            self._composites.append(node)

    def read_costs(self, node: Node, statement: Statement) -> None:
        if self.is_first("'costs'", node.location):
            self.costs.read(statement, self._upgrades.names)

    def read_sections(self, node: Node, statement: Statement) -> None:
        """Each table after the first changes it, and a layer may have several such."""
        is_lowest = not self._tables or self._tables[0].head.file == statement.head.file
        if not is_lowest or self.is_first("'sections'", node.location):
            self._tables.append(statement)

    def read_attribute(self, node: Node, _: Statement) -> None:
        for word in node.parts:
            if word.folded in COLUMNS or word.folded in RESERVED:
                message = (
                    f"'{word.text}' is a word of the language; give the attribute another name"
                )
                self.findings.error(word.location, message)
            else:
                self._attributes[word.folded] = None

    def read_scale(self, node: Node, _: Statement) -> None:
        self.scales.read(node)

    def read_use(self, node: Node, _: Statement) -> None:
        """The layers have followed it already."""

    read_without = read_library = read_use

    def read_fixed(self, node: Node, statement: Statement) -> None:
        if self.is_first("'fixed'", node.location):
            self._fixed = in_slot(entries := self._lists_without_ties(statement), "device")
            for entry in in_slot(entries, "line"):
                message = f"only a device is fixed; list {entry.kind} in placement {EXISTING}"
                self.findings.error(entry.location, message)
            self._fixed_location = node.location

    def read_candidates(self, node: Node, statement: Statement) -> None:
        if self.is_first("'candidates'", node.location):
            self._candidates = self._lists_without_ties(statement, are_offers=True)

    def read_placement(self, node: Node, statement: Statement) -> None:
        name, entries = node.parts[0].text, self._device_lists(statement)
        if self.is_first(f"placement '{name}'", node.location):
            self.placements[name] = (node.location, entries)

    def read_constraints(self, node: Node, statement: Statement) -> None:
        """Blocks add up, so that one's own can be put after those that an import proposes."""
        self.constraints |= read_constraints(self, statement, node.location)

    def assemble(self, needs_customers: bool = True) -> Feeder:
        """The feeder as far as it could be read; sound only if there are no errors."""
        table = self._table_reader().read(self._tables, self.nodes) if self._tables else Table()
        self._check_declarations(table)
        feeder = self._declared(table)
        if table.has_all_ids:
            feeder = self.electrical.added_to(feeder)
            feeder = self._with_lists(self.scales.on_table(feeder, self._lists_of))
            check_feeder(
                feeder,
                self.findings,
                has_all_values=table.has_all_values and "conductor" not in self.attempted,
                needs_customers=needs_customers,
            )
        return feeder

    def check_library(self) -> None:
        """Reports what is wrong on any feeder. Ids, and what is missing, depend on the feeder."""
        nodes = [*self.nodes.values()]
        compared = (each.parts[0].folded for node in nodes for each in node.find("comparison"))
        # Another layer may declare a column as an attribute, unless it is a slip for a known one.
        known = [*COLUMNS, *MEASURED, *self._attributes]
        self._attributes |= {name: None for name in compared if not near_miss(name, known)}
        lists = self._lists_of(self._declared(Table()))
        for selection in (each for node in nodes for each in node.find("selection")):
            lists.resolve(selection)
        if self._tables:
            self._table_reader().check_alone(self._tables, self.nodes)

    def _declared(self, table: Table) -> Feeder:
        return Feeder(
            title=self.title,
            currency=self.currency,
            crs=self.crs,
            crs_location=self._crs_location,
            components=self.failures.components,
            switching_hours=self.switching_hours,
            device_failures=self.failures.devices,
            upgrades=self._upgrades.upgrades,
            ccdfs=self.ccdfs,
            sections=table.sections,
            attributes=tuple(self._attributes),
            constraints=frozenset(self.constraints),
            location=self.findings.start,
        )

    def _check_declarations(self, table: Table) -> None:
        components = self.failures.components
        self.failures.check_complete(table.columns)
        has_times = "switching" in table.columns or (
            components and all(each.switching_hours is not None for each in components.values())
        )
        found = {
            "component": components or NEEDED.keys() <= table.columns,
            "switching": self.switching_hours is not None or has_times,
            "sections": self._tables,
        }
        advice = "" if self._tables else ". If only other files use it, start it with: library NAME"
        for keyword, example in _REQUIRED.items():
            if not found[keyword] and keyword not in self.attempted:
                message = f"the file has no '{keyword}' statement; add one such as: {example}"
                self.findings.error(self.findings.start, message + advice)
        if "conductor" not in self.attempted:
            self._upgrades.check_conductors(self.electrical.conductor_names)
        if "ccdf" not in self.attempted:
            for node in self._composites:
                ccdf_reader.check_parts(self, node, self.ccdfs)

    def _table_reader(self) -> TableReader:
        in_doubt = self.attempted
        declared = Declared(
            components=None if "component" in in_doubt else self.failures.components,
            ccdfs=None if "ccdf" in in_doubt else self.ccdfs,
            conductors=None if "conductor" in in_doubt else self.electrical.conductor_names,
            attributes=self._attributes,
            switching_hours=self.switching_hours,
            is_whole=in_doubt.isdisjoint({"component", "setting", "switching"}),
        )
        return TableReader(self.findings, declared)

    def _lists_of(self, feeder: Feeder) -> ListResolver:
        return self._standing(feeder)[0]

    def _standing(self, feeder: Feeder) -> tuple[ListResolver, DeviceListResolver, _Kinds, _Kinds]:
        """Works out what the other lists rest on: the main line, and the devices that are fixed and
        those that are in `existing`."""
        lists = ListResolver(self, feeder, self._ties.ends)
        lists.main = frozenset(id_ for selection in self._main for id_ in lists.resolve(selection))
        devices = DeviceListResolver(self.findings, lists, feeder.sections)
        fixed = devices.fix(self._fixed)
        _, in_place = self.placements.get(EXISTING, (None, []))
        existing = devices.place(in_slot(in_place, "device"))
        lists.held = fixed | existing
        return lists, devices, fixed, existing

    def _with_lists(self, feeder: Feeder) -> Feeder:
        lists, devices, fixed, existing = self._standing(feeder)
        stated = self._ties.ties(lists)
        building = frozenset(each.tie for each in stated if each.item is TIE)
        automating = [each.tie for each in stated if each.item is REMOTE_TIE]
        of_ties = {
            Site(each.tie.section, each.item.slot): each.cost for each in stated if each.item
        }
        self._upgrades.check_priced_once(self.costs.usual)
        prices = self.costs.price_list(lists, self._upgrades.costs, of_ties)
        placed = (entry for _, entries in self.placements.values() for entry in entries)
        bought = [*self._candidates, *(each for each in placed if each.kind not in TIE_OFFERS)]
        self.costs.check_priced(bought, prices, devices)
        remote = [
            (f"a {e.kind}", e.location) for e in self._fixed + bought if item_named(e.kind).remote
        ]
        ties = [each.tie for each in stated]
        remote += [("a remote tie", t.location) for t in ties if t.is_remote or t.may_automate]
        feeder = evolve(
            feeder,
            operation=self._operation.operation(lists, self.switching_hours, remote),
            main=lists.main or frozenset(),
            ties=frozenset(ties) - building,
            candidate_ties=building,
            fixed=Placement(fixed, self._fixed_location),
            candidates=devices.sites(self._candidates),
            placements={
                name: Placement(
                    existing if name == EXISTING else devices.place(in_slot(entries, "device")),
                    location,
                    ties=devices.named_ties(in_slot(entries, TIE.slot), building),
                    remote_ties=devices.named_ties(in_slot(entries, REMOTE_TIE.slot), automating),
                    upgrades=devices.place(in_slot(entries, "line")),
                )
                for name, (location, entries) in self.placements.items()
            },
            prices=prices,
        )
        return self.scales.on_money(feeder, lists)

    def _lists_without_ties(
        self, statement: Statement, are_offers: bool = False
    ) -> list[DeviceList]:
        entries = self._device_lists(statement)
        for tie in (entry for entry in entries if entry.kind in TIE_OFFERS):
            option = TIE_OFFERS[tie.kind] if are_offers else "remote" * (tie.kind != TIE.name)
            example = f"tie 51 {option}".rstrip()
            self.findings.error(tie.location, f"a tie stands outside this block, as in: {example}")
        return [entry for entry in entries if entry.kind not in TIE_OFFERS]

    def _device_lists(self, statement: Statement) -> list[DeviceList]:
        names = [*PLACED_KINDS, *self._upgrades.names]
        return [
            DeviceList(kind, entry.parts[1], entry.location)
            for entry in self.entries(statement)
            if (kind := self.choice(entry.parts[0], "device", names))
        ]
