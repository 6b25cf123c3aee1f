"""From a coordinate system to longitude and latitude, and from those to metres on a plane."""

import math
from collections.abc import Sequence

from toolkit.model.diagnostic import InputError, Location, input_error, missing_extra
from toolkit.model.feeder import CRS_CODE
from toolkit.report.geography.positions import Position, Positions

# WGS 84, and SIRGAS 2000 and ETRS89, which PROJ too takes as they are.
DEGREES = ("EPSG:4326", "OGC:CRS84", "EPSG:4674", "EPSG:4258")
_METRES_PER_DEGREE = math.radians(6_371_009)
# In degrees. A utility keeps one zone's system for lines well into the next.
_BEYOND_AREA = 10

_Area = tuple[float, float, float, float]
"""West, south, east and north."""
_EARTH: _Area = (-180, -90, 180, 90)


def in_degrees(positions: Positions, crs: str, location: Location) -> dict[str, Position]:
    """Longitude and latitude on WGS 84, or an InputError that says why there are none."""
    stated = list(positions.values())
    degrees, area = (stated, _EARTH) if crs in DEGREES else _transformed(stated, crs, location)
    for id_, position in zip(positions, degrees, strict=True):
        if not _is_within(position, area):
            x, y = positions[id_]
            reason = f"section {id_} lies outside it, at ({x:.10g}, {y:.10g})"
            raise wrong_crs(crs, location, reason)
    return dict(zip(positions, degrees, strict=True))


def wrong_crs(crs: str, location: Location, reason: str) -> InputError:
    return input_error(location, f"x and y do not fit {crs}: {reason}")


def in_metres(degrees: Positions, origin: Position | None = None) -> dict[str, Position]:
    """Projects to metres east and north of `origin`, which defaults to the positions' middle."""
    origin = origin or middle_of([*degrees.values()])
    eastwards = _METRES_PER_DEGREE * math.cos(math.radians(origin[1]))
    return {
        id_: (math.remainder(x - origin[0], 360) * eastwards, (y - origin[1]) * _METRES_PER_DEGREE)
        for id_, (x, y) in degrees.items()
    }


def unwrapped(degrees: Positions) -> Positions:
    """Adds 360 to longitudes just east of the 180th meridian, if the positions reach it."""
    if all(x < 170 for x, _ in degrees.values()):
        return degrees
    return {id_: (x + 360 * (x < -170), y) for id_, (x, y) in degrees.items()}


def middle_of(degrees: Sequence[Position]) -> Position:
    """An origin for `in_metres`: the middle latitude, and the first longitude (any will do)."""
    latitudes = [latitude for _, latitude in degrees]
    return degrees[0][0], (min(latitudes) + max(latitudes)) / 2


def _is_within(position: Position, area: _Area) -> bool:
    (longitude, latitude), (west, south, east, north) = position, area
    width = east - west + 360 * (east < west)
    return (
        abs(longitude) <= 180
        and max(south - _BEYOND_AREA, -90) <= latitude <= min(north + _BEYOND_AREA, 90)
        and (longitude - west + _BEYOND_AREA) % 360 <= width + 2 * _BEYOND_AREA
    )


def _transformed(
    positions: Sequence[Position], crs: str, location: Location
) -> tuple[list[Position], _Area]:
    unknown = input_error(location, f"{crs} is no known code of a coordinate system for maps")
    # The reader checks this too, but a program can make a Feeder of its own.
    if not CRS_CODE.fullmatch(crs):
        raise unknown
    try:
        import pyproj
    except ImportError:
        raise missing_extra(location, crs, "gis") from None
    was_online = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(False)
    try:
        system = pyproj.CRS.from_authority(*crs.split(":"))
        if not (system.is_geographic or system.is_projected):
            raise unknown
        transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
        xs, ys = transformer.transform([x for x, _ in positions], [y for _, y in positions])
    except pyproj.exceptions.ProjError:
        raise unknown from None
    finally:
        pyproj.network.set_network_enabled(was_online)
    area = system.area_of_use.bounds if system.area_of_use else _EARTH
    return list(zip(xs, ys, strict=True)), area
