"""Changes as a crew takes them: a device, a tie, or a whole stretch of line."""

import math
from collections.abc import Iterable, Mapping, Sequence

from attrs import frozen

from toolkit.model.devices import REMOTE_TIE, TIE
from toolkit.model.feeder import Feeder, Tie
from toolkit.model.placement import Change, id_order
from toolkit.model.stretches import Stretch, nearest_sites, stretches_of


@frozen
class Job:
    change: Change
    """Of a stretch, that of its first section."""
    stretch: Stretch | None = None
    tie: Tie | None = None

    @property
    def sections(self) -> tuple[str, ...]:
        return self.stretch.sections if self.stretch else (self.change.section,)

    @property
    def other_end(self) -> str | None:
        """The last section of a stretch, or the second one of a tie."""
        return self.stretch.last if self.stretch else self.tie.other if self.tie else None


def jobs_of(
    changes: Iterable[Change], feeder: Feeder, sites: Mapping[str, str] | None = None
) -> list[Job]:
    """In the order of the changes. `sites` are the `nearest_sites` that part the stretches."""
    changes = list(changes)
    lines: dict[tuple[str | None, str | None], list[tuple[str, str]]] = {}
    jobs: dict[Change, Job] = {}
    for change in changes:
        slot = change.site.slot
        if slot == "line":
            pair = change.section, change.new or change.old or ""
            lines.setdefault((change.old, change.new), []).append(pair)
        else:
            is_of_a_tie = slot in (TIE.slot, REMOTE_TIE.slot)
            jobs[change] = Job(change, tie=feeder.tie_at(change.site) if is_of_a_tie else None)
    for (old, new), pairs in lines.items():
        sites = sites or nearest_sites(feeder)
        for stretch in stretches_of(feeder, pairs, sites):
            first = Change(section=stretch.first, old=old, new=new)
            jobs[first] = Job(first, stretch)
    return [jobs[change] for change in changes if change in jobs]


def runs_of(stretches: Sequence[Stretch], feeder: Feeder) -> list[tuple[str, str]]:
    """The first and the furthest section of each run of stretches that touch."""
    holder = {id_: stretch for stretch in stretches for id_ in stretch.sections}
    runs: dict[str, list[Stretch]] = {}
    for stretch in stretches:
        top = stretch
        while above := holder.get(feeder.sections[top.first].parent or ""):
            top = above
        runs.setdefault(top.first, []).append(stretch)
    km = feeder.km_from_source() if len(runs) < len(stretches) else {}

    def reach(stretch: Stretch) -> float:
        return math.fsum([km.get(stretch.last, 0.0), feeder.sections[stretch.last].length_km])

    ends = ((first, max(run, key=reach).last) for first, run in runs.items())
    return sorted(ends, key=lambda pair: id_order(pair[0]))
