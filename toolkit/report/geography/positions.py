"""The `x` and `y` of sections: which to believe, and where a section without them lies."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from statistics import median

from toolkit.model.feeder import Section

Position = tuple[float, float]
Positions = Mapping[str, Position]
"""The far ends of sections, by id."""

_ORIGIN = (0.0, 0.0)
# How far from its feeder's middle a stray lies: in the radii that hold half of the feeder, and in
# the lengths of all of its lines laid end to end.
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
    """A middle and a reach. The origin has no say, as many programs write it for `unknown`."""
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
    """How long a km of the typical section is in these coordinates, if any section tells."""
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
    """Gives an end without a position that of the nearest end above it, or else below it.
    Positions pass only `along` some sections."""
    found = dict(positions)
    links = [(s.id, s.parent) for s in top_down if s.parent is not None and along(s)]
    for ordered in (links, [(above, id_) for id_, above in reversed(links)], links):
        for id_, neighbour in ordered:
            if id_ not in found and neighbour in found:
                found[id_] = found[neighbour]
    return found
