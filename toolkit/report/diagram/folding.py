"""Chooses what a diagram shows. On a large feeder, plain runs and laterals fold into spans."""

from collections.abc import Collection, Hashable, Mapping

from attrs import define, field

from toolkit.model.devices import DEVICE_KINDS
from toolkit.model.feeder import Feeder, Section, Tie
from toolkit.model.frozen_dict import EMPTY
from toolkit.model.placement import sorted_ids

# Up to this many sections are all drawn. Past it, this many devices are, the most important first.
_MOST_SHOWN = 120
# A feeder with few devices still shows its largest laterals, up to this many things in all.
_LEAST_SHOWN = 40

Sites = Mapping[str, Collection[str]]
"""The kinds of device that each section holds, in any of the placements to be shown."""


@define(eq=False)
class Span:
    """What is drawn as one line: a section, and all that folds into it."""

    first: Section
    is_main: bool
    sections: int = 0
    customers: int = 0
    has_load: bool = False
    folded_sites: list[str] = field(factory=list)
    equipment: set[str] = field(factory=set)
    """`regulator` and `transformer`, where it has any."""
    branches: list["Span | OpenEnd"] = field(factory=list)


@define(eq=False)
class OpenEnd:
    """One end of a tie, drawn as a stub."""

    tie: Tie
    section: str


def fold(
    feeder: Feeder, sites: Sites, work: Collection[str] = (), lines: Mapping[str, Hashable] = EMPTY
) -> list[Span]:
    """Groups the sections into a tree of spans, and returns the root span of each feeder. The
    sites with `work` are all drawn, however many they are. `lines` tells apart the sections that
    may be upgraded: a span's first section shows what holds for all such in it."""
    ordered = feeder.top_down()
    borders = {s.id for s in ordered if lines.get(s.id) != lines.get(s.parent or "")}
    starts = _span_starts(feeder, ordered, sites, {*work, *(borders & lines.keys())})
    ties: dict[str, list[Tie]] = {}
    for tie in sorted(feeder.ties | feeder.candidate_ties, key=str):
        for end in tie.ends:
            ties.setdefault(end, []).append(tie)
    # How many drawn things leave each section's far end.
    ways_on: dict[str | None, int] = {id_: len(ties.get(id_, ())) for id_ in feeder.sections}
    drawn = set()
    for section in reversed(ordered):
        if section.id in starts or ways_on[section.id]:
            drawn.add(section.id)
            ways_on[section.parent] = ways_on.get(section.parent, 0) + 1

    spans: dict[str, Span] = {}
    for section in ordered:
        id_ = section.id
        if id_ in starts or (id_ in drawn and (ways_on[section.parent] > 1 or id_ in borders)):
            span = Span(section, is_main=id_ in feeder.main)
        else:
            span = spans[section.parent or ""]
            span.folded_sites += [id_] * (id_ in sites)
        spans[id_] = span
        span.sections += 1
        span.customers += section.customers
        span.has_load |= bool(section.customers or section.load_kw)
    if electrical := feeder.electrical:
        for keyword in ("regulator", "transformer"):
            for id_ in electrical.blocks[keyword]:
                spans[id_].equipment.add(keyword)
    heads: list[Span] = []
    for id_ in sorted_ids(spans):
        span, parent = spans[id_], feeder.sections[id_].parent
        if span.first.id == id_:
            (heads if parent is None else spans[parent].branches).append(span)
        span.branches += (OpenEnd(tie, id_) for tie in ties.get(id_, ()))
    return heads


def _span_starts(
    feeder: Feeder, ordered: list[Section], sites: Sites, work: Collection[str]
) -> set[str]:
    """The sections that start a span of their own."""
    if len(ordered) <= _MOST_SHOWN:
        return set(feeder.sections)
    weight = {section.id: section.customers + 1 for section in ordered}
    heaviest_child: dict[str | None, str] = {}
    for section in reversed(ordered):
        if section.parent is not None:
            weight[section.parent] += weight[section.id]
        rival = heaviest_child.setdefault(section.parent, section.id)
        heaviest_child[section.parent] = max(rival, section.id, key=lambda i: (weight[i], i))

    def importance(id_: str) -> tuple[bool, bool, int, str]:
        kinds = [DEVICE_KINDS[kind] for kind in sites[id_]]
        abilities = any(kind.recloses for kind in kinds), any(kind.back_feeds for kind in kinds)
        return (*abilities, weight[id_], id_)

    others = sorted(sites.keys() - work, key=importance)
    starts = {*work, *others[-max(_MOST_SHOWN - len(work), _LEAST_SHOWN) :]}
    laterals = [s.id for s in ordered if s.id != heaviest_child[s.parent] and s.id not in starts]
    laterals.sort(key=lambda id_: (-weight[id_], id_))
    starts.update(laterals[: max(0, _LEAST_SHOWN - len(starts))])
    # Where the last drawn thing branches off, the heavier way on is drawn too.
    forks = {feeder.sections[id_].parent for id_ in starts}
    return starts | {heaviest_child[id_] for id_ in forks} | {s.id for s in ordered if not s.parent}
