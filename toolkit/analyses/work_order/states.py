"""A feeder part of the way through some work, as a row of codes that can be priced."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve

from toolkit.model.devices import TIE
from toolkit.model.placement import Change, Placement
from toolkit.model.study import Study
from toolkit.reliability.arrays import Codes
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.codes import CODE_OF_KIND, KIND_OF_CODE, NO_DEVICE, TIE_CODE
from toolkit.reliability.indices import INDEX_MEASURES
from toolkit.reliability.network import Network
from toolkit.reliability.tie_sites import section_of_site, with_tie_sites


class States:
    """The baseline and the `targets`, on a network with a node for each device and tie of them."""

    def __init__(self, study: Study, targets: Sequence[Placement]) -> None:
        self.feeder = with_tie_sites(study.feeder) if study.feeder.candidate_ties else study.feeder
        self._tie_sites = {section_of_site(s): s for s in self.feeder.candidates.get(TIE.name, ())}
        held = [self._kinds_by_site(each) for each in (study.baseline_devices, *targets)]
        self.network = self._condensed(study, held)
        node_of = {id_: node for node, id_ in enumerate(self.network.ids)}
        rows = np.tile(self.network.certain, (len(held), 1))
        for row, kinds in zip(rows, held, strict=True):
            row[[node_of[id_] for id_ in kinds]] = [CODE_OF_KIND[kind] for kind in kinds.values()]
        self.baseline: Codes = rows[0]
        self.targets: Codes = rows[1:]

    def _kinds_by_site(self, placement: Placement) -> dict[str, str]:
        return {**placement.devices, **{self._tie_sites[id_]: TIE.name for id_ in placement.ties}}

    def _condensed(self, study: Study, held: list[dict[str, str]]) -> Network:
        arrays, kept = FeederArrays(self.feeder), study.kept
        network = arrays.network(INDEX_MEASURES, Placement(kept.devices))
        # Only a device that is in place and in the baseline is taken out at a price.
        is_in_place = kept.devices.keys() & study.baseline_devices.devices.keys()
        network.prices[:, [id_ not in is_in_place for id_ in arrays.ids], NO_DEVICE] = 0.0
        network.prices[:, [arrays.node_of[self._tie_sites[id_]] for id_ in kept.ties], TIE_CODE] = 0
        used = set[str]().union(*held)
        return network.condensed(np.array([id_ in used for id_ in arrays.ids]))[0]

    def change_at(self, node: int, code: int) -> Change:
        """The work that gives a node of the baseline this code."""
        old, new = (KIND_OF_CODE[c].name if c else None for c in (int(self.baseline[node]), code))
        return Change(section=section_of_site(self.network.ids[node]), old=old, new=new)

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
