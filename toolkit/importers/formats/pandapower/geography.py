"""Where the buses are, and whether that is on the globe."""

import json
import math
from collections.abc import Mapping
from contextlib import suppress

from toolkit.importers.circuit import Circuit
from toolkit.importers.formats.pandapower.network import Buses, Element, Net, finite

Point = tuple[float, float]
_KM_A_DEGREE = 111.2
# A line is seldom shorter than the way between its ends, or several times as long.
_LEAST_STRAIGHT, _MOST_STRAIGHT = 0.3, 1.1
_LEAST_LINES, _LEAST_SHARE = 3, 0.75


def read_positions(net: Net, buses: Buses, circuit: Circuit) -> None:
    """pandapower 2 has a table of them, and pandapower 3 a column of GeoJSON."""
    unread = []
    for element in (*net.table("bus_geodata"), *net.table("bus")):
        bus, point = buses.by_index.get(element.index), _point(element)
        if bus and point:
            circuit.positions[bus] = point
        elif element.text("x") or element.text("geo") not in ("", "null"):
            unread.append(element)
    circuit.notes.leave_out("coordinates that are no point of a bus", unread)
    if _are_degrees(circuit):
        circuit.crs = "EPSG:4326"
        circuit.notes.assume("The coordinates are longitude and latitude, as the lengths fit that.")


def _point(element: Element) -> Point | None:
    geo, pair = element.cells.get("geo"), (element.cells.get("x"), element.cells.get("y"))
    with suppress(ValueError, TypeError, LookupError, RecursionError):
        coordinates = (json.loads(geo) if isinstance(geo, str) else geo or {})["coordinates"]
        pair = coordinates[0], coordinates[1]
    x, y = map(finite, pair)
    return None if x is None or y is None else (x, y)


def _are_degrees(circuit: Circuit) -> bool:
    """The file does not say, and the small numbers of a diagram look like degrees too."""
    points = circuit.positions
    if not all(abs(x) <= 180 and abs(y) <= 90 for x, y in points.values()):
        return False
    lines = [
        (*branch.buses, branch.length_km)
        for branch in circuit.branches
        if branch.length_km and len({points[bus] for bus in branch.buses if bus in points}) == 2
    ]

    def plausible(places: Mapping[str, Point]) -> int:
        ratios = (_km_between(places[one], places[other]) / km for one, other, km in lines)
        return sum(_LEAST_STRAIGHT <= ratio <= _MOST_STRAIGHT for ratio in ratios)

    latitude_first = {bus: (y, x) for bus, (x, y) in points.items()}
    return plausible(points) >= max(
        _LEAST_LINES, _LEAST_SHARE * len(lines), plausible(latitude_first)
    )


def _km_between(one: Point, other: Point) -> float:
    east = (one[0] - other[0]) * math.cos(math.radians(one[1]))
    return _KM_A_DEGREE * math.hypot(east, one[1] - other[1])
