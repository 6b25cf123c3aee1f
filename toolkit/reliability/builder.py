"""Builds the Network of a Feeder: its columns, and what each stage adds to each measure."""

import math
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from functools import cached_property
from itertools import chain, product
from typing import NamedTuple

import numpy as np
from attrs import evolve

from toolkit.electrical.reach import limits_its_ties, reaches_of
from toolkit.model.devices import (
    DEVICE_KINDS,
    KIND_COUNTED_BY,
    REMOTE_TIE,
    REMOVAL,
    Item,
    item_named,
)
from toolkit.model.feeder import (
    PER_CUSTOMER,
    PER_KW,
    FaultRate,
    Feeder,
    Section,
    SectionFaults,
    Tie,
)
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
    FIRST_UPGRADE,
    NO_DEVICE,
)
from toolkit.reliability.leaves import Leaf, Work, leaves_of
from toolkit.reliability.network import Network, make_term, with_items
from toolkit.reliability.outages import Faults, FaultType, Outage, StretchFaults, units_of
from toolkit.reliability.stages import Stage, Term
from toolkit.reliability.ties import Ties
from toolkit.reliability.timeline import Closing, Durations, permanent_periods, temporary_periods


class TieEnd(NamedTuple):
    section: str
    tie: Tie
    leaf: Site | None
    """Where a placement must build the tie, or its remote control, for this end to be there."""


