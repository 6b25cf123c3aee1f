"""Builds the Network of a Feeder: its columns, and what each stage adds to each measure."""

from collections.abc import Iterator, Sequence
from copy import copy
from functools import cached_property
from itertools import chain

import numpy as np
from attrs import evolve

from toolkit.electrical.reach import limits_its_ties, reaches_of
from toolkit.model.devices import ITEMS, PLACED_KINDS, TIE, Item
from toolkit.model.feeder import PER_CUSTOMER, PER_KW, FaultRate, Feeder, Section, Tie
from toolkit.model.placement import Placement, Site, id_order
from toolkit.model.prices import Cost
from toolkit.model.study import SourceStudy, Study
from toolkit.numeric.arrays import Bools, Floats, Ints
from toolkit.numeric.tree import NO_NODE, Tree
from toolkit.reliability.codes import (
    BREAKER_CODE,
    CODE_COUNT,
    CODE_OF_ITEM,
    CODE_OF_KIND,
    NO_DEVICE,
)
from toolkit.reliability.network import Network, make_term, with_items
from toolkit.reliability.outages import Faults, FaultType, Outage, units_of
from toolkit.reliability.stages import Stage, Term
from toolkit.reliability.ties import Ties
from toolkit.reliability.timeline import Durations, permanent_periods, temporary_periods

_KIND_COUNTED_BY = {kind.plural: kind.name for kind in PLACED_KINDS.values()}


