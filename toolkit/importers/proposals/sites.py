"""Proposes a main line and candidate sites, for the planner to correct."""

from collections.abc import Iterable

from toolkit.importers.tracing.rows import Row
from toolkit.model.devices import DEVICE_KINDS
from toolkit.model.feeder import Tie

# Shares of a feeder's customers.
_MAIN_SHARE, _SITE_SHARE = 0.2, 0.05

MAIN_COMMENT = """\
# A proposal: the way that most customers lie, and every line that feeds a fifth of them.
# A fuse ends it, unless most customers lie behind that.
"""
SITES_COMMENT = """\
# A proposal: reclosers and switches just past a tap, on the main line or before 5 % of the
# customers; a recloser in place of any device on such a line; fuses at the head of each
# lateral that leads to no tie; and each device where it stands.
"""


def propose(rows: list[Row], ties: Iterable[Tie]) -> tuple[list[str], dict[str, list[str]]]:
    """The main line, and the sites of each kind. `rows` has each row after its parent."""
    behind = {row: row.load.customers for row in rows}
    tie_ends = {end for tie in ties for end in tie.ends}
    leads_to_tie = {row for row in rows if row.id in tie_ends}
    for row in reversed(rows):
        if row.parent:
            behind[row.parent] += behind[row]
            if row in leads_to_tie:
                leads_to_tie.add(row.parent)
    heaviest = {
        row: max(row.children, key=lambda child: (behind[child], child.id), default=None)
        for row in rows
    }
    total: dict[Row, int] = {}
    main: dict[Row, None] = {}
    sites: dict[str, list[str]] = {"recloser": [], "switch": [], "fuse": []}
    for row in rows:
        parent = row.parent
        total[row] = behind[row] if parent is None else total[parent]
        if parent is None:
            main[row] = None
            continue
        is_service = row.is_service
        if row.kind == "fuse":
            is_trunk = behind[row] > total[row] / 2
        else:
            is_trunk = row is heaviest[parent] or behind[row] >= _MAIN_SHARE * total[row]
        if parent in main and is_trunk and behind[row] and not is_service:
            main[row] = None
        kinds = {row.kind} if row.kind else set()
        # Along a run with no tap, the top is the best place: it has the most faults behind it.
        is_past_tap = behind[row] < behind[parent]
        is_weighty = row in main or behind[row] >= _SITE_SHARE * total[row]
        if is_past_tap and is_weighty and not is_service:
            kinds |= {"recloser", "switch"}
        if row.kind and is_weighty and not is_service:
            kinds.add("remote_recloser" if DEVICE_KINDS[row.kind].remote else "recloser")
        # A fuse on the way to a tie would have to carry the load that the tie picks up.
        if parent in main and row not in main and row not in leads_to_tie:
            kinds.add("fuse")
        for kind in () if row.is_fixed else kinds:
            sites.setdefault(kind, []).append(row.id)
    return [row.id for row in main], sites
