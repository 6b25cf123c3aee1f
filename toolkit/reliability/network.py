"""A feeder as arrays: its tree, and the terms that add up to each measure."""

from collections.abc import Mapping

import numpy as np
from attrs import evolve, frozen

from toolkit.model.placement import Placement, Site
from toolkit.numeric.arrays import Bools, Codes, Floats, Ints
from toolkit.numeric.tree import NO_NODE, Tree
from toolkit.reliability.codes import CODE_OF_ITEM, ITEM_OF_CODE, NO_DEVICE
from toolkit.reliability.leaves import Leaf, Work
from toolkit.reliability.stages import Stage, Term
from toolkit.reliability.ties import Ties


@frozen(eq=False)
class Network:
    """All that is needed to price a placement, which is a row with a device code for each node.

    A measure is the `prices` of its devices plus the terms of all the `stages`.
    """

    tree: Tree
    sites: tuple[Site, ...]
    """Of each node."""
    standing: Codes
    """The breakers, and the devices that are in place at no cost."""
    certain: Codes
    """Those of them that nothing can replace, and that are so in every placement."""
    measures: tuple[str, ...]
    stages: tuple[Stage, ...]
    prices: Floats
    """What a device adds to a measure by being there, by measure, node and code."""
    leaves: Mapping[Site, Leaf]
    """The nodes that stand for other work than a device."""

    @property
    def is_incremental(self) -> bool:
        """Whether incremental evaluation is exact here, and not only an estimate."""
        return all(stage.is_incremental for stage in self.stages)

    @property
    def has_candidate_ties(self) -> bool:
        """Whether building a tie can change more than a placement's price."""
        return any(stage.ties and stage.ties.has_candidates for stage in self.stages)

    @property
    def tie_nodes(self) -> Ints:
        """The nodes on which it can."""
        sites = (ties.gate[ties.is_candidate] for stage in self.stages if (ties := stage.ties))
        return np.unique(np.concatenate([np.empty(0, np.intp), *sites]))

    def encode(self, placement: Placement) -> Codes:
        """The placement and the certain devices, as a batch of one."""
        return with_items(self.certain, self.sites, self.leaves, placement)[None, :]

    def encode_work(self, work: Placement) -> Codes:
        """The standing devices after that new work, as a batch of one. It undoes `decode`."""
        return with_items(self.standing, self.sites, self.leaves, work)[None, :]

    def decode(self, codes: Codes) -> Placement:
        """The new work in one row of codes."""
        nodes = np.flatnonzero(codes != self.standing)
        items: dict[Site, str] = {}
        # Not through `work_at`, as a large front has millions of these.
        for node, code in zip(nodes.tolist(), codes[nodes].tolist(), strict=True):
            if (site := self.sites[node]).slot == "device":
                items[site] = ITEM_OF_CODE[code].name
            else:
                items.update(self.leaves[site].work(code))
        return Placement(items=items)

    def work_at(self, node: int, code: int) -> Work:
        """What this code stands for on that node."""
        site = self.sites[node]
        return (
            {site: ITEM_OF_CODE[code].name}
            if site.slot == "device"
            else self.leaves[site].work(code)
        )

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
            faults, failures = term.faults, term.failures
            if failures is not None:
                # A stretch that is merged away stays as it is.
                faults, failures = faults + failures[:, NO_DEVICE] * ~is_kept, failures[nodes]
            return make_term(tree, term.measure, merge(faults), merge(term.loads), failures)

        def merge_ties(ties: Ties) -> Ties | None:
            # A candidate whose node is merged away can no longer be built.
            ties = ties.only(~ties.is_candidate | is_kept[ties.gate])
            if not len(ties.node):
                return None
            node, other, gate = merged_into[[ties.node, ties.other, ties.gate]]
            load_below, depth = ties.load_below[nodes], ties.depth[nodes]
            return evolve(
                ties,
                tree=tree,
                load_below=load_below,
                depth=depth,
                node=node,
                other=other,
                gate=gate,
            )

        stages = tuple(
            evolve(
                stage.on_nodes(nodes),
                terms=tuple(map(merge_term, stage.terms)),
                ties=stage.ties and merge_ties(stage.ties),
            )
            for stage in self.stages
        )
        kept_sites = tuple(self.sites[node] for node in nodes.tolist())
        prices, standing, certain = self.prices[:, nodes], self.standing[nodes], self.certain[nodes]
        return Network(
            tree, kept_sites, standing, certain, self.measures, stages, prices, self.leaves
        ), nodes


def make_term(
    tree: Tree, measure: int, faults: Floats, loads: Floats, failures: Floats | None = None
) -> Term:
    """The term that weighs each node's faults and load so, for the measure with this index."""
    return Term(measure, faults, loads, np.append(tree.sum_below(loads), 0.0), failures)


def with_items(
    codes: Codes, sites: tuple[Site, ...], leaves: Mapping[Site, Leaf], placement: Placement
) -> Codes:
    """A row of codes, changed at each of its sites for which the placement has an item."""
    if not placement.items:
        return codes.copy()
    items = placement.items.items()
    by_site = {site: CODE_OF_ITEM[item] for site, item in items if site.slot != "line"}
    if placement.upgrades:
        by_site |= {site: code for site, its in leaves.items() if (code := its.code_in(placement))}
    return np.array([*map(by_site.get, sites, codes.tolist())], dtype=np.int8)