class FeederArrays:
    """A feeder's sections as columns, in tree order. The file's row order plays no part.

    With `has_tie_nodes`, each candidate tie is on a leaf of its own, with no faults or load.
    Building it is then a choice like any other, of what to put on a node.
    """

    def __init__(self, feeder: Feeder, has_tie_nodes: bool = False) -> None:
        self.feeder = feeder
        by_site = {Site(id_): section for id_, section in feeder.sections.items()}
        for id_ in feeder.offers[TIE.name] if has_tie_nodes else ():
            # It keeps its section's times, as others would be one more row of outages.
            *_, repair, switching = feeder.faults_of(feeder.sections[id_])
            by_site[Site(id_, TIE.slot)] = Section(
                id=id_,
                parent=id_,
                permanent=FaultRate(),
                repair_hours=repair,
                switching_hours=switching,
            )
        sites = sorted(by_site, key=lambda site: id_order(site.section))
        row_of = {id_: row for row, (id_, slot) in enumerate(sites) if slot == "device"}
        parents = (by_site[site].parent for site in sites)
        self.tree, order = Tree.from_parents(
            [NO_NODE if up is None else row_of[up] for up in parents]
        )
        self.sites = tuple(sites[row] for row in order.tolist())
        self.ids = tuple(site.section for site in self.sites)
        self.node_of = {
            id_: node for node, (id_, slot) in enumerate(self.sites) if slot == "device"
        }
        self._tie_nodes = {id_: n for n, (id_, slot) in enumerate(self.sites) if slot == TIE.slot}

        sections = [by_site[site] for site in self.sites]
        self.length_km = np.array([section.length_km for section in sections], dtype=np.float64)
        self.customers = np.array([section.customers for section in sections], dtype=np.float64)
        self.load_kw = np.array([section.load_kw for section in sections], dtype=np.float64)
        faults = chain.from_iterable(map(feeder.faults_of, sections))
        self._faults = np.fromiter(faults, np.float64).reshape(len(sections), -1).T
        self._repair_factor = 1.0
        self.in_view = np.ones(len(sections), dtype=np.bool_)
        """The nodes whose loads count, and on which a solver may work."""
        self._built_ties: frozenset[str] = frozenset()
        ccdfs = sorted({section.ccdf for section in sections if section.ccdf})
        self._costs = [(ccdf, unit) for ccdf in ccdfs for unit in sorted(units_of(feeder, ccdf))]
        # For each unit in use: what each node has of it, and its column of the costs.
        self._exposures: list[tuple[Floats, Ints]] = []
        for unit, amounts in ((PER_KW, self.load_kw), (PER_CUSTOMER, self.customers)):
            if column := {ccdf: i for i, (ccdf, its) in enumerate(self._costs) if its == unit}:
                columns = [column.get(section.ccdf or "", -1) for section in sections]
                self._exposures.append((amounts, np.array(columns)))

    @classmethod
    def for_solving(cls, study: Study) -> "FeederArrays":
        """With the study's kept ties in place, and a node for each tie that it may still build."""
        arrays = cls(study.feeder.with_ties_built(study.kept.ties), has_tie_nodes=True)
        return arrays.of_source(study.source) if isinstance(study, SourceStudy) else arrays

    def of_source(self, source: str) -> "FeederArrays":
        """With only what this `source` row supplies in view. Nothing on another bears on that, as a
        tie to it always finds supply; but the load flow still sees the whole file."""
        own = copy(self)
        own.in_view = self.tree.nearest(self.tree.parent == NO_NODE) == self.node_of[source]
        own.customers, own.load_kw = self.customers * own.in_view, self.load_kw * own.in_view
        own._exposures = [(has * own.in_view, columns) for has, columns in self._exposures]
        for name in ("fault_types", "tie_ends", "ties"):
            vars(own).pop(name, None)
        return own

    def with_repairs_scaled(self, factor: float) -> "FeederArrays":
        """The same feeder, if every repair took so many times as long."""
        scaled = copy(self)
        scaled._repair_factor = factor
        vars(scaled).pop("fault_types", None)
        return scaled

    def with_ties_built(self, sections: frozenset[str]) -> "FeederArrays":
        """The same feeder with these candidate ties, which every placement then pays for."""
        if sections <= self._built_ties:
            return self
        built = copy(self)
        built.feeder = self.feeder.with_ties_built(sections)
        built._built_ties = self._built_ties | sections
        for name in ("fault_types", "tie_ends", "ties"):
            vars(built).pop(name, None)
        return built

    def network(self, measures: Sequence[str], kept: Placement | None = None) -> Network:
        """The network that computes `measures`. Devices in `kept` stand beside the fixed ones."""
        kept = kept or Placement()
        breakers = np.where(self.tree.parent == NO_NODE, BREAKER_CODE, NO_DEVICE).astype(np.int8)
        certain = with_items(breakers, self.sites, self.feeder.fixed)
        standing = np.where(certain, certain, with_items(certain, self.sites, kept))
        prices = np.array([self._prices(measure) for measure in measures])
        prices[:, np.arange(len(standing)), standing] = 0.0
        # The first node's breaker is in every placement, so it can carry what they all pay.
        new_ties = sorted(self._built_ties - kept.ties)
        prices[:, 0, BREAKER_CODE] = [
            sum(_added(measure, TIE, self.feeder.prices.of(TIE.name, id_)) for id_ in new_ties)
            for measure in measures
        ]
        stages = tuple(stage for stage in self._stages(measures) if stage.terms)
        return Network(self.tree, self.sites, standing, certain, tuple(measures), stages, prices)

    @cached_property
    def fault_types(self) -> tuple[FaultType, FaultType]:
        """Permanent and temporary faults: each node's rate, and the periods of clearing one."""
        permanent, temporary, repair, switching = self._faults
        failing = {CODE_OF_KIND[kind]: how for kind, how in self.feeder.device_failures.items()}
        repairs = np.broadcast_arrays(repair, *(how.repair_hours for how in failing.values()))
        # Faults with equal times cause equal outages, and share a row. A pair sorts as one number.
        times, rows = np.unique(np.array(repairs) + 1j * switching, return_inverse=True)
        own_rows, *device_rows = rows.reshape(len(repairs), -1)
        devices = None
        if any(how.rate for how in failing.values()):
            shape = len(self.ids), CODE_COUNT
            devices = Faults(np.zeros(shape), np.zeros(shape, dtype=np.intp))
            for (code, how), its_rows in zip(failing.items(), device_rows, strict=True):
                devices.rates[:, code], devices.rows[:, code] = how.rate, its_rows
        durations = Durations(
            self.feeder, times.real * self._repair_factor, times.imag, self._costs
        )
        ends = [tie for _, tie in self.tie_ends]
        lasting = permanent_periods(durations, self._has_scheme("saving"), self.ties, ends)
        passing = temporary_periods(durations, self._has_scheme("blowing"))
        return (
            FaultType("permanent", Faults(permanent, own_rows), tuple(lasting), devices),
            FaultType("temporary", Faults(temporary, own_rows), tuple(passing)),
        )

    @property
    def customer_shares(self) -> Floats:
        return np.asarray(self.customers / (self.customers.sum() or 1.0))

    def _has_scheme(self, scheme: str) -> Bools:
        operation = self.feeder.operation
        has_it = np.full(len(self.ids), operation.fuse_scheme == scheme)
        for id_, its_scheme in operation.site_schemes.items():
            has_it[self.node_of[id_]] = its_scheme == scheme
        return has_it

    def _stages(self, measures: Sequence[str]) -> Iterator[Stage]:
        """A stage for each period, whose terms hold what that period's longer wait adds."""
        for fault_type in self.fault_types:
            for period, added in fault_type.increments():
                terms = (
                    self._term(index, fault_type, by_row, loads)
                    for index, measure in enumerate(measures)
                    for by_row, loads in self._factors(measure, added)
                    if loads.any()
                )
                yield evolve(period.stage, terms=tuple(filter(None, terms)))

    def _term(
        self, measure: int, fault_type: FaultType, by_row: Floats, loads: Floats
    ) -> Term | None:
        """None where it would add nothing."""
        faults, devices = fault_type.faults.weighted(by_row), fault_type.device_failures
        failures = devices.weighted(by_row) if devices else None
        if failures is not None and not failures.any():
            failures = None
        if failures is None and not faults.any():
            return None
        return make_term(self.tree, measure, faults, loads, failures)

    def _factors(self, measure: str, outage: Outage) -> Iterator[tuple[Floats, Floats]]:
        """The measure's weights by row of the outage and by load, whose products add up to it."""
        customer_share = self.customer_shares
        match measure:
            case "saifi":
                yield outage.sustained, customer_share
            case "maifi":
                yield outage.momentary, customer_share
            case "saidi":
                yield outage.sustained_hours, customer_share
            case "ens":
                yield outage.sustained_hours, self.load_kw
            case "cost" | "interruption_cost" if self._costs:
                yield from self._cost_factors(outage.unit_cost)

    def _cost_factors(self, cost: Floats) -> Iterator[tuple[Floats, Floats]]:
        """Cost depends on both the fault and the load: split by whichever has fewer classes."""

        def loads(by_column: Floats) -> Floats:
            parts = [has * by_column[columns] for has, columns in self._exposures]
            return np.asarray(np.sum(parts, axis=0))

        rows, row_class = np.unique(cost, axis=0, return_inverse=True)
        if len(rows) <= len(self._costs):
            for index, row in enumerate(rows):
                yield (row_class == index).astype(np.float64), loads(row)
        else:
            for column, only_it in enumerate(np.eye(cost.shape[1])[:-1]):
                yield cost[:, column], loads(only_it)

    @cached_property
    def tie_ends(self) -> list[tuple[str, Tie]]:
        """Each end of each tie, in the order of the arrays of `ties`."""
        ties = self.feeder.ties | (self.feeder.candidate_ties if self._tie_nodes else set())
        ends = [(end, tie) for tie in ties for end in tie.ends if self.in_view[self.node_of[end]]]
        return sorted(ends, key=lambda pair: (self._node_of_end(*pair), pair[1].order))

    def _node_of_end(self, end: str, tie: Tie) -> int:
        return (self.node_of if tie in self.feeder.ties else self._tie_nodes)[end]

    @cached_property
    def ties(self) -> Ties | None:
        nodes = [self._node_of_end(*pair) for pair in self.tie_ends]
        if not nodes:
            return None
        capacities = [tie.capacity_kw for _, tie in self.tie_ends]
        load_factor = self.feeder.operation.load_factor
        head = self.tree.nearest(self.tree.parent == NO_NODE)
        far_ends = [tie.far_from(end) for end, tie in self.tie_ends]
        far = np.array([NO_NODE if end is None else self.node_of[end] for end in far_ends])
        load_below = self.tree.sum_below(self.load_kw)
        depth = self.tree.sum_above(np.ones(len(self.tree))) - 1
        capacity = np.array([np.inf if kw is None else kw * load_factor for kw in capacities])
        reach = np.zeros(len(nodes))
        for end, top in self._reaches():
            # With a finite capacity it passes no supply on, which no load flow has checked.
            most = 0.0 if top == NO_NODE else load_below[top]
            capacity[end] = min(capacity[end], most)
            reach[end] = np.inf if top == NO_NODE else depth[top]
        return Ties(
            self.tree,
            load_below=load_below,
            depth=depth,
            node=np.array(nodes),
            other=np.where(head[far] == head[nodes], far, NO_NODE),
            capacity=capacity,
            reach=reach,
            number=np.arange(len(nodes)),
            is_candidate=np.array([tie not in self.feeder.ties for _, tie in self.tie_ends]),
        )

    def _reaches(self) -> Iterator[tuple[int, int]]:
        """Each end that phases or a load flow limit, with the node of its reach."""
        if not limits_its_ties(self.feeder):
            return
        reaches = reaches_of(self.feeder).by_end
        for end, found in enumerate(map(reaches.__getitem__, self.tie_ends)):
            if self.feeder.electrical or found.limited_by:
                yield end, NO_NODE if found.reach is None else self.node_of[found.reach]

    def _prices(self, measure: str) -> Floats:
        """By node and code, what a device adds to the measure. Having none is a removal."""
        prices, stated = np.zeros((len(self.ids), CODE_COUNT)), self.feeder.prices
        for name, item in ITEMS.items():
            nodes = self._tie_nodes if item.slot == TIE.slot else self.node_of
            prices[:, CODE_OF_ITEM[name]] = _added(measure, item, stated.usual.get(name))
            for id_, cost in stated.at_sections.get(name, {}).items():
                if id_ in nodes:
                    prices[nodes[id_], CODE_OF_ITEM[name]] = _added(measure, item, cost)
        return prices


def _added(measure: str, item: Item, cost: Cost | None) -> float:
    """What an item adds to a measure by being there: a cost, a price, or 1 to a count."""
    if counted := _KIND_COUNTED_BY.get(measure):
        return item.counts_as(counted)
    if cost and measure in ("investment", "cost"):
        return cost.yearly
    return cost.capital if cost and measure == "capital" else 0.0
