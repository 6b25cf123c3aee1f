"""A feeder part of the way through some work, as a row of codes that can be priced."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve

from toolkit.model.placement import Change, Placement, Site, changes_between
from toolkit.model.study import Study
from toolkit.numeric.arrays import Codes, Ints
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.codes import NO_DEVICE
from toolkit.reliability.indices import INDEX_MEASURES
from toolkit.reliability.leaves import leaves_of
from toolkit.reliability.network import Network
from toolkit.reliability.shared_arrays import arrays_of


class States:
    """The baseline and the `targets`, on a network with a node for each piece of their work."""

    def __init__(
        self, study: Study, targets: Sequence[Placement], origin: Placement | None = None
    ) -> None:
        """The work starts from `origin` in place of the baseline, where that is given."""
        self.feeder, held = study.feeder, (origin or study.baseline_devices, *targets)
        kept, baseline = study.kept, study.baseline_devices
        leaves = leaves_of(study.feeder, kept, baseline)
        arrays = FeederArrays(study.feeder, leaves) if leaves else arrays_of(study.feeder)
        shared = Placement(items=dict(kept.items.items() & baseline.items.items()))
        network = arrays.with_work(shared).network(INDEX_MEASURES, kept)
        # Only a device that is in place and in the baseline is taken out at a price.
        in_place = {Site(id_) for id_ in kept.devices.keys() & baseline.devices}
        network.prices[:, [site not in in_place for site in network.sites], NO_DEVICE] = 0.0
        used = set[Site]().union(*(placement.items for placement in held))
        used |= {site for site, leaf in leaves.items() if leaf.sites & used}
        self.network, nodes = network.condensed(np.array([site in used for site in network.sites]))
        self.site_ranks: Ints = nodes
        """Each node's place in the whole feeder, which is the same for any `targets`."""
        rows = np.concatenate([*map(self.network.encode, held)])
        self.baseline: Codes = rows[0]
        self.targets: Codes = rows[1:]

    def changes_at(self, node: int, code: int) -> tuple[Change, ...]:
        """The work that gives a node of the baseline this code."""
        old, new = (
            Placement(items=self.network.work_at(node, its) if its else {})
            for its in (int(self.baseline[node]), code)
        )
        return changes_between(old, new)

    def network_for(self, measures: tuple[str, ...]) -> Network:
        """The network with only these measures, which is quicker to evaluate."""
        kept = [INDEX_MEASURES.index(name) for name in measures]
        stages = []
        for stage in self.network.stages:
            if terms := [term for term in stage.terms if term.measure in kept]:
                renumbered = (evolve(term, measure=kept.index(term.measure)) for term in terms)
                stages.append(evolve(stage, terms=tuple(renumbered)))
        prices = self.network.prices[kept]
        return evolve(self.network, measures=measures, stages=tuple(stages), prices=prices)


def distinct(states: Codes) -> tuple[Codes, Ints]:
    """The rows that differ, and for each given row its place among them."""
    places: dict[bytes, int] = {}
    place_of = [places.setdefault(state.tobytes(), len(places)) for state in states]
    rows = np.frombuffer(b"".join(places), dtype=states.dtype).reshape(-1, states.shape[1])
    return rows, np.array(place_of, dtype=np.intp)
