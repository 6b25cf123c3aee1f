"""Reads the `tie` statements."""

from collections import Counter
from collections.abc import Container, Iterator
from pathlib import Path

from attrs import evolve, frozen

from toolkit.language.feeder.cost_reader import read_cost
from toolkit.language.feeder.section_lists import ListResolver
from toolkit.language.text.file_system import spellings
from toolkit.language.text.reader import Fields, Reader
from toolkit.language.text.restating import only_automates
from toolkit.language.text.syntax import Node, Word
from toolkit.model import units
from toolkit.model.columns import Cell
from toolkit.model.devices import REMOTE_TIE, TIE, Item
from toolkit.model.electrical import ALL_PHASES, phases_of
from toolkit.model.feeder import Link, Tie
from toolkit.model.placement import sorted_ids
from toolkit.model.prices import Cost

_OFFERED_BY = {"candidate": TIE, "automate": REMOTE_TIE}


@frozen
class StatedTie:
    tie: Tie
    item: Item | None
    """What a plan may buy here: the tie itself, or its remote control."""
    cost: Cost


class TieReader:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._stated: list[tuple[StatedTie, Node]] = []

    def read(self, node: Node) -> None:
        reader, (_, far_end, *options) = self._reader, node.parts
        there, file = far_end.parts if far_end else (None, None)
        # `tie 10 to 14` and `tie 14 to 10` are one tie.
        ends = sorted_ids(end.text for end in _own_ends(node))
        fields: Fields = dict(zip(("section", "other"), ends, strict=False), location=node.location)
        given: dict[str, Node] = {}
        item, cost = None, Cost(0.0)
        for option in options:
            if not reader.is_first(f"'{option.rule}'", option.location, node.location):
                continue
            given[option.rule], value = option, option.parts[0]
            if option.rule == "remote":
                fields["is_remote"] = True
            elif option.rule in _OFFERED_BY:
                item = _OFFERED_BY[option.rule]
                cost = read_cost(reader, value, item.name)
            elif option.rule == "phases":
                fields["phases"] = phases_of(value.text) or ALL_PHASES
                if not phases_of(value.text):
                    message = f"phases must be {Cell.PHASES.value}, not '{value.text}'"
                    reader.findings.error(value.location, message)
            elif option.rule == "switching":
                fields["closing_hours"] = reader.quantity(value, "the switching time", units.HOURS)
            else:
                fields["capacity_kw"] = reader.quantity(value, "a capacity", units.POWER)
        self._check_options(given)
        tie = Tie(**fields, may_automate=item is REMOTE_TIE)
        if there and file:
            path = spellings(Path(file.location.file).parent, file.text)[0]
            tie = evolve(tie, link=Link(section=there.text, name=path.name, path=str(path)))
        self._stated.append((StatedTie(tie, item, cost), node))

    def _check_options(self, given: dict[str, Node]) -> None:
        error = self._reader.findings.error
        if (automate := given.get("automate")) and "candidate" in given:
            message = "only a tie that exists can be automated; offer a new one as 'remote'"
            error(automate.location, message)
        elif automate and "remote" in given:
            error(automate.location, "this tie is remote already; leave out 'automate' or 'remote'")

    @property
    def ends(self) -> list[str]:
        return [end for stated, _ in self._stated for end in stated.tie.ends]

    def ties(self, lists: ListResolver) -> list[StatedTie]:
        """Each tie once. No two that offer the same item have the same `section`."""
        by_ends: dict[tuple[str, ...], StatedTie] = {}
        for stated, node in sorted(self._stated, key=lambda each: only_automates(each[1])):
            known = [lists.is_known(end.text, end.location) for end in _own_ends(node)]
            tie = stated.tie
            if not all(known) or (first := by_ends.setdefault(tie.order, stated)) == stated:
                continue
            earlier = first.tie.location.seen_from(tie.location)
            is_restated = first.item is REMOTE_TIE and first.tie.location.file != tie.location.file
            if only_automates(node) and first.tie.is_remote and not first.item:
                message = f"{tie} is remote already, as stated {earlier}"
                self._reader.findings.warn(tie.location, message)
            elif only_automates(node) and (is_restated or not first.item):
                by_ends[tie.order] = evolve(stated, tie=evolve(first.tie, may_automate=True))
            else:
                message = f"{tie} is given twice, differently; first {earlier}"
                self._reader.findings.error(tie.location, message)
        ties = [by_ends[order] for order in sorted(by_ends)]
        offers = ([each for each in ties if each.item is item] for item in _OFFERED_BY.values())
        named = (each for its in offers for each in self._named(its))
        return [*(each for each in ties if not each.item), *named]

    def _named(self, offers: list[StatedTie]) -> Iterator[StatedTie]:
        """Turns each tie so that its `section` is an end of its own, which then names it."""
        taken: dict[str, Tie] = {}
        for stated, end in _with_free_ends(offers, taken):
            tie = stated.tie
            if end is None:
                rival = taken[tie.section]
                self._reader.findings.error(
                    tie.location,
                    f"a plan names a tie by one of its ends, and {tie.section} already names "
                    f"{rival} {rival.location.seen_from(tie.location)}; end one of the two on a "
                    "neighbouring section",
                )
            else:
                taken[end] = tie
                yield evolve(stated, tie=evolve(tie, section=end, other=tie.far_from(end)))


def _with_free_ends(
    offers: list[StatedTie], taken: Container[str]
) -> Iterator[tuple[StatedTie, str | None]]:
    """First the ties that have no choice of end, then those with an end that no other needs."""
    for each in (each for each in offers if each.tie.other is None):
        yield each, None if each.tie.section in taken else each.tie.section
    left = [each for each in offers if each.tie.other is not None]
    while left:
        free = [[end for end in each.tie.ends if end not in taken] for each in left]
        wanted = Counter(end for ends in free for end in ends)
        turns = [(len(ends), min(map(wanted.__getitem__, ends), default=0)) for ends in free]
        at = turns.index(min(turns))
        yield left.pop(at), min(free[at], key=wanted.__getitem__, default=None)


def _own_ends(tie: Node) -> list[Word]:
    """Those that are in this feeder."""
    here, far_end = tie.parts[:2]
    return [here, far_end.parts[0]] if far_end and not far_end.parts[1] else [here]
