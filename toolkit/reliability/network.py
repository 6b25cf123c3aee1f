"""A feeder as arrays: its tree, and the terms that add up to each measure."""

from collections.abc import Mapping

import numpy as np
from attrs import evolve, frozen

from toolkit.model.placement import Placement
from toolkit.reliability.arrays import Bools, Codes, Floats, Ints
from toolkit.reliability.codes import CODE_OF_KIND, KIND_OF_CODE, NO_DEVICE, TIE_CODE
from toolkit.reliability.stages import Stage, Term
from toolkit.reliability.tie_sites import section_of_site
from toolkit.reliability.ties import Ties
from toolkit.reliability.tree import NO_NODE, Tree


@frozen(eq=False)
class Network:
    """All that is needed to price a placement, which is a row with a device code for each node.

    A measure is the `prices` of its devices plus the terms of all the `stages`.
    """

    tree: Tree
    ids: tuple[str, ...]
    """The section id of each node."""
    standing: Codes
    """The breakers, and the devices that are in place at no cost."""
    certain: Codes
    """Those of them that nothing can replace, and that are so in every placement."""
    measures: tuple[str, ...]
    stages: tuple[Stage, ...]
    prices: Floats
    """What a device adds to a measure by being there, by measure, node and code."""

    @property
    def is_incremental(self) -> bool:
        """Whether incremental evaluation is exact here, and not only an estimate."""
        return all(stage.is_incremental for stage in self.stages)

    @property
    def has_candidate_ties(self) -> bool:
        """Whether building a tie can change more than a placement's price."""
        return any(stage.ties and stage.ties.has_candidates for stage in self.stages)

    @property
    def tie_sites(self) -> Ints:
        """The nodes on which it can."""
        sites = (ties.node[ties.is_candidate] for stage in self.stages if (ties := stage.ties))
        return np.unique(np.concatenate([np.empty(0, np.intp), *sites]))

    def encode(self, placement: Placement) -> Codes:
        """The placement and the certain devices, as a batch of one."""
        added = codes_by_node(self.ids, placement.devices)
        return np.where(added == NO_DEVICE, self.certain, added)[None, :]

    def encode_work(self, work: Placement) -> Codes:
        """The standing devices after that new work, as a batch of one. It undoes `decode`."""
        codes = self.standing.copy()
        for node, id_ in enumerate(self.ids):
            if id_ in work.devices:
                codes[node] = CODE_OF_KIND[work.devices[id_]]
            elif id_ in work.removed:
                codes[node] = NO_DEVICE
            elif id_ != section_of_site(id_) and section_of_site(id_) in work.ties:
                codes[node] = TIE_CODE
        return codes[None, :]

    def decode(self, codes: Codes) -> Placement:
        """The new work in one row of codes."""
        nodes = np.flatnonzero(codes != self.standing)
        devices, ties, removed = {}, [], []
        for node, code in zip(nodes.tolist(), codes[nodes].tolist(), strict=True):
            if code == TIE_CODE:
                ties.append(section_of_site(self.ids[node]))
            elif code == NO_DEVICE:
                removed.append(self.ids[node])
            else:
                devices[self.ids[node]] = KIND_OF_CODE[code].name
        return Placement(devices, ties=ties, removed=removed)

    def condensed(self, sites: Bools) -> tuple["Network", Ints]:
        """A network with the same totals and a node only where a device can be.

        Each other section merges into the nearest such node above it, as no device can ever
        come between them. Also gives the number that each new node has here.
        """
        is_kept = sites | (self.standing != NO_DEVICE)
        kept = np.flatnonzero(is_kept)
        owner = np.append(np.searchsorted(kept, self.tree.nearest(is_kept)), NO_NODE)
        tree, order = Tree.from_parents(owner[self.tree.parent[kept]].tolist())
        nodes = kept[order]
        merged_into = np.append(np.argsort(order), NO_NODE)[owner]

        def merge(values: Floats) -> Floats:
            return np.bincount(merged_into[:-1], values).astype(np.float64)

        def merge_term(term: Term) -> Term:
            failures = None if term.failures is None else term.failures[nodes]
            return make_term(tree, term.measure, merge(term.faults), merge(term.loads), failures)

        def merge_ties(ties: Ties) -> Ties | None:
            # A candidate whose node is merged away can no longer be built.
            ties = ties.only(~ties.is_candidate | is_kept[ties.node])
            if not len(ties.node):
                return None
            node, other = merged_into[ties.node], merged_into[ties.other]
            return evolve(
                ties, tree=tree, load_below=ties.load_below[nodes], node=node, other=other
            )

        stages = tuple(
            evolve(
                stage.on_nodes(nodes),
                terms=tuple(map(merge_term, stage.terms)),
                ties=stage.ties and merge_ties(stage.ties),
            )
            for stage in self.stages
        )
        ids = tuple(self.ids[node] for node in nodes.tolist())
        prices, standing = self.prices[:, nodes], self.standing[nodes]
        return Network(
            tree, ids, standing, self.certain[nodes], self.measures, stages, prices
        ), nodes


def make_term(
    tree: Tree, measure: int, faults: Floats, loads: Floats, failures: Floats | None = None
) -> Term:
    """The term that weighs each node's faults and load so, for the measure with this index."""
    return Term(measure, faults, loads, np.append(tree.sum_below(loads), 0.0), failures)


def codes_by_node(ids: tuple[str, ...], devices: Mapping[str, str]) -> Codes:
    codes = np.zeros(len(ids), dtype=np.int8)
    if devices:
        by_id = {id_: CODE_OF_KIND[kind] for id_, kind in devices.items()}
        codes[:] = [by_id.get(id_, NO_DEVICE) for id_ in ids]
    return codes
