"""The load flow of one feeder: normal operation, each tie's reach, and a placement's transfers."""

import math

import numpy as np

from toolkit.analyses.evaluation import choose_placement
from toolkit.analyses.transfers.replay import Replay
from toolkit.analyses.transfers.warnings import normal_warnings
from toolkit.electrical.faults import fault_currents
from toolkit.electrical.reach import reaches_of
from toolkit.model.feeder import Feeder
from toolkit.model.flow import Flow, SectionFlow
from toolkit.model.placement import Placement
from toolkit.reliability.builder import FeederArrays


def flow_of(feeder: Feeder, chosen: str | Placement | None) -> Flow:
    name, placement = choose_placement(feeder, chosen)
    return flow_with(feeder, Replay(FeederArrays(feeder), placement), name)


def flow_with(feeder: Feeder, replay: Replay, name: str | None = None) -> Flow:
    """`name` is that of the placement that was replayed."""
    reaches, faults = reaches_of(replay.feeder), fault_currents(replay.feeder)
    grid, limits = reaches.grid, reaches.limits
    loading = np.where(np.isfinite(grid.ampacity), limits.loading, np.nan)
    rows = np.column_stack([limits.voltage, limits.current, loading]).tolist()
    sections = []
    for id_ in feeder.sections:
        voltage, current, share = (None if math.isnan(x) else x for x in rows[grid.node_of(id_)])
        sections.append(
            SectionFlow(
                section=id_,
                voltage=voltage,
                current=current,
                loading=share,
                fault_current=faults.get(id_),
            )
        )
    own = [found for head, found in limits.normal.items() if found and not grid.nodes[head].path]
    return Flow(
        feeder=feeder,
        placement_name=name,
        min_voltage=min((s.voltage for s in sections if s.voltage is not None), default=None),
        max_loading=max((s.loading for s in sections if s.loading is not None), default=None),
        losses_kw=math.fsum(found.losses_kw for found in own) if own else None,
        sections=tuple(sections),
        ties=tuple(reaches_of(feeder).by_end.values()),
        transfers=replay.by_zone(),
        warnings=normal_warnings(replay.feeder),
    )
