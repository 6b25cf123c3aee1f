"""Finds outliers among the `x` and `y` of sections, and fills in those that are missing."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from statistics import median

from toolkit.model.feeder import Section

Position = tuple[float, float]
Positions = Mapping[str, Position]
"""The far ends of sections, by id."""

_ORIGIN = (0.0, 0.0)
# An outlier's least distance from the middle of its feeder: in multiples of the median distance,
# and in multiples of the feeder's total length.
_OUTLIER_RADII, _OUTLIER_RADII_WITHOUT_LENGTHS, _OUTLIER_LENGTHS = 10, 100, 3


def outliers(top_down: Sequence[Section], positions: Positions) -> list[Section]:
    """The sections that lie further from the rest of their feeder than its lines could reach."""
    heads: dict[str, str] = {}
    feeders: defaultdict[str, list[Section]] = defaultdict(list)
    for section in top_down:
        heads[section.id] = section.id if section.parent is None else heads[section.parent]
        feeders[heads[section.id]].append(section)
    whole, found = _bounds(top_down, positions), []
    for sections in feeders.values():
        own = _bounds(sections, positions) if len(feeders) > 1 else whole
        if bounds := own or whole:
            middle, reach = bounds
            suspects = (s for s in sections if s.position and (own or s.position == _ORIGIN))
            found += [s for s in suspects if math.dist(positions[s.id], middle) > reach]
    return found


def _bounds(sections: Sequence[Section], positions: Positions) -> tuple[Position, float] | None:
    """The median position, and the distance from it beyond which a section is an outlier. (0, 0) is
    left out, as many programs write it for an unknown position."""
    stated = {s.id: positions[s.id] for s in sections if s.position and s.position != _ORIGIN}
    distinct = set(stated.values())
    if len(distinct) < 2:
        return None
    middle = median(x for x, _ in distinct), median(y for _, y in distinct)
    radius = median(math.dist(position, middle) for position in distinct)
    if scale := units_per_km(sections, stated):
        km = sum(section.length_km for section in sections)
        return middle, max(_OUTLIER_RADII * radius, _OUTLIER_LENGTHS * scale * km)
    return middle, _OUTLIER_RADII_WITHOUT_LENGTHS * radius


def units_per_km(sections: Sequence[Section], positions: Positions) -> float | None:
    """The median of coordinate distance over length in km; None if no section has both."""
    ratios = [
        drawn / section.length_km
        for section in sections
        if section.length_km and section.parent and section.parent in positions
        if section.id in positions
        if (drawn := math.dist(positions[section.id], positions[section.parent]))
    ]
    return median(ratios) if ratios else None


def fill_gaps(
    top_down: Sequence[Section], positions: Positions, along: Callable[[Section], bool]
) -> dict[str, Position]:
    """Gives each section without a position that of the nearest one upstream, or else downstream. A
    position is copied only across sections for which `along` is true."""
    found = dict(positions)
    links = [(s.id, s.parent) for s in top_down if s.parent is not None and along(s)]
    for ordered in (links, [(above, id_) for id_, above in reversed(links)], links):
        for id_, neighbour in ordered:
            if id_ not in found and neighbour in found:
                found[id_] = found[neighbour]
    return found
