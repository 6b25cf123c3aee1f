"""What a source says of its network, as records and as statements."""

import math
from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any

from attrs import asdict, evolve

from toolkit.importers.circuit import Circuit
from toolkit.importers.proposals.sites import MAIN_COMMENT, SERVICE, main_line
from toolkit.importers.tracing.rows import Row
from toolkit.importers.tracing.sections import SectionTree
from toolkit.importers.writing.defaults import Defaults
from toolkit.importers.writing.electrical_data import ELECTRICAL_COLUMNS, ElectricalData
from toolkit.importers.writing.failure_data import FailureData
from toolkit.importers.writing.placeholders import Placeholders
from toolkit.language.feeder import writer
from toolkit.language.text.syntax import quote
from toolkit.model.columns import COLUMNS
from toolkit.model.devices import DEVICE_KINDS
from toolkit.model.electrical import ALL_PHASES, common_phases
from toolkit.model.feeder import EXISTING, Section, Tie
from toolkit.model.placement import Placement
from toolkit.model.wording import legible, listed


class Network:
    """It takes the names of its components and CCDFs from the defaults, where they have them."""

    def __init__(self, circuit: Circuit, tree: SectionTree, defaults: Defaults) -> None:
        self._circuit, self._defaults, rows = circuit, defaults, tree.rows
        self.title, self.main = one_line(circuit.name), main_line(rows)
        self.rows = {row.id: row for row in rows}
        self._data = data = FailureData(rows, defaults, circuit.notes)
        self.electrical_data = ElectricalData(circuit, tree, defaults)
        self.sections = {section.id: section for section in self._sections(rows)}
        self.ties = [
            self._without_needless_phases(self._rated(tie, tree.open_points.amperes[tie.order]))
            for tie in tree.ties
        ]
        kinds = {row.id: row.kind for row in rows if row.kind}
        # A file has one `fixed` block, and the user's own comes first.
        may_fix = "fixed" not in defaults.keywords
        self.fixed = {i: kind for i, kind in kinds.items() if may_fix and self.rows[i].is_fixed}
        self.existing = {id_: kind for id_, kind in kinds.items() if id_ not in self.fixed}
        self._device_blocks = [*self._failing_devices()]
        timed = sum(own.switching_hours is not None for _, own in data.by_row.values())
        remote = [DEVICE_KINDS[kind].remote for kind in kinds.values()]
        self.placeholders = Placeholders(
            defaults=defaults,
            components={n: its for n, its in data.components.items() if n in data.guessed},
            kinds_in_place=frozenset(self.existing.values()),
            needs_switching=timed < len(rows),
            has_own_times=bool(timed),
            has_remote=any(remote + [tie.is_remote for tie in tree.ties]),
            has_services=any(row.is_service or row.is_above_level for row in rows),
            has_generation=any(each.generation_kw for each in self.sections.values()),
        )

    def statements(self) -> Iterator[str]:
        sections = [*self.sections.values()]
        if self._circuit.crs and any(section.position for section in sections):
            yield f"crs {quote(self._circuit.crs)}\n"
        for name, component in self._data.components.items():
            if name not in self._data.guessed:
                yield writer.component_block(name, component)
        # So that the next import can tell if they have changed.
        for name, component in self._data.replaced.items() if self._defaults.is_library else ():
            yield writer.component_block(name, component)
        yield from self._device_blocks
        yield from self.electrical_data.statements()
        if attributes := dict.fromkeys(name for each in sections for name in each.attributes):
            yield f"attribute {', '.join(attributes)}\n"
        yield writer.sections_block(sections)
        yield MAIN_COMMENT + writer.lines(writer.list_lines("main", self.main))
        yield writer.lines(map(writer.tie_line, self.ties))
        if self.fixed:
            owners = {
                "transformers' own fuses" if kind == "fuse" else "feeders' own breakers"
                for kind in self.fixed.values()
            }
            lines = writer.device_lines(Placement(self.fixed))
            yield f"# The {listed(sorted(owners))}.\n" + writer.block("fixed", lines)
        yield writer.placement_block(EXISTING, Placement(self.existing))

    def _rated(self, tie: Tie, amperes: float) -> Tie:
        """A tie has no section to hold an ampacity, so its rating is a capacity."""
        electrical = self.electrical_data.electrical
        if not electrical or math.isinf(amperes):
            return tie
        near = self.sections[tie.section]
        phases, top = common_phases(near.phases, tie.phases) or near.phases, near
        while top.parent and top.id not in electrical.transformers:
            top = self.sections[top.parent]
        kv = (electrical.transformers.get(top.id) or electrical.supply_of(top.id)).kv
        kw = len(phases) * kv / math.sqrt(3) * amperes * electrical.power_factor
        self._circuit.notes.assume(
            "A tie's capacity is its open point's rating, at the nominal voltage and a power "
            f"factor of {electrical.power_factor:g}."
        )
        return evolve(tie, capacity_kw=float(f"{kw:.4g}"))

    def _without_needless_phases(self, tie: Tie) -> Tie:
        """A tie has only the phases that both its ends have, so it need not state those."""
        there = reduce(common_phases, (self.sections[end].phases for end in tie.ends))
        return evolve(tie, phases=ALL_PHASES) if common_phases(there, tie.phases) == there else tie

    def _failing_devices(self) -> Iterator[str]:
        defaults, notes = self._defaults, self._circuit.notes
        for kind, failure in self._circuit.device_failures.items():
            if kind in defaults.failing_kinds:
                notes.assume(f"A {kind} fails as {defaults.file} says, not as the source does.")
            elif failure.permanent and failure.repair_hours:
                yield writer.device_block(kind, failure.permanent.per_section, failure.repair_hours)

    def _sections(self, rows: list[Row]) -> list[Section]:
        defaults, notes, by_row = self._defaults, self._circuit.notes, self._data.by_row
        by_folded = {name.casefold(): name for name in defaults.ccdfs}
        usual = defaults.ccdfs[-1] if len(defaults.ccdfs) > 1 else None
        own = {row: by_folded.get((row.load.ccdf or "").casefold()) for row in rows}
        if not defaults.ccdfs:
            notes.assume(
                f"There is no CCDF, so outages have no cost; {defaults.home} can give one."
            )
        elif usual and any(row.load.kw and not own[row] for row in rows):
            notes.assume(f"Loads that name no CCDF of the defaults have the last, {usual}.")
        return [
            Section(
                id=row.id,
                parent=row.parent.id if row.parent else None,
                length_km=row.length_km,
                load_kw=row.load.kw,
                customers=row.load.customers,
                component=by_row[row][0],
                **asdict(by_row[row][1], recurse=False),
                ccdf=(own[row] or usual) if usual and row.load else None,
                position=row.position,
                **self.electrical_data.cells[row],
                **_further_cells(row),
            )
            for row in rows
        ]


def one_line(name: str) -> str:
    return legible(" ".join(name.split()))


def _further_cells(row: Row) -> Mapping[str, Any]:
    values = {**row.branch.columns, **row.load.columns}
    values = {name: value for name, value in values.items() if name not in ELECTRICAL_COLUMNS}
    if row.is_service or row.is_above_level:
        values[SERVICE] = "yes"
    cells = {COLUMNS[name].attribute: value for name, value in values.items() if name in COLUMNS}
    texts = {name: one_line(str(text)) for name, text in values.items() if name not in COLUMNS}
    return {**cells, "attributes": texts}
