"""Finds the nodes that supply comes from, and the voltage that reaches a branch."""

from functools import cached_property
from math import sqrt

from toolkit.importers.circuit import Branch, Circuit
from toolkit.importers.formats.cyme.blocks import Export, Record
from toolkit.importers.formats.cyme.sections import ALL_PHASES, Sections
from toolkit.importers.names import stated_buses
from toolkit.importers.options import ImportOptions
from toolkit.importers.tracing.supply import Supply
from toolkit.model.diagnostic import input_error
from toolkit.model.wording import listed

# Each column's factor to kV between phases.
_VOLTAGES = {
    "DesiredVoltage": 1.0,
    "Voltage": 1.0,
    "OperatingVoltageA": sqrt(3),
    "OperatingVoltage1": sqrt(3),
}


def add_sources(
    export: Export, sections: Sections, circuit: Circuit, options: ImportOptions
) -> None:
    """A network's head node is a source, unless another network in the export feeds it."""
    stated = [record.required("NodeID") for record in export.take("SOURCE")]
    heads = export.take("HEADNODES", "SOURCEEQUIVALENT")
    upper = [record for record in sections.networks if record.kind != "FEEDER"]
    upper_ids = {record.text("NetworkID") for record in upper}
    upper += (head for head in heads if head.text("NetworkID") in upper_ids)
    tiers = [stated, _nodes(upper), _nodes(heads + sections.networks)]
    named = stated_buses(options.sources, sections.nodes.values(), circuit.location, "node")
    circuit.has_every_source = not options.sources
    fed: dict[str, None] = {}
    idle: dict[str, None] = {}
    for names in filter(None, [named] if named else tiers):
        live = Supply(circuit).first_nodes() if circuit.sources else {}
        for name in names:
            node = sections.nodes.get(name.casefold())
            if node is None:
                idle[name] = None
            elif node not in live:
                circuit.sources[node] = ALL_PHASES
            elif node not in circuit.sources:
                fed[node] = None
    if not circuit.sources:
        message = "no [SOURCE] or [HEADNODES] names a node of a section; give --source NODE"
        raise input_error(circuit.location, message)
    if fed:
        circuit.notes.assume(f"A head node that another source reaches is none: {listed(fed)}.")
    circuit.notes.leave_out("sources on no section", idle)


def _nodes(records: list[Record]) -> list[str]:
    return [name for record in records if (name := record.text("NodeID", "HeadNodeID"))]


class Voltages:
    def __init__(
        self, export: Export, circuit: Circuit, secondary_kv: dict[Branch, float | None]
    ) -> None:
        self._export, self._circuit, self._secondary_kv = export, circuit, secondary_kv

    def kv_at(self, branch: Branch) -> float | None:
        """Between phases: that of the nearest transformer above, or of the source. It is 0 where
        there is no supply, and None where the export does not say."""
        link = self._supply.link_of.get(branch)
        if link is None:
            return 0.0
        while True:
            if link.branch in self._secondary_kv:
                return self._secondary_kv[link.branch]
            if link.parent is None:
                return self._at_sources.get(link.near_bus.casefold())
            link = link.parent

    @cached_property
    def _supply(self) -> Supply:
        return Supply(self._circuit)

    @cached_property
    def _at_sources(self) -> dict[str, float]:
        return {
            record.required("NodeID").casefold(): kv * factor
            for record in self._export.take("SOURCEEQUIVALENT", "SOURCE")
            for column, factor in _VOLTAGES.items()
            if (kv := record.number(column))
        }