class FeederArrays:
    """A feeder's sections as columns, in tree order. The file's row order plays no part."""

    def __init__(self, feeder: Feeder, leaves: Mapping[Site, Leaf] | None = None) -> None:
        """With `leaves`, even none, its networks have room for every code that a solver uses."""
        self.feeder, self.leaves = feeder, leaves or {}
        self._codes = FIRST_UPGRADE if leaves is None else CODE_COUNT
        sites = [*map(Site, feeder.sections), *self.leaves]
        sections = [*feeder.sections.values(), *map(self._as_section, self.leaves)]
        by_id = np.array(sorted(range(len(sites)), key=lambda row: id_order(sites[row].section)))
        ranks: dict[str | None, int] = {None: NO_NODE}
        ranks.update(zip(feeder.sections, by_id.argsort().tolist(), strict=False))
        parents = np.array([ranks[section.parent] for section in sections])
        self.tree, order = Tree.from_parents(parents[by_id].tolist())
        rows, nodes = by_id[order].tolist(), by_id[order].argsort().tolist()
        self.sites, sections = tuple(sites[row] for row in rows), [sections[row] for row in rows]
        self.ids = tuple(site.section for site in self.sites)
        self.node_of: dict[str, int] = dict(zip(feeder.sections, nodes, strict=False))
        of_leaves = nodes[len(feeder.sections) :]
        self._leaf_nodes: dict[Site, int] = dict(zip(self.leaves, of_leaves, strict=True))

        self.length_km = np.array([section.length_km for section in sections], dtype=np.float64)
        self.customers = np.array([section.customers for section in sections], dtype=np.float64)
        self.load_kw = np.array([section.load_kw for section in sections], dtype=np.float64)
        faults = chain.from_iterable(map(feeder.faults_of, sections))
        self._faults = np.fromiter(faults, np.float64).reshape(len(sections), -1).T
        self._repair_factor = 1.0
        self.in_view = np.ones(len(sections), dtype=np.bool_)
        """The nodes whose loads count, and on which a solver may work."""
        self.done = Placement()
        """The ties, automation and upgrades that every placement has."""
        ccdfs = sorted({section.ccdf for section in sections if section.ccdf})
        self._costs = [(ccdf, unit) for ccdf in ccdfs for unit in sorted(units_of(feeder, ccdf))]
        # For each unit in use: what each node has of it, and its column of the costs.
        self._exposures: list[tuple[Floats, Ints]] = []
        for unit, amounts in ((PER_KW, self.load_kw), (PER_CUSTOMER, self.customers)):
            if column := {ccdf: i for i, (ccdf, its) in enumerate(self._costs) if its == unit}:
                columns = [column.get(section.ccdf or "", -1) for section in sections]
                self._exposures.append((amounts, np.array(columns)))

    def _as_section(self, leaf: Site) -> Section:
        """It keeps its parent's times, as others would be one more row of outages."""
        parent = self.leaves[leaf].parent
        *_, repair, switching = self.feeder.faults_of(self.feeder.sections[parent])
        return Section(
            id=leaf.section,
            parent=parent,
            permanent=FaultRate(),
            repair_hours=repair,
            switching_hours=switching,
        )

    @classmethod
    def for_solving(cls, study: Study) -> "FeederArrays":
        """With the study's kept work in place, and a leaf for all that it may add."""
        feeder, kept = study.feeder, study.kept
        leaves = leaves_of(feeder, kept, kept)
        if not isinstance(study, SourceStudy):
            return cls(feeder, leaves).with_work(kept)
        for site in feeder.offers_between_sources() if study.shared else ():
            leaves.pop(site, None)
        return cls(feeder, leaves).with_work(kept).of_source(study.source)

    def of_source(self, source: str) -> "FeederArrays":
        """With only what this `source` row supplies in view. Nothing on another bears on that, as a
        tie to it always finds supply; but the load flow still sees the whole file."""
        own = copy(self)
        own.in_view = self.tree.nearest(self.tree.parent == NO_NODE) == self.node_of[source]
        own.customers, own.load_kw = self.customers * own.in_view, self.load_kw * own.in_view
        own._exposures = [(has * own.in_view, columns) for has, columns in self._exposures]
        return own._anew()

    def _anew(self) -> "FeederArrays":
        for name in ("fault_types", "tie_ends", "ties"):
            vars(self).pop(name, None)
        return self

    def with_repairs_scaled(self, factor: float) -> "FeederArrays":
        """The same feeder, if every repair took so many times as long."""
        scaled = copy(self)
        scaled._repair_factor = factor
        vars(scaled).pop("fault_types", None)
        return scaled

    def with_work(self, placement: Placement) -> "FeederArrays":
        """The same feeder with that placement's ties, automation and upgrades, which every
        placement then pays for. Its devices are left to the codes."""
        items = placement.items.items()
        new = {site: item for site, item in items if site.slot != "device"}
        if new.items() <= self.done.items.items():
            return self
        after = copy(self)
        after.done = Placement(items={**self.done.items, **new})
        after.feeder, after._faults = (
            self.feeder.with_ties_built(placement.ties),
            self._faults.copy(),
        )
        for id_, upgrade in placement.upgrades.items():
            faults = self.feeder.faults_after(upgrade, self.feeder.sections[id_])
            after._faults[:, self.node_of[id_]] = faults
        return after._anew()

    def faults_at(self, node: int) -> SectionFaults:
        return SectionFaults(*self._faults[:, node].tolist())

    def network(self, measures: Sequence[str], kept: Placement | None = None) -> Network:
        """The network that computes `measures`. What is `kept` stands beside the fixed devices."""
        kept, sites, leaves = kept or Placement(), self.sites, self.leaves
        breakers = np.where(self.tree.parent == NO_NODE, BREAKER_CODE, NO_DEVICE).astype(np.int8)
        certain = with_items(breakers, sites, leaves, self.feeder.fixed)
        standing = np.where(certain, certain, with_items(certain, sites, leaves, kept))
        prices = np.zeros((len(measures), len(sites), self._codes))
        for measure, its in zip(measures, prices, strict=True):
            self._set_prices(measure, its)
        prices[:, np.arange(len(standing)), standing] = 0.0
        # The first node's breaker is in every placement, so it can carry what they all pay.
        new = dict(self.done.items.items() - kept.items.items())
        prices[:, 0, BREAKER_CODE] = [price_of(self.feeder, measure, new) for measure in measures]
        stages = tuple(stage for stage in self._stages(measures) if stage.terms)
        return Network(self.tree, sites, standing, certain, tuple(measures), stages, prices, leaves)

    @cached_property
    def fault_types(self) -> tuple[FaultType, FaultType]:
        """Permanent and temporary faults: each node's rate, and the periods of clearing one."""
        permanent, temporary, repair, switching = self._faults
        failing = {CODE_OF_KIND[kind]: how for kind, how in self.feeder.device_failures.items()}
        repairs = np.broadcast_arrays(repair, *(how.repair_hours for how in failing.values()))
        nodes, leaves, codes, in_stretches = self._stretch_faults()
        # Faults with equal times cause equal outages, and share a row. A pair sorts as one number.
        pairs = np.append(
            in_stretches[2] + 1j * in_stretches[3], np.array(repairs) + 1j * switching
        )
        times, rows = np.unique(pairs, return_inverse=True)
        own_rows, *device_rows = rows[len(nodes) :].reshape(len(repairs), -1)
        devices = None
        if any(how.rate for how in failing.values()):
            shape = len(self.ids), self._codes
            devices = Faults(np.zeros(shape), np.zeros(shape, dtype=np.intp))
            for (code, how), its_rows in zip(failing.items(), device_rows, strict=True):
                devices.rates[:, code], devices.rows[:, code] = how.rate, its_rows
        durations = Durations(
            self.feeder, times.real * self._repair_factor, times.imag, self._costs
        )
        ends = [*map(self._closing, self.tie_ends)]
        lasting = permanent_periods(durations, self._has_scheme("saving"), self.ties, ends)
        passing = temporary_periods(durations, self._has_scheme("blowing"))
        stays = ~np.isin(np.arange(len(self.ids)), nodes)
        stretches = [
            StretchFaults(Faults(rates, rows[: len(nodes)]), leaves, codes) if len(nodes) else None
            for rates in in_stretches[:2]
        ]
        own = [Faults(rates * stays, own_rows) for rates in (permanent, temporary)]
        return (
            FaultType("permanent", own[0], tuple(lasting), devices, stretches[0]),
            FaultType("temporary", own[1], tuple(passing), None, stretches[1]),
        )

    def _stretch_faults(self) -> tuple[Ints, Ints, Ints, Floats]:
        """For each section of each leaf and each code of that leaf: the section's node, the leaf's
        node, the code, and a column like those of `SectionFaults`."""
        places, faults = [], []
        for site, leaf in self.leaves.items():
            works = {code: leaf.work(code) for code in (NO_DEVICE, *leaf.options)}
            sites = leaf.sites if site.slot == "line" else ()
            for its, (code, work) in product(sites, works.items()):
                node, section = self.node_of[its.section], self.feeder.sections[its.section]
                places.append((node, self._leaf_nodes[site], code))
                upgraded = its in work and self.feeder.faults_after(work[its], section)
                faults.append(upgraded or self.faults_at(node))
        nodes, leaves, codes = np.array(places, dtype=np.intp).reshape(-1, 3).T
        return nodes, leaves, codes, np.array(faults).reshape(-1, 4).T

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
        if stretches := fault_type.stretches:
            failures = np.zeros((len(faults), self._codes)) if failures is None else failures
            cells = stretches.leaves, stretches.codes
            np.add.at(failures, cells, stretches.faults.weighted(by_row))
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
    def tie_ends(self) -> list[TieEnd]:
        """Each end of each tie, in the order of the arrays of `ties`."""
        ties: list[tuple[Tie, Site | None]] = [(tie, None) for tie in self.feeder.ties]
        offered = self.feeder.offered_ties.items()
        ties += [(tie, site) for site, tie in offered if site in self.leaves]
        ends = (TieEnd(end, tie, leaf) for tie, leaf in ties for end in tie.ends)
        return sorted(
            (end for end in ends if self.in_view[self.node_of[end.section]]),
            key=lambda end: (self._node_at(end.section, end), end.tie.order, bool(end.leaf)),
        )

    def _node_at(self, section: str | None, end: TieEnd) -> int:
        """Of either end of that tie."""
        if end.leaf and end.leaf.section == section:
            return self._leaf_nodes[end.leaf]
        return NO_NODE if section is None else self.node_of[section]

    def _closing(self, end: TieEnd) -> Closing:
        is_beside_it = end.leaf is not None and end.leaf.slot == REMOTE_TIE.slot
        is_done = end.tie.may_automate and end.tie.section in self.done.remote_ties
        return Closing(end.tie, is_done or is_beside_it, is_beside_it)

    @cached_property
    def ties(self) -> Ties | None:
        if not (ends := self.tie_ends):
            return None
        nodes = [self._node_at(end.section, end) for end in ends]
        capacities = [end.tie.capacity_kw for end in ends]
        load_factor = self.feeder.operation.load_factor
        head = self.tree.nearest(self.tree.parent == NO_NODE)
        far = np.array([self._node_at(end.tie.far_from(end.section), end) for end in ends])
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
            gate=np.array([self._leaf_nodes[end.leaf] if end.leaf else NO_NODE for end in ends]),
        )

    def _reaches(self) -> Iterator[tuple[int, int]]:
        """Each end that phases or a load flow limit, with the node of its reach."""
        if not limits_its_ties(self.feeder):
            return
        reaches = reaches_of(self.feeder).by_end
        for end, found in enumerate(reaches[section, tie] for section, tie, _ in self.tie_ends):
            if self.feeder.electrical or found.limited_by:
                yield end, NO_NODE if found.reach is None else self.node_of[found.reach]

    def _set_prices(self, measure: str, prices: Floats) -> None:
        """By node and code, what an item adds to the measure. Having no device is a removal."""
        stated = self.feeder.prices
        for item in (*DEVICE_KINDS.values(), REMOVAL):
            code = CODE_OF_ITEM[item.name]
            prices[:, code] = _added(measure, item, stated.usual.get(item.name))
            for id_, cost in stated.at_sections.get(item.name, {}).items():
                prices[self.node_of[id_], code] = _added(measure, item, cost)
        for site, leaf in self.leaves.items():
            for code in leaf.options:
                prices[self._leaf_nodes[site], code] = price_of(
                    self.feeder, measure, leaf.work(code)
                )


def price_of(feeder: Feeder, measure: str, work: Work) -> float:
    """What that work adds to a measure by being there."""
    costs = ((item_named(name), feeder.cost_of(name, id_)) for (id_, _), name in work.items())
    return math.fsum(_added(measure, item, cost) for item, cost in costs)


def _added(measure: str, item: Item, cost: Cost | None) -> float:
    """What an item adds to a measure by being there: a cost, a price, or 1 to a count."""
    if counted := KIND_COUNTED_BY.get(measure):
        return item.counts_as(counted)
    if cost and measure in ("investment", "cost"):
        return cost.yearly
    return cost.capital if cost and measure == "capital" else 0.0
