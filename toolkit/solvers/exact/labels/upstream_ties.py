"""Remote candidate ties that feed the load between a tripped device and a remote switch.

Such a tie lies outside the switch's subtree, so the pass meets it later. The switch may therefore
count on one. That claim is met once its part is joined with one that has built as good a tie, which
must happen before the pass reaches the next protective device.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from toolkit.numeric.arrays import Bools, any_in_row
from toolkit.numeric.tree import NO_NODE
from toolkit.reliability.special_stages import REMOTE_SWITCHES
from toolkit.reliability.stages import Role, Trait
from toolkit.reliability.ties import Ties
from toolkit.solvers.exact.labels.terms import Terms
from toolkit.solvers.exact.labels.tie_states import Rating, ratings_of

Ratings = tuple[tuple[int, Rating], ...]
"""Each with its layer."""


class Claims(NamedTuple):
    built: Ratings = ()
    """The best ties in the part."""
    needed: Ratings = ()
    """Those that must be built outside it."""
    barred: Ratings = ()
    """Those that must not. Only where feeding a load can raise a measure, as it does MAIFI: a
    switch could otherwise gain by overlooking a tie."""


def _covers(ours: tuple[int, Rating], theirs: tuple[int, Rating]) -> bool:
    return ours[0] == theirs[0] and ours[1].covers(theirs[1])


def _uncovered(these: Iterable[tuple[int, Rating]], by: Ratings) -> Ratings:
    return tuple(each for each in these if not any(_covers(other, each) for other in by))


@cache
def _best(ratings: Ratings) -> Ratings:
    distinct = sorted(set(ratings))
    return tuple(a for a in distinct if not any(b != a and _covers(b, a) for b in distinct))


@cache
def _least(ratings: Ratings) -> Ratings:
    distinct = sorted(set(ratings))
    return tuple(a for a in distinct if not any(b != a and _covers(a, b) for b in distinct))


class UpstreamTies:
    def __init__(self, terms: Terms, allowed: Bools) -> None:
        self._allowed = allowed
        self._at_end: defaultdict[tuple[int, int], Ratings] = defaultdict(tuple)
        self._of_use: defaultdict[int, Ratings] = defaultdict(tuple)
        """By the node of a remote switch."""
        self._is_wanted: dict[tuple[int, Rating], Bools] = {}
        """By node, whether a switch outside its subtree could count on such a tie within."""
        self._may_come: dict[tuple[int, Rating], Bools] = {}
        """By node, whether a switch within its subtree could count on such a tie outside."""
        self._falling = set(map(terms.layers.index, terms.falling_stages))
        for layer, stage in enumerate(terms.layers):
            if stage.role is Role.REMOTE and stage.ties and stage.ties.has_candidates:
                self._add_layer(layer, stage.ties)

    def _add_layer(self, layer: int, ties: Ties) -> None:
        tree, nodes = ties.tree, np.arange(len(ties.tree))
        rated = {end: (layer, rating) for end, rating in ratings_of(ties).items()}
        for end, rating in rated.items():
            self._at_end[int(ties.node[end]), int(ties.gate[end])] += (rating,)
            self._is_wanted[rating], self._may_come[rating] = np.zeros((2, len(tree)), np.bool_)
        for switch, end, top in self._uses(ties, {end: its for end, (_, its) in rated.items()}):
            self._of_use[switch] += (rated[end],)
            is_below = tree.holds(top, nodes) & (nodes != top)
            has_switch = tree.holds(nodes, switch)
            self._may_come[rated[end]] |= is_below & has_switch & ~tree.holds(nodes, ties.node[end])
            self._is_wanted[rated[end]] |= is_below & ~has_switch & ~tree.holds(switch, nodes)
        for better in rated.values():
            for worse in (each for each in rated.values() if _covers(better, each)):
                self._is_wanted[better] |= self._is_wanted[worse]
                self._may_come[worse] |= self._may_come[better]

    def _uses(self, ties: Ties, ratings: dict[int, Rating]) -> Iterator[tuple[int, int, int]]:
        """Each remote switch and each end that it could count on, with the highest device after
        whose trip it would."""
        tree, protecting = ties.tree, Role.PROTECTING.codes
        may_stay_open = any_in_row(self._allowed & protecting & ~Trait.REMOTE.codes)
        certain = tree.nearest(~any_in_row(self._allowed & ~protecting) | (tree.parent == NO_NODE))
        is_sure = ~ties.is_candidate & (ties.other == NO_NODE)
        levels = np.full(len(ties.node), len(tree))
        levels[[*ratings]] = [
            its.level if its.end == NO_NODE else NO_NODE for its in ratings.values()
        ]
        is_unlimited = np.isinf(ties.capacity)
        for switch in np.flatnonzero(any_in_row(self._allowed & REMOTE_SWITCHES)).tolist():
            path = tree.path_to(switch)[:-1]
            tripped = path[may_stay_open[path] & (path >= certain[tree.parent[switch]])][:, None]
            feeds = tree.holds(tripped, ties.node) & ~tree.holds(switch, ties.node)
            feeds &= ties.carries(tripped, less=ties.load_below[switch])
            is_fed, is_fed_on = (any_in_row(feeds & is_sure & its) for its in (True, is_unlimited))
            helps = (
                feeds
                & (levels < tripped)
                & ~np.where(is_unlimited, is_fed_on[:, None], is_fed[:, None])
            )
            for end in np.flatnonzero(helps.any(axis=0)).tolist():
                yield switch, end, int(tripped[helps[:, end].argmax(), 0])

    def of_ends(self, ends: Sequence[tuple[int, int]]) -> Claims:
        """Of a node with these ends built, each as its node and its gate."""
        return Claims(_best(tuple(rating for end in ends for rating in self._at_end.get(end, ()))))

    def joined(self, one: Claims, other: Claims) -> Claims | None:
        """None where one part has built what the other has barred."""
        pairs = (one, other), (other, one)
        if any(_uncovered(ours.barred, theirs.built) != ours.barred for ours, theirs in pairs):
            return None
        needed = _uncovered(one.needed, other.built) + _uncovered(other.needed, one.built)
        return Claims(
            _best(one.built + other.built), _best(needed), _least(one.barred + other.barred)
        )

    def above(self, node: int, code: int, claims: Claims) -> Iterator[tuple[Claims, Ratings]]:
        """The claims that may go on past this device, each with the ties that it counts on."""
        built = tuple(each for each in claims.built if self._is_wanted[each][node])
        if Role.PROTECTING.codes[code]:
            yield from () if claims.needed else [(Claims(built), ())]
            return
        of_use = self._of_use.get(node, ()) if REMOTE_SWITCHES[code] else ()
        for counted_on in self._ways_to_count(of_use):
            needed = _best(claims.needed + counted_on)
            if all(self._may_come[each][node] for each in needed):
                overlooked = (each for each in of_use if each[0] in self._falling)
                barred = claims.barred + _uncovered(overlooked, counted_on)
                barred = tuple(each for each in barred if self._may_come[each][node])
                yield Claims(built, needed, _least(barred)), counted_on

    def _ways_to_count(self, of_use: Ratings) -> list[Ratings]:
        """One tie of a layer is enough to feed the load. Where the others are barred, it takes all
        the best."""
        ways: list[Ratings] = [()]
        for new in sorted(set(of_use)):
            is_full = new[0] in self._falling
            ways += [
                (*way, new)
                for way in ways
                if not any(
                    _covers(old, new) or _covers(new, old) if is_full else old[0] == new[0]
                    for old in way
                )
            ]
        return ways
