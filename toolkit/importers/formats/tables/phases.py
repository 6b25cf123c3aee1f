"""The ways that tables write phases, and letters for lines of which only the number is given."""

import re
from collections import defaultdict
from itertools import combinations

from toolkit.importers.circuit import Circuit
from toolkit.importers.names import by_spelling, letters
from toolkit.importers.tracing.supply import Link, Supply
from toolkit.model.electrical import ALL_PHASES, phases_of

PHASE_COUNT = "number of phases"
"""A key of a branch's `columns`, until `name_counted_phases` has run."""
_COUNTS = by_spelling({1: "1 single one", 2: "2 two double", 3: "3 three"})
_COUNT = re.compile(rf"({'|'.join(_COUNTS)})(p|ph|phases?|f|φ|ø)?(n|[234]w)?")
# A lone B is the second phase, and not blue.
_ALPHABETS = ("abc", "rst", "123", "uvw", "ryb")


def named_phases(text: str, digits_count: bool = False) -> str | int | None:
    """Their letters; or their number, where that is all it says; or None."""
    word = letters(text)
    if (count := _COUNT.fullmatch(word)) and (digits_count or count[2] or count[1].isalpha()):
        return ALL_PHASES if _COUNTS[count[1]] == 3 else _COUNTS[count[1]]
    word = re.sub(r"phases?|l(?=\d)|(pe)?n$|g$", "", word)
    for alphabet in _ALPHABETS:
        if set(word) <= set(alphabet):
            return phases_of(word.translate(str.maketrans(alphabet, ALL_PHASES)))
    return None


def name_counted_phases(circuit: Circuit) -> None:
    """Puts each such lateral on the phases that have the least load so far, as a utility would."""
    counts = {}
    for branch in circuit.branches + circuit.disabled:
        if PHASE_COUNT in branch.columns:
            columns = branch.columns = dict(branch.columns)
            counts[branch] = int(columns.pop(PHASE_COUNT))
    if not counts:
        return
    circuit.notes.warnings.append(
        "the source counts the phases of its lines and does not name them, so each lateral is put "
        "on those with the least load; a tie between two laterals may then find no common phase"
    )
    links = [link for root in Supply(circuit).roots for link in root.subtree()]
    behind = _kw_behind(links, circuit)
    on: dict[Link | None, str] = {None: ALL_PHASES}
    loads: dict[Link, dict[str, float]] = {}
    for link in links:
        kw = loads[link] = loads[link.parent] if link.parent else dict.fromkeys(ALL_PHASES, 0.0)
        above = on[link.parent]
        on[link] = str(link.branch.columns.get("phases", above))
        if (count := counts.get(link.branch, 3)) < len(above):
            on[link] = "".join(
                min(combinations(above, count), key=lambda s: sum(map(kw.__getitem__, s)))
            )
            for phase in above:
                kw[phase] += behind[link] * (
                    (phase in on[link]) / count - (len(above) < 3) / len(above)
                )
            for branch in link.branches:
                branch.columns = {**branch.columns, "phases": on[link]}


def _kw_behind(links: list[Link], circuit: Circuit) -> dict[Link, float]:
    at_bus: defaultdict[str, float] = defaultdict(float)
    for load in circuit.loads:
        at_bus[load.bus] += load.kw
    behind: dict[Link, float] = {}
    for link in reversed(links):
        own = at_bus[link.far_bus] + sum(branch.load.kw for branch in link.branches)
        behind[link] = own + sum(behind[child] for child in link.children)
    return behind
