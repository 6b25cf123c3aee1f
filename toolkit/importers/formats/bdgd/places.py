"""Where each bus of a feeder lies."""

import math
from collections import Counter
from collections.abc import Container, Iterable, Mapping

from toolkit.importers.formats.bdgd.equipment import Piece, Point

# About 20 m.
_DEGREES_ASTRAY = 0.0002


def bus_positions(pieces: Iterable[Piece], open_places: Container[Point]) -> dict[str, Point]:
    """A line need not be drawn from PAC_1 to PAC_2, so its neighbours say which end is which.

    Where they do not, a bus that nothing else shares is at the end that has an open device.
    """
    drawn = [(piece.buses, piece.ends) for piece in pieces if piece.ends]
    votes = Counter((bus, end) for buses, ends in drawn for bus in buses for end in set(ends))
    sharing = Counter(bus for buses, _ in drawn for bus in buses)

    def fit(bus: str, end: Point) -> float:
        return votes[bus, end] + 0.5 * (sharing[bus] == 1 and end in open_places)

    positions: dict[str, Point] = {}
    for (one, other), (first, last) in drawn:
        if fit(one, last) + fit(other, first) > fit(one, first) + fit(other, last):
            first, last = last, first
        for bus, end in (one, first), (other, last):
            if bus not in positions or votes[bus, end] > votes[bus, positions[bus]]:
                positions[bus] = end
    return positions


def astray(lines: Iterable[Piece], positions: Mapping[str, Point]) -> list[Piece]:
    """Those with a PAC that lies at neither of their ends."""
    return [
        line
        for line in lines
        if line.ends
        and any(
            min(math.dist(positions[bus], end) for end in line.ends) > _DEGREES_ASTRAY
            for bus in line.buses
        )
    ]
