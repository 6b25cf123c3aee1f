"""Columns that a user has added to pandapower's. Their headers are those of the table import."""

import re

from attrs import evolve

from toolkit.importers.circuit import Branch, Demand
from toolkit.importers.formats.pandapower.network import Element, Net
from toolkit.importers.formats.tables.builder import load_in
from toolkit.importers.formats.tables.columns import (
    LINE_COLUMNS,
    LOAD_COLUMNS,
    load_like,
    recognise,
)
from toolkit.importers.formats.tables.failures import FailureReader, check_time_units
from toolkit.importers.formats.tables.naming import Naming, check_headers, typed
from toolkit.importers.formats.tables.table import Record, Table
from toolkit.importers.notes import Notes
from toolkit.importers.options import ImportOptions
from toolkit.importers.tabular.cells import Cell, Grid, cell_of
from toolkit.importers.tabular.headers import role_given_to
from toolkit.model.diagnostic import Diagnostic, Location, input_error
from toolkit.model.wording import listed

_OF_BRANCHES = ("permanent", "temporary", "repair", "switching", "component", *LINE_COLUMNS)
_OF_LOADS = ("customers", "ccdf", *LOAD_COLUMNS)
_ROLES = {
    **dict.fromkeys(("line", "trafo", "trafo3w"), _OF_BRANCHES),
    **dict.fromkeys(("load", "asymmetric_load", "motor"), _OF_LOADS),
}
# Those that we read, and electrical data, which most often ends in its unit.
_PANDAPOWERS_OWN = re.compile(
    r"name|(std_)?type|zone|geo|coords|x|y|in_service|(\w+_)?bus|element|et|closed|length_km"
    r"|parallel|scaling|df|controllable|oltc|vector_group|slack(_weight)?|rx|cos_phi(_n)?|alpha"
    r"|current_source|generator_type|k|kappa|(max_)?step|step_dependency_table|voltage_ratio"
    r"|angle_deg|object|order|level|initial_run|recycle"
    r"|(tap2?|const|min|max|leakage|mag0|si0|id|curve|reactive)_\w+|\w+_(max|min)"
    r"|\w+_(kv|ka|[km]w|[km]va|[km]var|ohm|pu|percent|degree|celsius|(ohm|nf|us)_per_km)"
)


class AddedColumns:
    def __init__(self, net: Net, options: ImportOptions, notes: Notes) -> None:
        self._net, self._options, self._notes = net, options, notes
        self._errors: list[Diagnostic] = []
        self._tables: dict[str, Table] = {}
        self._records: dict[Element, Record] = {}
        for name, roles in _ROLES.items():
            self._find(name, roles)
        self._check_named_columns()

    def read_into(self, element: Element, branch: Branch) -> None:
        if record := self._records.get(element):
            FailureReader([], record.table, self._notes).read_into(branch, record)
            branch.columns = record.carried(LINE_COLUMNS)
            self._stop_at_errors(element)

    def demand(self, element: Element) -> tuple[Demand, bool]:
        """Returns what the added columns say of a load, and whether they count its customers."""
        record = self._records.get(element)
        found = (load_in(record), bool(record.peek("customers"))) if record else (Demand(), False)
        self._stop_at_errors(element)
        return found

    def report(self) -> None:
        check_time_units(list(self._tables.values()), self._notes)
        for name, elements in self._net.used_tables().items():
            by_role = self._tables[name].columns if name in self._tables else {}
            used = {c.header: role for role in _ROLES.get(name, ()) for c in by_role.get(role, ())}
            for header in _headers(elements) if name in self._tables else ():
                if attribute := role_given_to(header, self._options.attributes):
                    used.setdefault(header, f"attribute {attribute}")
            if used:
                roles = ", ".join(f"{header} as {role}" for header, role in used.items())
                self._notes.read.append(f"{name}: {roles}")
            idle = [
                header
                for header in _headers(elements)
                if header not in used and not _PANDAPOWERS_OWN.fullmatch(header)
                if any(element.text(header) for element in elements)
            ]
            if idle:
                hint = " (see --column)" * (name in _ROLES)
                self._notes.left_out.append(
                    f"columns of {name} with no role{hint}: {', '.join(map(repr, idle))}"
                )
            naming = self._options.naming(self._net.file, name)
            if "customers" in _ROLES.get(name, ()) and "customers" not in by_role:
                self._notes.warnings += (
                    f"'{header}' of {name} may hold customers, which is not counted; if so, give "
                    f"--column customers={typed(header)}"
                    for header in idle
                    if load_like(header, is_sought=False) == "customers"
                    if not naming.ignores(header)
                )

    def _find(self, name: str, roles: tuple[str, ...]) -> None:
        elements = self._net.table(name)
        columns = recognise(self._options.naming(self._net.file, name), _headers(elements))
        headers = [column.header for column in columns if column.role in roles]
        attributes = self._options.attributes
        headers += (
            h for h in _headers(elements) if h not in headers and role_given_to(h, attributes)
        )
        if not headers:
            return
        # Only a line's rate can go by length, and so needs --rate-unit.
        options = self._options if name == "line" else evolve(self._options, rate_unit=None)
        headers += ["length_km"] * (name == "line")
        rows = [(0, [cell_of(each.cells.get(name)) for name in headers]) for each in elements]
        grid = Grid(self._net.file, [(0, list(map(Cell, headers))), *rows], sheet=name)
        table = self._tables[name] = Table(grid, options, self._errors)
        self._records.update(zip(elements, (Record(table, row) for row in rows), strict=True))

    def _check_named_columns(self) -> None:
        place = Location(self._net.file)
        for role, header in self._options.columns.items():
            tables = [self._net.table(name) for name, roles in _ROLES.items() if role in roles]
            if not tables:
                cause = f"a pandapower network takes only {listed((*_OF_LOADS, *_OF_BRANCHES))}"
                raise input_error(place, f"--column {role}: {cause}")
            check_headers([(Naming({role: header}), _headers(its)) for its in tables], place)
        if self._options.ignore_columns:
            added = [
                (evolve(self._options.naming(self._net.file, name), roles={}), self._added(name))
                for name in _ROLES
            ]
            check_headers(added, place)

    def _added(self, table: str) -> list[str]:
        headers = _headers(self._net.table(table))
        return [header for header in headers if not _PANDAPOWERS_OWN.fullmatch(header)]

    def _stop_at_errors(self, element: Element) -> None:
        if self._errors:
            raise element.error(self._errors[0].message)


def _headers(elements: list[Element]) -> list[str]:
    return list(dict.fromkeys(str(header) for element in elements for header in element.cells))
