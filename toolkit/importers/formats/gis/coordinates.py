"""Coordinate systems: true lengths, longitude and latitude, and a plane in metres."""

import re

import numpy as np
import pyproj
import shapely

from toolkit.importers.formats.gis.layer import Layer, Shapes
from toolkit.importers.formats.gis.safety_checks import check_system
from toolkit.importers.notes import Notes
from toolkit.importers.options import ImportOptions
from toolkit.model.diagnostic import input_error
from toolkit.model.units import LENGTH
from toolkit.numeric.arrays import Floats

LONGITUDE_AND_LATITUDE = "EPSG:4326"
_CODE = re.compile(
    r"(?:urn:ogc:def:crs:|.*/def/crs/)?([A-Z]+)(?:[:/][\d.]*)?[:/](\w+)", re.IGNORECASE
)
_EARTH = pyproj.Geod(ellps="WGS84")
# A grid that is this true gives the lengths that the GIS itself shows.
_MOST_DISTORTION = 0.01
_FARTHEST = 1e12

Points = Floats
"""Rows of x and y."""


class CoordinateSystem:
    """A layer's coordinate system, or the one that `--crs` names in its place."""

    def __init__(self, layer: Layer, options: ImportOptions, notes: Notes) -> None:
        self._place, self._notes = layer.place(), notes
        self._crs = self._parsed(options.crs or layer.crs)
        self.name = self._crs.name if self._crs else "no stated system"
        points = shapely.get_coordinates(layer.shapes)
        if not (np.abs(points) < _FARTHEST).all():
            raise input_error(self._place, "a coordinate is no number, or is absurdly large")
        is_geographic = self._crs is not None and self._crs.is_geographic
        if is_geographic and (np.abs(points) > [360, 90]).any():
            if not options.length_unit:
                raise self._unknown("its coordinates are no longitudes and latitudes")
            self._crs = None
        self._to_earth = self._transformer() if self._crs and self._crs.geodetic_crs else None
        self.is_on_earth = self._to_earth is not None
        self._is_geographic = is_geographic and self.is_on_earth
        if self._crs:
            self.metres = float(self._crs.axis_info[0].unit_conversion_factor)
        elif options.length_unit:
            self.metres = 1000 * float(LENGTH.factor(options.length_unit))
        else:
            raise self._unknown("it states no coordinate system that we know")
        if self.is_on_earth and not np.isfinite(self.on_earth(points)).all():
            raise self._unknown(f"its coordinates lie outside {self.name}")

    def on_earth(self, points: Points) -> Points:
        """As longitude and latitude."""
        assert self._to_earth is not None, "asked only of a system that is on the earth"
        return np.column_stack(self._to_earth.transform(*points.T))

    def off_earth(self, positions: Points) -> Points:
        assert self._to_earth is not None, "asked only of a system that is on the earth"
        return np.column_stack(self._to_earth.transform(*positions.T, direction="INVERSE"))

    def lengths_km(self, lines: Shapes) -> Floats:
        on_grid = np.asarray(shapely.length(lines) * self.metres / 1000)
        if not self.is_on_earth:
            return on_grid
        points, owners = shapely.get_coordinates(lines, return_index=True)
        places = self.on_earth(points)
        metres = _EARTH.inv(*places[:-1].T, *places[1:].T)[2] * (owners[:-1] == owners[1:])
        true = np.bincount(owners[:-1], metres, len(lines)) / 1000
        if self._is_geographic:
            return true
        if abs(on_grid.sum() - true.sum()) <= _MOST_DISTORTION * true.sum():
            return on_grid
        self._notes.assume(f"{self.name} distorts lengths here, so they are taken on the ground.")
        return true

    def written(self, point: Points) -> str:
        x, y = (f"{round(value, 6 if self._is_geographic else 1) + 0.0:.12g}" for value in point)
        return f"({x}, {y})"

    def _parsed(self, text: str | None) -> "pyproj.CRS | None":
        """Only a code or a definition in full: PROJ would take other text for a file's name."""
        if text is None:
            return None
        check_system(text, self._place)
        try:
            if code := _CODE.fullmatch(text.strip()):
                return pyproj.CRS.from_authority(code[1].upper(), code[2].upper()).to_2d()
            crs = pyproj.CRS.from_wkt(text) if re.match(r"\s*\w+\[", text) else None
        except pyproj.exceptions.CRSError:
            return None
        if crs is None or crs.name.lower().startswith("undefined"):
            return None
        return (crs.source_crs if crs.is_bound else crs).to_2d()

    def _transformer(self) -> "pyproj.Transformer":
        pyproj.network.set_network_enabled(False)
        try:
            return pyproj.Transformer.from_crs(self._crs, LONGITUDE_AND_LATITUDE, always_xy=True)
        except pyproj.exceptions.ProjError:
            raise self._unknown(f"{self.name} cannot be placed on the earth") from None

    def _unknown(self, cause: str) -> Exception:
        advice = "give --crs, such as EPSG:32633, or --length-unit for a local grid"
        return input_error(self._place, f"{cause}; {advice}")


class Plane:
    """A projection in metres for all layers, centred on the given points of the first."""

    def __init__(self, system: CoordinateSystem, points: Points) -> None:
        self._system, self._projection = system, None
        if system.is_on_earth:
            longitude, latitude = system.on_earth(points[len(points) // 2, None])[0]
            self._projection = pyproj.Proj(
                proj="sterea", lon_0=longitude, lat_0=latitude, ellps="WGS84"
            )

    @property
    def crs(self) -> str | None:
        """The coordinate system that `positions` returns."""
        return LONGITUDE_AND_LATITUDE if self._projection else None

    def shapes_of(self, layer: Layer, system: CoordinateSystem) -> Shapes:
        if system.is_on_earth != self._system.is_on_earth:
            message = "some layers state a coordinate system and others do not; give --crs for all"
            raise input_error(layer.place(), message)
        return np.asarray(shapely.transform(layer.shapes, lambda xy: self.flat(xy, system)))

    def flat(self, points: Points, system: CoordinateSystem | None = None) -> Points:
        """Projects points to the plane, from `system` or else from the first layer's."""
        system = system or self._system
        if self._projection is None:
            return points * system.metres
        return np.column_stack(self._projection(*system.on_earth(points).T))

    def positions(self, points: Points) -> Points:
        """For the feeder: longitude and latitude to a centimetre, or else the local grid's own."""
        if self._projection is None:
            return np.round(points / self._system.metres, 4)
        return np.round(np.column_stack(self._projection(*points.T, inverse=True)), 7)

    def written(self, point: Points) -> str:
        """Returns a point as text in the first layer's coordinates, for finding it in the GIS."""
        position = self.positions(point[None])
        return self._system.written(
            self._system.off_earth(position)[0] if self._projection else position[0]
        )
