"""Changes as a crew takes them: a device, a tie, or a whole stretch of line."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from attrs import frozen

from toolkit.model.devices import REMOTE_TIE, TIE, Slot
from toolkit.model.feeder import Feeder, Tie
from toolkit.model.placement import Change, Placement, id_order
from toolkit.model.portfolio import PortfolioStudy, short_names
from toolkit.model.stretches import Depths, Stretch, depths_of, nearest_sites, stretches_of
from toolkit.model.study import Study


class Spot(NamedTuple):
    """Where a job is, whatever it does there."""

    slot: Slot
    sections: tuple[str, ...]


@frozen
class Job:
    change: Change
    """Of a stretch, that of its first section."""
    stretch: Stretch | None = None
    tie: Tie | None = None

    @property
    def spot(self) -> Spot:
        sections = self.stretch.sections if self.stretch else (self.change.section,)
        return Spot(self.change.site.slot, sections)

    @property
    def other_end(self) -> str | None:
        """The last section of a stretch, or the second one of a tie."""
        return self.stretch.last if self.stretch else self.tie.other if self.tie else None


class Jobs:
    """Groups the changes to one feeder. The devices that are `held` part stretches too."""

    def __init__(self, feeder: Feeder, *held: Placement) -> None:
        self._feeder, self._held = feeder, held

    @classmethod
    def in_study(cls, study: Study) -> "Jobs":
        """With the stretches that its solver chose from."""
        return cls(study.feeder, study.kept, study.baseline_devices)

    def of(self, changes: Iterable[Change]) -> list[Job]:
        """In the order of the changes."""
        changes, feeder = list(changes), self._feeder
        lines: dict[tuple[str | None, str | None], list[tuple[str, str]]] = {}
        jobs: dict[Change, Job] = {}
        for change in changes:
            site = change.site
            if site.slot == "line":
                pair = change.section, change.new or change.old or ""
                lines.setdefault((change.old, change.new), []).append(pair)
            else:
                is_of_a_tie = site.slot in (TIE.slot, REMOTE_TIE.slot)
                jobs[change] = Job(change, tie=feeder.tie_at(site) if is_of_a_tie else None)
        for (old, new), pairs in lines.items():
            for stretch in stretches_of(feeder, pairs, self._sites, self._depths):
                first = Change(section=stretch.first, old=old, new=new)
                jobs[first] = Job(first, stretch)
        return [jobs[change] for change in changes if change in jobs]

    def runs(self, stretches: Sequence[Stretch]) -> list[tuple[str, str]]:
        """The first and the furthest section of each run of stretches that touch."""
        tops: dict[str | None, str] = {}
        runs: dict[str, list[Stretch]] = {}
        for stretch in sorted(stretches, key=lambda each: self._depths[each.first]):
            top = tops.get(self._feeder.sections[stretch.first].parent, stretch.first)
            tops.update(dict.fromkeys(stretch.sections, top))
            runs.setdefault(top, []).append(stretch)
        return [(top, max(runs[top], key=self.reach).last) for top in sorted(runs, key=id_order)]

    def reach(self, stretch: Stretch) -> tuple[float, int]:
        """The km and the sections from the source to its end."""
        return self._depths[stretch.last][::-1]

    def depth(self, stretch: Stretch) -> int:
        """The sections from the source to its start."""
        return self._depths[stretch.first][0]

    @cached_property
    def _sites(self) -> dict[str, str]:
        return nearest_sites(self._feeder, *self._held)

    @cached_property
    def _depths(self) -> Depths:
        return depths_of(self._feeder)


def feeders_by_name(study: Study | PortfolioStudy) -> dict[str | None, Feeder]:
    """As steps and years name them: by None where there is only the one."""
    if isinstance(study, Study):
        return {None: study.feeder}
    return {name: study.members[file] for file, name in short_names(study.members).items()}


def upgrade_names(feeders: Iterable[Feeder]) -> list[str]:
    return sorted({name for feeder in feeders for name in feeder.upgrades})
