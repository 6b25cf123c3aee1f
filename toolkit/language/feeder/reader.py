"""Turns the statements of a `.feeder` file into a Feeder."""

from attrs import evolve

from toolkit.language.feeder import ccdf_reader
from toolkit.language.feeder.checks import check_feeder
from toolkit.language.feeder.conditions import MEASURED, RESERVED
from toolkit.language.feeder.constraint_reader import read_constraints
from toolkit.language.feeder.cost_reader import CostReader
from toolkit.language.feeder.device_lists import DeviceList, DeviceListResolver
from toolkit.language.feeder.electrical_reader import BLOCKS, ElectricalReader
from toolkit.language.feeder.failure_reader import NEEDED, FailureReader
from toolkit.language.feeder.operation_reader import OperationReader
from toolkit.language.feeder.scales import Scales
from toolkit.language.feeder.section_lists import ListResolver
from toolkit.language.feeder.table_reader import Declared, Table, TableReader
from toolkit.language.text.findings import Findings
from toolkit.language.text.outline import Statement
from toolkit.language.text.reader import Reader
from toolkit.language.text.syntax import Node
from toolkit.model import units
from toolkit.model.columns import COLUMNS
from toolkit.model.constraints import Constraint
from toolkit.model.devices import PLACED_KINDS, TIE
from toolkit.model.diagnostic import Location
from toolkit.model.feeder import CRS_CODE, EXISTING, Ccdf, CompositeCcdf, Feeder
from toolkit.model.placement import Placement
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
    needs_block = (
        "component",
        "device",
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
        self._built_ties: dict[str, list[DeviceList]] = {}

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
        self._operation.read_tie(node)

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
            self.costs.read(statement)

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
            self._fixed = self._lists_without_ties(statement, "tie 51")
            self._fixed_location = node.location

    def read_candidates(self, node: Node, statement: Statement) -> None:
        if self.is_first("'candidates'", node.location):
            self._candidates = self._lists_without_ties(statement, "tie 51 candidate 4000 /yr")

    def read_placement(self, node: Node, statement: Statement) -> None:
        name, entries = node.parts[0].text, self._device_lists(statement)
        if self.is_first(f"placement '{name}'", node.location):
            self.placements[name] = (node.location, [e for e in entries if e.kind != TIE.name])
            self._built_ties[name] = [entry for entry in entries if entry.kind == TIE.name]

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
        lists = ListResolver(self, feeder, self._operation.tie_ends)
        lists.main = frozenset(id_ for selection in self._main for id_ in lists.resolve(selection))
        devices = DeviceListResolver(self.findings, lists, feeder.sections)
        fixed = devices.fix(self._fixed)
        existing = devices.place(
            self.placements[EXISTING][1] if EXISTING in self.placements else ()
        )
        lists.held = fixed | existing
        return lists, devices, fixed, existing

    def _with_lists(self, feeder: Feeder) -> Feeder:
        lists, devices, fixed, existing = self._standing(feeder)
        ties = self._operation.ties(lists)
        candidate_ties = {tie: cost for tie, cost in ties.items() if cost}
        tie_sites = {tie.section for tie in candidate_ties}
        prices = self.costs.price_list(lists, candidate_ties)
        placed = [entry for _, entries in self.placements.values() for entry in entries]
        self.costs.check_priced(self._candidates + placed, prices, devices)
        uses = [(entry.kind, entry.location) for entry in self._fixed + self._candidates + placed]
        feeder = evolve(
            feeder,
            operation=self._operation.operation(lists, self.switching_hours, uses),
            main=lists.main or frozenset(),
            ties=frozenset(ties.keys() - candidate_ties),
            candidate_ties=frozenset(candidate_ties),
            fixed=Placement(fixed, self._fixed_location),
            candidates=devices.sites(self._candidates),
            placements={
                name: Placement(
                    existing if name == EXISTING else devices.place(entries),
                    location,
                    ties=devices.built_ties(self._built_ties[name], tie_sites),
                )
                for name, (location, entries) in self.placements.items()
            },
            prices=prices,
        )
        return self.scales.on_money(feeder, lists)

    def _lists_without_ties(self, statement: Statement, example: str) -> list[DeviceList]:
        entries = self._device_lists(statement)
        for tie in (entry for entry in entries if entry.kind == TIE.name):
            self.findings.error(tie.location, f"a tie stands outside this block, as in: {example}")
        return [entry for entry in entries if entry.kind != TIE.name]

    def _device_lists(self, statement: Statement) -> list[DeviceList]:
        return [
            DeviceList(kind, entry.parts[1], entry.location)
            for entry in self.entries(statement)
            if (kind := self.choice(entry.parts[0], "device", PLACED_KINDS))
        ]
