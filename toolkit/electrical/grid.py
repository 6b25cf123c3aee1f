"""A feeder, and those that its ties link it to, as arrays for the load flow."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from toolkit.model.electrical import ALL_PHASES, Electrical, Regulator, Transformer
from toolkit.model.feeder import Feeder, Section, Tie
from toolkit.numeric.arrays import Bools, Floats, Ints
from toolkit.numeric.tree import NO_NODE, Tree

_Equipment = TypeVar("_Equipment")


class Node(NamedTuple):
    """The far end of a section."""

    path: str
    """Of the linked file that it is in, or empty."""
    feeder: Feeder
    section: Section

    @property
    def electrical(self) -> Electrical:
        assert self.feeder.electrical, "asked only of a grid with electrical data"
        return self.feeder.electrical


class Grid:
    """Nodes are in tree order, those of the feeder itself first. Each array is made on demand, so
    that phases can be asked of a feeder with no other electrical data."""

    def __init__(self, feeder: Feeder) -> None:
        self.feeder = feeder
        linked = {
            path: other
            for path, other in feeder.neighbours.items()
            if other.electrical and feeder.electrical
        }
        rows = [
            Node(path, its, section)
            for path, its in {"": feeder, **linked}.items()
            for section in its.sections.values()
        ]
        row_of = {(path, section.id): row for row, (path, _, section) in enumerate(rows)}
        self.tree, order = Tree.from_parents(
            [NO_NODE if its.parent is None else row_of[path, its.parent] for path, _, its in rows]
        )
        self.nodes = [rows[row] for row in order.tolist()]
        self._numbers = {(each.path, each.section.id): n for n, each in enumerate(self.nodes)}
        self.head = self.tree.nearest(self.tree.parent == NO_NODE)
        """The first node of each node's feeder."""

    def node_of(self, id_: str) -> int:
        return self._numbers["", id_]

    def far_node(self, end: str, tie: Tie) -> int:
        """The tie's other end, or NO_NODE for a supply outside the grid."""
        if link := tie.link:
            return self._numbers.get((link.path, link.section), NO_NODE)
        return NO_NODE if (far := tie.far_from(end)) is None else self.node_of(far)

    def far_phases(self, end: str, tie: Tie) -> Bools:
        """Those of the tie's other end, also in a linked file that has no other electrical data."""
        if (far := self.far_node(end, tie)) != NO_NODE:
            return np.asarray(self.phases[far])
        link = tie.link
        phases = link.feeder.live_phases()[link.section] if link and link.feeder else ALL_PHASES
        return np.asarray(letters([phases])[0])

    def name_of(self, node: int) -> str:
        path, feeder, section = self.nodes[node]
        return f"{section.id} in {feeder.location.stem}" if path else section.id

    def feeder_of(self, node: int) -> Ints:
        """All the nodes that have the same source."""
        return np.arange(self.head[node], self.tree.end[self.head[node]])

    @cached_property
    def phases(self) -> Bools:
        """By node and phase, whether supply reaches it."""
        lacking = ~letters([each.section.phases for each in self.nodes])
        return np.asarray(self.tree.sum_above(lacking.T.astype(np.float64)).T == 0)

    @cached_property
    def peak_kw(self) -> Floats:
        return self._each(lambda n: n.section.load_kw / n.feeder.operation.load_factor)

    @cached_property
    def peak_kvar(self) -> Floats:
        def average(node: Node) -> float:
            if node.section.reactive_kvar is not None:
                return node.section.reactive_kvar
            return node.section.load_kw * math.tan(math.acos(node.electrical.power_factor))

        return self._each(lambda node: average(node) / node.feeder.operation.load_factor)

    @cached_property
    def capacitor_kvar(self) -> Floats:
        return self._each(lambda node: node.section.capacitor_kvar)

    @cached_property
    def load_phases(self) -> Bools:
        return self.phases & letters([n.section.load_phases or ALL_PHASES for n in self.nodes])

    @cached_property
    def is_balanced(self) -> bool:
        has_load = (self.peak_kw != 0) | (self.peak_kvar != 0)
        return bool(self.load_phases[has_load].all() and self.phases[self.capacitor_kvar > 0].all())

    @cached_property
    def transformers(self) -> dict[int, Transformer]:
        return self._by_node(lambda electrical: electrical.transformers)

    @cached_property
    def regulators(self) -> dict[int, Regulator]:
        return self._by_node(lambda electrical: electrical.regulators)

    @cached_property
    def kv(self) -> Floats:
        stated = self._of_heads("kv")
        is_stated = self.tree.parent == NO_NODE
        for node, transformer in self.transformers.items():
            stated[node], is_stated[node] = transformer.kv, True
        return stated[self.tree.nearest(is_stated)]

    @cached_property
    def setpoint(self) -> Floats:
        """Of each node's source."""
        return self._of_heads("setpoint")[self.head]

    @cached_property
    def ohms(self) -> np.ndarray[Any, np.dtype[np.complex128]]:
        """By node, of the positive and the zero sequence."""
        each = [feeder.impedances_of(section) or (0j, 0j) for _, feeder, section in self.nodes]
        return np.array(each, dtype=np.complex128)

    @cached_property
    def siemens(self) -> Floats:
        def charging(node: Node) -> float:
            conductor = node.feeder.conductor_of(node.section)
            return conductor.charging * node.section.length_km * 1e-6 if conductor else 0.0

        return self._each(charging)

    @cached_property
    def ampacity(self) -> Floats:
        """Infinite where nothing states one."""
        amperes = self._each(lambda node: node.feeder.ampacity_of(node.section) or math.inf)
        for node, transformer in self.transformers.items():
            if self.nodes[node].section.ampacity is None:
                each_phase = 1000 * transformer.mva / self.phases[node].sum()
                amperes[node] = each_phase / (transformer.kv / math.sqrt(3))
        return amperes

    @cached_property
    def min_voltage(self) -> Floats:
        return self._each(lambda node: node.electrical.min_voltage)

    @cached_property
    def max_loading(self) -> Floats:
        return self._each(lambda node: node.electrical.max_loading)

    def _each(self, value: Callable[[Node], float]) -> Floats:
        return np.fromiter(map(value, self.nodes), np.float64, len(self.nodes))

    def _of_heads(self, attribute: str) -> Floats:
        values = np.zeros(len(self.nodes))
        for head in np.flatnonzero(self.tree.parent == NO_NODE).tolist():
            node = self.nodes[head]
            values[head] = getattr(node.electrical.supply_of(node.section.id), attribute)
        return values

    def _by_node(
        self, blocks: Callable[[Electrical], Mapping[str, _Equipment]]
    ) -> dict[int, _Equipment]:
        heads = (self.nodes[head] for head in np.flatnonzero(self.tree.parent == NO_NODE))
        return {
            self._numbers[path, id_]: block
            for path, electrical in {node.path: node.electrical for node in heads}.items()
            for id_, block in blocks(electrical).items()
        }


def letters(phases: Sequence[str]) -> Bools:
    """By entry and phase, whether it has that letter."""
    rows = {text: [phase in text for phase in ALL_PHASES] for text in set(phases)}
    return np.array([rows[text] for text in phases], dtype=np.bool_)
