"""Work other than devices, as leaves of the tree that have no load.

Building a tie, automating one and upgrading a stretch are then choices like any other, of what to
put on a node.
"""

from collections import defaultdict
from collections.abc import Iterator, KeysView, Mapping, Sequence

from attrs import frozen

from toolkit.model.devices import REMOTE_TIE, TIE
from toolkit.model.diagnostic import input_error
from toolkit.model.feeder import Feeder
from toolkit.model.placement import Placement, Site, sorted_ids
from toolkit.model.stretches import Stretch, nearest_sites, offered_upgrades, stretches_of
from toolkit.model.wording import listed
from toolkit.reliability.codes import CODE_COUNT, FIRST_UPGRADE, NO_DEVICE, TIE_CODE

Work = Mapping[Site, str]


@frozen
class Leaf:
    parent: str
    """The section that it hangs on."""
    options: Mapping[int, tuple[Work, ...]]
    """By code, the pieces of work that it stands for: a tie, or stretches that share no section."""

    @property
    def sites(self) -> KeysView[Site]:
        return dict.fromkeys(site for code in self.options for site in self.work(code)).keys()

    def work(self, code: int) -> Work:
        return {site: item for piece in self.options.get(code, ()) for site, item in piece.items()}

    def code_in(self, placement: Placement) -> int:
        """That of the most work which the placement holds in full."""
        held = placement.items.items()
        sizes = {
            code: len(work) for code in self.options if (work := self.work(code)).items() <= held
        }
        return max(sizes, key=sizes.__getitem__, default=NO_DEVICE)


def leaves_of(feeder: Feeder, kept: Placement, other: Placement) -> dict[Site, Leaf]:
    """For all that a plan may add to what is `kept`, and all in which the `other` differs."""
    settled = kept.items.items() & other.items.items()
    leaves = {
        site: Leaf(id_, {TIE_CODE: ({site: item.name},)})
        for item in (TIE, REMOTE_TIE)
        for id_ in sorted_ids(feeder.offers[item.name])
        if ((site := Site(id_, item.slot)), item.name) not in settled
    }
    for rivals in _rival_stretches(feeder, kept, other) if feeder.upgrades else ():
        options = [tuple(map(_work, chosen)) for chosen in _ways_to_upgrade(feeder, rivals)]
        leaves[Site(rivals[0].first, "line")] = Leaf(
            rivals[0].site, dict(enumerate(options, start=FIRST_UPGRADE))
        )
    return leaves


def _work(stretch: Stretch) -> Work:
    return {Site(id_, "line"): stretch.upgrade for id_ in stretch.sections}


def _rival_stretches(feeder: Feeder, kept: Placement, other: Placement) -> Iterator[list[Stretch]]:
    """The stretches in sets, of which no two share a section."""
    differing = kept.upgrades.items() ^ other.upgrades.items()
    # A stretch is all as those placements have it, or not at all.
    alike: defaultdict[tuple[str | None, ...], list[tuple[str, str]]] = defaultdict(list)
    for id_, upgrade in sorted({*offered_upgrades(feeder, kept.upgrades), *differing}):
        alike[kept.upgrades.get(id_), other.upgrades.get(id_)].append((id_, upgrade))
    sites = nearest_sites(feeder, kept, other)
    by_site: defaultdict[str, list[list[Stretch]]] = defaultdict(list)
    for stretch in (
        each for pairs in alike.values() for each in stretches_of(feeder, pairs, sites)
    ):
        sets = by_site[stretch.site]
        met = [rivals for rivals in sets if _overlaps(stretch, rivals)]
        sets[:] = [rivals for rivals in sets if rivals not in met]
        sets.append([*(rival for rivals in met for rival in rivals), stretch])
    return (rivals for sets in by_site.values() for rivals in sets)


def _overlaps(stretch: Stretch, others: Sequence[Stretch]) -> bool:
    own = set(stretch.sections)
    return any(not own.isdisjoint(other.sections) for other in others)


def _ways_to_upgrade(feeder: Feeder, rivals: list[Stretch]) -> list[tuple[Stretch, ...]]:
    ways: list[tuple[Stretch, ...]] = [()]
    for stretch in rivals:
        ways += [(*way, stretch) for way in ways if not _overlaps(stretch, way)]
        if len(ways) - 1 > (most := CODE_COUNT - FIRST_UPGRADE):
            raise input_error(
                feeder.upgrades[stretch.upgrade].location,
                f"{listed(sorted(each.upgrade for each in rivals))} give more than {most} ways to "
                f"upgrade the line from section {stretch.site} on; offer fewer of them there",
            )
    return sorted(ways[1:], key=len)
