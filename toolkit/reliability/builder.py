"""Builds the Network of a Feeder: its columns, and what each stage adds to each measure."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from attrs import evolve

from toolkit.model.devices import KINDS_BY_PLURAL
from toolkit.model.feeder import Feeder, Tie
from toolkit.model.placement import Placement, sorted_ids
from toolkit.reliability.arrays import Bools, Floats, Ints
from toolkit.reliability.codes import (
    BREAKER_CODE,
    CODE_COUNT,
    CODE_OF_KIND,
    NO_DEVICE,
    codes_counted_as,
)
from toolkit.reliability.network import Network, codes_by_node, make_term
from toolkit.reliability.outages import FaultType, Outage
from toolkit.reliability.phases import Durations, permanent_phases, temporary_phases
from toolkit.reliability.stages import Stage
from toolkit.reliability.ties import Ties
from toolkit.reliability.tree import NO_NODE, Tree


class FeederArrays:
    """A feeder's sections as columns, in tree order. The file's row order plays no part."""

    def __init__(self, feeder: Feeder) -> None:
        self.feeder = feeder
        ids = sorted_ids(feeder.sections)
        position: dict[str | None, int] = {None: NO_NODE} | {id_: i for i, id_ in enumerate(ids)}
        self.tree, order = Tree.from_parents([position[feeder.sections[id_].parent] for id_ in ids])
        self.ids = tuple(ids[i] for i in order.tolist())
        self.node_of = {id_: node for node, id_ in enumerate(self.ids)}

        sections = [feeder.sections[id_] for id_ in self.ids]
        components = [feeder.components[section.component] for section in sections]
        lengths = [section.length_km for section in sections]
        self.length_km = np.array(lengths, dtype=np.float64)
        self.customers = np.array([section.customers for section in sections], dtype=np.float64)
        self.load_kw = np.array([section.load_kw for section in sections], dtype=np.float64)
        pairs = list(zip(components, lengths, strict=True))
        self.permanent = np.array([component.permanent.on(km) for component, km in pairs])
        self.temporary = np.array([component.temporary.on(km) for component, km in pairs])

        # Components with one repair time cause the same outages, so they share a row.
        self._repair_hours, self.row = np.unique(
            [component.repair_hours for component in components], return_inverse=True
        )
        self._ccdfs = sorted({section.ccdf for section in sections if section.ccdf})
        column: dict[str | None, int] = {None: -1} | {c: i for i, c in enumerate(self._ccdfs)}
        self._column: Ints = np.array([column[section.ccdf] for section in sections])

    def network(self, measures: Sequence[str], kept: Placement | None = None) -> Network:
        """The network that computes `measures`. Devices in `kept` stand beside the fixed ones."""
        devices = {**self.feeder.fixed.devices, **(kept.devices if kept else {})}
        standing = codes_by_node(self.ids, devices)
        standing[self.tree.parent == NO_NODE] = BREAKER_CODE
        prices = np.array([self._prices(measure) for measure in measures])
        prices[:, standing != NO_DEVICE] = 0.0
        stages = tuple(stage for stage in self._stages(measures) if stage.terms)
        return Network(self.tree, self.ids, standing, tuple(measures), stages, prices)

    @cached_property
    def fault_types(self) -> tuple[FaultType, FaultType]:
        """Permanent and temporary faults: the rate on each node, and the phases of clearing one."""
        durations, ties = Durations(self.feeder, self._repair_hours, self._ccdfs), self._ties
        is_remote = np.array([tie.is_remote for _, tie in self.tie_ends], dtype=np.bool_)
        remote_ties = ties.only(is_remote) if ties and is_remote.any() else None
        permanent = permanent_phases(durations, self._has_scheme("saving"), ties, remote_ties)
        temporary = temporary_phases(durations, self._has_scheme("blowing"))
        return (
            FaultType("permanent", self.permanent, tuple(permanent)),
            FaultType("temporary", self.temporary, tuple(temporary)),
        )

    def _has_scheme(self, scheme: str) -> Bools:
        operation = self.feeder.operation
        has_it = np.full(len(self.ids), operation.fuse_scheme == scheme)
        for id_, its_scheme in operation.site_schemes.items():
            has_it[self.node_of[id_]] = its_scheme == scheme
        return has_it

    def _stages(self, measures: Sequence[str]) -> Iterator[Stage]:
        """A stage for each phase, whose terms hold what that phase's longer wait adds."""
        for fault_type in self.fault_types:
            for phase, added in fault_type.increments():
                terms = tuple(
                    make_term(self.tree, index, faults, loads)
                    for index, measure in enumerate(measures)
                    for faults, loads in self._factors(measure, fault_type.rates, added)
                    if faults.any() and loads.any()
                )
                yield evolve(phase.stage, terms=terms)

    def _factors(
        self, measure: str, rates: Floats, outage: Outage
    ) -> Iterator[tuple[Floats, Floats]]:
        """The measure's (per fault, per load) weights, whose products add up to it."""
        customer_share = self.customers / self.customers.sum()
        match measure:
            case "saifi":
                yield rates * outage.sustained[self.row], customer_share
            case "maifi":
                yield rates * outage.momentary[self.row], customer_share
            case "saidi":
                yield rates * outage.sustained_hours[self.row], customer_share
            case "ens":
                yield rates * outage.sustained_hours[self.row], self.load_kw
            case "cost" | "interruption_cost":
                yield from self._cost_factors(rates, outage.cost_per_kw)

    def _cost_factors(self, rates: Floats, cost: Floats) -> Iterator[tuple[Floats, Floats]]:
        """Cost depends on both the fault and the load: split by whichever has fewer classes."""
        rows, row_class = np.unique(cost, axis=0, return_inverse=True)
        if len(rows) <= len(self._ccdfs):
            for index, row in enumerate(rows):
                yield rates * (row_class[self.row] == index), self.load_kw * row[self._column]
        else:
            for column in range(len(self._ccdfs)):
                yield rates * cost[self.row, column], self.load_kw * (self._column == column)

    @cached_property
    def tie_ends(self) -> list[tuple[str, Tie]]:
        """Each end of each tie, in the order of the arrays of `_ties`."""
        ends = [(end, tie) for tie in self.feeder.ties for end in tie.ends]
        return sorted(ends, key=lambda pair: (self.node_of[pair[0]], pair[1].ends))

    @cached_property
    def _ties(self) -> Ties | None:
        nodes = [self.node_of[end] for end, _ in self.tie_ends]
        if not nodes:
            return None
        capacities = [tie.capacity_kw for _, tie in self.tie_ends]
        head = self.tree.nearest(self.tree.parent == NO_NODE)
        far_ends = [tie.far_from(end) for end, tie in self.tie_ends]
        far = np.array([NO_NODE if end is None else self.node_of[end] for end in far_ends])
        return Ties(
            self.tree,
            load_below=self.tree.sum_below(self.load_kw),
            node=np.array(nodes),
            other=np.where(head[far] == head[nodes], far, NO_NODE),
            capacity=np.array([np.inf if kw is None else kw for kw in capacities]),
            number=np.arange(len(nodes)),
        )

    def _prices(self, measure: str) -> Floats:
        """By node and code, what a device adds to the measure by being there: a cost or a 1."""
        prices = np.zeros((len(self.ids), CODE_COUNT))
        if measure in KINDS_BY_PLURAL:
            prices[:] = codes_counted_as(KINDS_BY_PLURAL[measure].name)
        elif measure in ("investment", "cost"):
            for kind, cost in self.feeder.costs.items():
                prices[:, CODE_OF_KIND[kind]] = cost
            for kind, costs in self.feeder.site_costs.items():
                prices[[self.node_of[id_] for id_ in costs], CODE_OF_KIND[kind]] = [*costs.values()]
        return prices
