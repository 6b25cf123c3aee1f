"""Reads a row's failure data, and that of the types which a table of components lists."""

from collections.abc import Sequence
from statistics import median

from toolkit.importers.circuit import Branch, Failure
from toolkit.importers.formats.tables.columns import RATE_ROLES, TIME_ROLES
from toolkit.importers.formats.tables.table import Record, Table, records
from toolkit.importers.names import name_key
from toolkit.importers.notes import Notes
from toolkit.model.diagnostic import input_error
from toolkit.model.feeder import FaultRate
from toolkit.model.units import LENGTH
from toolkit.model.wording import listed, unknown

_FAILURE_ROLES = {*RATE_ROLES, *TIME_ROLES, "component", "transformers", "transformer_type"}
# A usual time past these, in no stated unit, is more likely in minutes.
_MOST_LIKELY_HOURS = {"repair": 48, "switching": 8, "transformer_repair": 400}


def lists_types(table: Table) -> bool:
    return {"component", "permanent"} <= table.roles and table.roles.isdisjoint(("from", "parent"))


class FailureReader:
    def __init__(self, type_tables: Sequence[Table], sections: Table, notes: Notes) -> None:
        self._notes, self._sections = notes, sections
        self._types = {name_key(r.peek("component")): r for t in type_tables for r in records(t)}
        self._used: set[Record] = set()

    def read_into(self, branch: Branch, record: Record) -> None:
        """The row's own values come before those of its type."""
        if _FAILURE_ROLES.isdisjoint(record.table.roles):
            return
        branch.code = record.name("component") or branch.code
        if record.peek("component") and self._types:
            is_one_piece = branch.category == "transformer"
            branch.own = branch.own.over(self._of_type(record, "component", is_one_piece))
        branch.own = self._stated(record, "length" not in self._sections.roles).over(branch.own)
        self._read_transformer(branch, record)

    def finish(self) -> None:
        for record in self._types.values():
            if record not in self._used:
                record.table.leave_out(record.row, "types that no row names")

    def _read_transformer(self, branch: Branch, record: Record) -> None:
        count, own = record.count("transformers"), Failure()
        if count == 0:
            return
        if self._types and record.peek("transformer_type"):
            own = self._of_type(record, "transformer_type", is_one_piece=True)
        rate = self._rate(record, "transformer_rate", is_one_piece=True)
        own = Failure(permanent=rate, repair_hours=record.hours("transformer_repair")).over(own)
        if count and own.permanent is None:
            self._notes.assume(
                "A transformer for which the source gives no fault rate never fails."
            )
        if own.permanent is None or not own.permanent.per_section:
            return
        branch.transformer = Branch(
            id=None,
            label=f"the transformer on {branch.label}",
            buses=branch.buses,
            location=record.place(),
            category="transformer",
            own=Failure(
                permanent=FaultRate(per_section=own.permanent.per_section * (count or 1)),
                repair_hours=own.repair_hours,
                switching_hours=own.over(branch.own).switching_hours,
            ),
        )

    def _of_type(self, record: Record, role: str, is_one_piece: bool) -> Failure:
        name = record.name(role)
        found = self._types.get(name_key(name))
        if found is None:
            known = [each.peek("component") for each in self._types.values()]
            record.error(role, unknown("component", name, known))
            return Failure()
        found.name("component")
        self._used.add(found)
        return self._stated(found, is_one_piece or "length" not in self._sections.roles)

    def _stated(self, record: Record, is_one_piece: bool) -> Failure:
        return Failure(
            permanent=self._rate(record, "permanent", is_one_piece),
            temporary=self._rate(record, "temporary", is_one_piece),
            repair_hours=record.hours("repair"),
            switching_hours=record.hours("switching"),
        )

    def _rate(self, record: Record, role: str, is_one_piece: bool) -> FaultRate | None:
        value, table = record.number(role), record.table
        if not value:
            return None if value is None else FaultRate()
        (column,) = table.columns[role]
        is_typed = lists_types(table)
        unit = None if is_one_piece and is_typed else column.unit
        if unit is None and not (is_one_piece and (is_typed or role == "transformer_rate")):
            unit = table.options.rate_unit
        unit = unit or ("/yr" if is_one_piece else self._unit_of_a_lines_type(table, column.header))
        if column.unit is None and not table.options.rate_unit:
            self._notes.assume(
                f"'{column.header}' is in {unit} for "
                f"{'one piece' if is_one_piece else 'a line'}; see --rate-unit."
            )
        if unit == "/yr":
            return FaultRate(per_section=value)
        if is_one_piece:
            raise input_error(
                table.place,
                f"'{column.header}' goes by length, and there is no length; see --column",
            )
        hundred, _, length = unit.split("/")[1].rpartition(" ")
        return FaultRate(per_km=value / float(LENGTH.factor(length)) / float(hundred or 1))

    def _unit_of_a_lines_type(self, table: Table, header: str) -> str:
        """A type serves lines of any length, so its rate can only go by length."""
        unit = self._sections.columns["length"][0].unit or table.options.length_unit
        if lists_types(table) and unit in ("km", "mi"):
            return f"/{unit}/yr"
        message = f"the column '{header}' does not say whether it is for a section or for a length"
        raise input_error(table.place, f"{message}; give --rate-unit /yr or --rate-unit /km/yr")


def check_time_units(tables: Sequence[Table], notes: Notes) -> None:
    """Times in no unit are hours, as long as that is credible."""
    bare = []
    for table, role in ((t, role) for t in tables for role in TIME_ROLES if role in t.roles):
        (column,) = table.columns[role]
        rows = [record for record in records(table) if not record.peek(role)[-1:].isalpha()]
        if column.unit or table.options.time_unit or not rows:
            continue
        hours = [value for record in rows if (value := record.hours(role))]
        if hours and median(hours) > _MOST_LIKELY_HOURS[role]:
            message = f"the column '{column.header}' states no unit, and is long for hours"
            raise input_error(table.place, f"{message}; give --time-unit")
        bare.append(f"'{column.header}'")
    if bare:
        notes.assume(f"Times in {listed(dict.fromkeys(bare))} are hours; see --time-unit.")
