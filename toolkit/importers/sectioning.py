"""Turns a circuit's tree into sections, with their loads, devices and ties."""

from collections import defaultdict
from itertools import count

from attrs import define, evolve, field

from toolkit.importers.circuit import Branch, Circuit
from toolkit.importers.spanning import Link, note_left_out, span
from toolkit.model.feeder import Tie
from toolkit.model.placement import sorted_ids
from toolkit.model.wording import counted, listed


@define(eq=False)
class Row:
    """A section to be. Its branch holds the length and the failure data."""

    id: str
    parent: "Row | None"
    branch: Branch
    load_kw: float = 0.0
    customers: int = 0
    ccdf: str | None = None
    position: tuple[float, float] | None = None
    children: list["Row"] = field(factory=list)

    @property
    def device(self) -> str | None:
        """A source row holds its feeder's breaker, whatever the circuit calls it."""
        return self.branch.device if self.parent else None


class Sectioning:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self.rows: list[Row] = []
        """Depth first, so that each lateral reads as one piece."""
        self._row_at: dict[str, Row] = {}
        self._ids: set[str] = set()
        self._loaded = {load.bus for load in circuit.loads}
        self._secondaries = 0
        heads = self._feeder_heads(span(circuit))
        self._loaded_links = sum(self._is_loaded(link) for h in heads for link in h.subtree())
        pending: list[tuple[Link, Row | None]] = [(head, None) for head in reversed(heads)]
        while pending:
            link, parent = pending.pop()
            row = self._add(link.branch, parent, link.far_bus)
            if not self._folds_secondary(link, row):
                pending += ((child, row) for child in reversed(link.children))
        self._place_loads()
        self.ties = self._ties()
        if self._secondaries:
            circuit.notes.assumed.append(
                f"The loads behind {counted(self._secondaries, 'service transformer')} sit on the "
                "transformer. Its secondary lines are one section below it, for their faults."
            )

    def _is_loaded(self, link: Link) -> bool:
        return link.far_bus in self._loaded or bool(link.branch.customers or link.branch.load_kw)

    def _feeder_heads(self, roots: list[Link]) -> list[Link]:
        """Where breakers or meters have all the load behind them, the rest is the substation."""
        heads, substation, pending = [], [], roots[::-1]
        while pending:
            link = pending.pop()
            if link.branch.starts_feeder:
                heads.append(link)
            else:
                substation.append(link)
                pending += reversed(link.children)
        if not heads or any(map(self._is_loaded, substation)):
            return roots
        branches = [link.branch for link in substation]
        note_left_out(self._circuit, branches, "before the feeder's breaker or meter")
        return heads

    def _add(self, branch: Branch, parent: Row | None, bus: str | None) -> Row:
        wanted = branch.id or bus or "source"
        spellings = (wanted if n == 1 else f"{wanted}-{n}" for n in count(1))
        id_ = next(spelling for spelling in spellings if spelling not in self._ids)
        row = Row(id_, parent, branch, branch.load_kw, branch.customers, branch.ccdf)
        self._ids.add(id_)
        self.rows.append(row)
        if parent:
            parent.children.append(row)
        if bus is not None:
            self._row_at[bus], row.position = row, self._circuit.positions.get(bus)
        return row

    def _folds_secondary(self, link: Link, row: Row) -> bool:
        """Not where the secondary has devices of its own, or is the whole feeder."""
        if link.branch.secondary_bus != link.far_bus:
            return False
        below = link.subtree()[1:]
        is_whole_feeder = 1 < self._loaded_links == sum(map(self._is_loaded, link.subtree()))
        if is_whole_feeder or any(other.branch.device for other in below):
            return False
        self._secondaries += 1
        alike = defaultdict(list)
        for other in below:
            self._row_at[other.far_bus] = row
            failure = other.branch.failure
            # Only a rate by the km can stand for several lines.
            is_by_length = failure and not (
                failure.permanent.per_section or failure.temporary.per_section
            )
            alike[failure if is_by_length else other].append(other.branch)
        for branches in alike.values():
            km = sum(branch.length_km for branch in branches)
            secondary = evolve(branches[0], id=f"{row.id}-lv", length_km=km, category="secondary")
            self._add(secondary, row, None)
        return True

    def _place_loads(self) -> None:
        circuit, stray = self._circuit, []
        for load in circuit.loads:
            if load.bus in circuit.sources and load.bus not in self._row_at:
                circuit.notes.assumed.append(f"Load on the source bus {load.bus} is never out.")
                busbar = Branch(
                    id=None, label=load.bus, buses=(load.bus, load.bus), location=circuit.location
                )
                self._add(busbar, None, load.bus)
            if row := self._row_at.get(load.bus):
                row.load_kw += load.kw
                row.customers += load.customers
                row.ccdf = load.ccdf or row.ccdf
            else:
                stray.append(load)
        if stray:
            kw, customers = sum(load.kw for load in stray), sum(load.customers for load in stray)
            lost = f"{kw:,.1f} kW and {counted(customers, 'customer')} that no source reaches"
            circuit.notes.left_out.append(f"{lost}: {listed(load.label for load in stray)}")
            circuit.notes.warnings.append(f"{lost} were left out")

    def _ties(self) -> list[Tie]:
        ties, used, unused = {}, [], []
        dead_ways: dict[str, list[str]] = defaultdict(list)
        closed = (branch for branch in self._circuit.branches if not branch.is_open)
        for here, there in (branch.buses for branch in (*closed, *self._circuit.disabled)):
            dead_ways[here].append(there)
            dead_ways[there].append(here)
        for branch in (branch for branch in self._circuit.branches if branch.is_open):
            rows = [row for bus in branch.buses if (row := self._row_beyond(bus, dead_ways))]
            ends = sorted_ids({row.id for row in rows})
            if not ends or len(ends) < len(rows):
                unused.append(branch)
                continue
            tie = Tie(section=ends[0], other=ends[1] if ends[1:] else None)
            ties[tie.ends] = tie
            used.append(branch)
        note_left_out(self._circuit, [b for b in used if b.length_km], "left open, now ties")
        note_left_out(self._circuit, unused, "left open, joining nothing new")
        if outward := [tie.section for tie in ties.values() if tie.other is None]:
            self._circuit.notes.assumed.append(
                f"An open point that leads out of the model finds supply: at {listed(outward)}."
            )
        return list(ties.values())

    def _row_beyond(self, bus: str, dead_ways: dict[str, list[str]]) -> Row | None:
        """The row at this bus, or else the nearest one that dead lines lead to from it."""
        buses, seen = [bus], {bus}
        for here in buses:
            if here in self._row_at:
                return self._row_at[here]
            buses += (there for there in dead_ways[here] if there not in seen)
            seen.update(dead_ways[here])
        return None
