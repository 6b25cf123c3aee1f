"""Proposes a main line, and rules for the candidate sites, for the planner to correct."""

from collections.abc import Collection

from toolkit.importers.tracing.rows import Row
from toolkit.language.feeder import writer
from toolkit.model.devices import DEVICE_KINDS

SERVICE = "service"
"""The attribute that marks service transformers, their secondaries, and high voltage."""
# Of a feeder's customers.
_MAIN_SHARE = 0.2

MAIN_COMMENT = """\
# A proposal: the way that most customers lie, and every line that feeds a fifth of them.
# A fuse ends it, unless most customers lie behind that.
"""
_SITES_COMMENT = """\
# A proposal: reclosers and switches just past a load or a loaded tap, except on small laterals;
# fuses at the head of each lateral with customers and no tie; and each device where it stands.
"""
_ON_A_TRUNK = "{kind} all where {place} except laterals where customers behind < 5 %"
# A fuse on the way to a tie would have to carry the load that the tie picks up.
_FUSES = "fuse laterals where off main and customers behind > 0 and not toward tie"
# A plant would feed a fault through the fuse, and go on feeding it on the other phases. The
# constraint on power does not settle this, as a plant's own fuse may have loosened it.
_NO_PLANT = " and generation behind < 1000 kW"
_REMOTE = ("remote_recloser", "remote_switch")


def main_line(rows: list[Row]) -> list[str]:
    """`rows` has each row after its parent."""
    behind = {row: row.load.customers for row in rows}
    for row in reversed(rows):
        if row.parent:
            behind[row.parent] += behind[row]
    heaviest = {
        row: max(row.children, key=lambda child: (behind[child], child.id), default=None)
        for row in rows
    }
    total: dict[Row, int] = {}
    main: dict[Row, None] = {}
    for row in rows:
        parent = row.parent
        total[row] = behind[row] if parent is None else total[parent]
        if parent is None:
            main[row] = None
            continue
        if row.kind == "fuse":
            is_trunk = behind[row] > total[row] / 2
        else:
            is_trunk = row is heaviest[parent] or behind[row] >= _MAIN_SHARE * total[row]
        # No fuse is proposed on the main line.
        if row.is_above_level or (
            parent in main and is_trunk and behind[row] and not row.is_service
        ):
            main[row] = None
    return [row.id for row in main]


def candidates_block(priced: Collection[str], has_services: bool, has_generation: bool) -> str:
    """Rules for the kinds that have a price."""
    primary = f" and {SERVICE} != yes" * has_services
    # Along a run with no load, the top is the best place: it has the most faults behind it.
    places = {"past load": ("recloser", "switch", *_REMOTE), "holds device": ("recloser", *_REMOTE)}
    rules = [
        _ON_A_TRUNK.format(kind=kind, place=place + primary)
        for place, kinds in places.items()
        for kind in kinds
        if kind in priced
    ]
    rules += [_FUSES + _NO_PLANT * has_generation] * ("fuse" in priced)
    rules += (f"{kind} all where holds {kind}" for kind in DEVICE_KINDS if kind in priced)
    return _SITES_COMMENT + writer.block("candidates", rules)
