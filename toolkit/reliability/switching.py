"""Turns what the model says has supply into steps that work when carried out in order."""

from collections.abc import Callable, Collection, Iterator, Sequence

import numpy as np
from attrs import frozen

from toolkit.model.explanation import Device, SwitchingStep
from toolkit.model.feeder import Tie
from toolkit.numeric.arrays import Bools, Ints
from toolkit.numeric.tree import NO_NODE, Tree


@frozen(eq=False)
class Feed:
    """One way to supply a region of the dead feeder."""

    device: int
    """The node whose device sets the region apart from the fault."""
    region: Bools
    tie: Tie | None = None
    """None for supply from the source, through the device that tripped."""
    entry: int = NO_NODE
    """The tie's end in the region."""
    far_end: int = NO_NODE
    """Its other end, where the same fault may have left that dead."""
    passes_on: bool = True
    """Whether another tie can draw on the region."""
    reach_kw: float = 0.0
    """The most that a load flow lets the tie pick up; 0 where none has been run."""


class Switchboard:
    """Which devices are open and which ties are closed, from the trip until the repair."""

    def __init__(self, tree: Tree, tripped: int, device_at: Callable[[int], Device]) -> None:
        self._tree, self._device_at = tree, device_at
        self._is_open = np.arange(len(tree)) == tripped
        self._tripped = tripped
        self._closed: dict[Tie, Feed] = {}

    def chosen(self, offers: Sequence[Feed]) -> list[Feed]:
        """One of the offers for each region, in an order in which each finds supply.

        A tie that passes supply on comes before one with a capacity, and one that is closed
        already before one that is not. After that, the one that has the most to spare.
        """
        has_supply = ~self._tree.holds(self._tripped, np.arange(len(self._tree)))
        feeds: list[Feed] = []
        while ready := [f for f in offers if f.far_end == NO_NODE or has_supply[f.far_end]]:
            feeds.append(
                min(ready, key=lambda f: (not f.passes_on, not self._is_in_use(f), -f.reach_kw))
            )
            offers = [offer for offer in offers if offer.device != feeds[-1].device]
            has_supply |= feeds[-1].region & feeds[-1].passes_on
        return feeds

    def carry_out(self, feeds: Sequence[Feed], waiting: Bools) -> list[tuple[SwitchingStep, ...]]:
        """The steps of each feed that restore the `waiting` loads; none where it is not needed."""
        wanted, can_feed = waiting.copy(), self._can_feed()
        for feed in reversed(feeds):
            if feed.far_end != NO_NODE and (wanted & feed.region).any():
                wanted[feed.far_end] |= not can_feed[feed.far_end]
        return [tuple(self._steps(feed, np.flatnonzero(wanted & feed.region))) for feed in feeds]

    def _steps(self, feed: Feed, wanted: Ints) -> Iterator[SwitchingStep]:
        if not len(wanted):
            return
        if not self._is_open[feed.device]:
            self._is_open[feed.device] = True
            yield SwitchingStep("open", self._device_at(feed.device))
        islands = self._islands()
        if feed.tie and not self._is_in_use(feed):
            earlier = self._ties_into(islands == islands[feed.entry], feed)
            if feed.tie not in self._closed:
                yield SwitchingStep("close", feed.tie)
            self._closed[feed.tie] = feed
            yield from self._opened(earlier)
        for node, joined in self._in_the_way(feed, wanted):
            self._is_open[node] = False
            yield SwitchingStep("close", self._device_at(node))
            # Make before break, so that those who are back stay on.
            yield from self._opened(self._ties_into(islands == islands[joined], feed))

    def _in_the_way(self, feed: Feed, wanted: Ints) -> list[tuple[int, int]]:
        """The open devices between the supply and those nodes, nearest first; each with a node on
        its far side."""
        tree, upwards, downwards = self._tree, [], []
        for node in np.flatnonzero(self._is_open & feed.region).tolist():
            is_below = tree.holds(node, wanted)
            if not tree.holds(node, feed.entry):
                downwards += [(node, node)] if is_below.any() else []
            elif not is_below.all():
                upwards.append((node, int(tree.parent[node])))
        return upwards[::-1] + downwards

    def _ties_into(self, island: Bools, feed: Feed) -> list[Tie]:
        return [tie for tie, its in self._closed.items() if island[its.entry] and tie != feed.tie]

    def _opened(self, ties: Collection[Tie]) -> Iterator[SwitchingStep]:
        for tie in ties:
            del self._closed[tie]
            yield SwitchingStep("open", tie)

    def _is_in_use(self, feed: Feed) -> bool:
        if feed.tie is None:
            return True
        return feed.tie in self._closed and self._closed[feed.tie].entry == feed.entry

    def _islands(self) -> Ints:
        return self._tree.nearest(self._is_open | (self._tree.parent == NO_NODE))

    def _can_feed(self) -> Bools:
        """The nodes that have supply from the source, or through a tie with no capacity."""
        islands = self._islands()
        fed = [islands[feed.entry] for feed in self._closed.values() if feed.passes_on]
        return np.asarray(~self._is_open[islands] | np.isin(islands, fed))
