"""Says where the drawing has gaps: those that were closed, and those that cut lines off."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet

from toolkit.importers.circuit import Branch, Circuit
from toolkit.importers.formats.gis.drawing import Drawing
from toolkit.importers.formats.gis.splitting import Depths, SplitLines
from toolkit.importers.formats.tables.table import Record
from toolkit.model.wording import counted, listed

_MOST_SHOWN = 12


def note_gaps(drawing: Drawing, circuit: Circuit) -> None:
    if gaps := sorted(drawing.graph.gaps, reverse=True):
        shown = [f"{gap.metres:.2f} m at {drawing.written(gap.end)}" for gap in gaps[:_MOST_SHOWN]]
        circuit.notes.assumed.append(
            f"Lines are joined across {counted(len(gaps), 'gap')}, the widest first: "
            f"{_with_the_rest(shown, len(gaps))}."
        )


def note_islands(
    drawing: Drawing,
    splitting: SplitLines,
    wholes: Mapping[Record, Branch],
    depths: Depths,
    circuit: Circuit,
) -> None:
    """An island is joined to nothing that has supply, not even through an open point."""
    islands = _islands(circuit.branches, depths)
    if not islands:
        return
    island_of = {bus: number for number, its in enumerate(islands) for b in its for bus in b.buses}
    graph, live = drawing.graph, []
    for line, record in enumerate(drawing.owners):
        if any(bus in depths for part in splitting.parts_of(wholes[record]) for bus in part.buses):
            live.append(line)
    nodes = [node for node in splitting.at_node if drawing.bus(node) in island_of]
    nearest: dict[int, str] = {}
    if nodes and live:
        points = shapely.points([graph.points[node] for node in nodes])
        (_, lines), metres = shapely.STRtree(graph.lines[live]).query_nearest(
            points, all_matches=False, return_distance=True
        )
        for row in np.argsort(metres, kind="stable").tolist():
            number = island_of[drawing.bus(nodes[row])]
            if number < _MOST_SHOWN and number not in nearest:
                label = wholes[drawing.owners[live[lines[row]]]].label
                where = drawing.written(nodes[row])
                nearest[number] = f", {metres[row]:,.1f} m from {label} at {where}"
    shown = [
        f"{its[0].label} ({sum(b.length_km for b in its):,.3f} km in all{nearest.get(number, '')})"
        for number, its in enumerate(islands[:_MOST_SHOWN])
    ]
    what = counted(len(islands), "island")
    circuit.notes.left_out.append(
        f"{what}, the longest first: {_with_the_rest(shown, len(islands))}"
    )
    circuit.notes.warnings.append(f"left out {what} of lines that join nothing; see --snap")


def _islands(branches: list[Branch], depths: Depths) -> list[list[Branch]]:
    dead = [branch for branch in branches if not all(bus in depths for bus in branch.buses)]
    joined = DisjointSet(bus for branch in dead for bus in branch.buses)
    for branch in dead:
        joined.merge(*branch.buses)
    touched = {joined[bus] for bus in joined if bus in depths}
    islands = defaultdict(list)
    for branch in dead:
        if (root := joined[branch.buses[0]]) not in touched:
            islands[root].append(branch)
    return sorted(islands.values(), key=lambda its: -sum(branch.length_km for branch in its))


def _with_the_rest(shown: list[str], count: int) -> str:
    return listed([*shown, f"{count - len(shown):,} more"] if count > len(shown) else shown)
