"""Reads GeoJSON. GDAL is not asked to, as it would fetch the address that a `crs` links to."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from attrs import evolve

from toolkit.importers.formats.gis.layer import Column, Layer
from toolkit.importers.notes import Notes
from toolkit.importers.tabular.text_files import decode_source
from toolkit.language.text import source
from toolkit.model.diagnostic import Location, input_error

_LONGITUDE_AND_LATITUDE = "OGC:CRS84"
FEATURE_ID = "feature id"
"""The column for the ids that features have beside their properties."""


def read_geojson(path: Path, file: str, encoding: str | None) -> Layer:
    document = _parsed(source.read_bytes(path), file, encoding)
    kind = document.get("type") if isinstance(document, dict) else None
    features = [document] if kind == "Feature" else kind and document.get("features")
    if kind not in ("Feature", "FeatureCollection") or not isinstance(features, list):
        raise input_error(Location(file), "this JSON holds no GeoJSON FeatureCollection")
    name = document.get("name") if isinstance(document.get("name"), str) else path.stem
    layer = Layer(file, name, np.arange(1, len(features) + 1), {}, crs=_crs(document))
    rows = [_properties(feature, layer, row) for row, feature in enumerate(features)]
    names = dict.fromkeys(key for row in rows for key in row)
    columns = {key: _column([row.get(key) for row in rows]) for key in names}
    shapes = _shapes([feature.get("geometry") for feature in features], layer)
    return evolve(layer, columns=columns, shapes=shapes)


def _parsed(content: bytes, file: str, encoding: str | None) -> Any:
    try:
        text = decode_source(content, Path(file), encoding, Notes()).text
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        place = Location(file, error.lineno, error.colno)
        raise input_error(place, f"this is no valid JSON: {error.msg.lower()}") from None
    except (RecursionError, ValueError):
        message = "this JSON is nested too deeply, or holds too long a number"
        raise input_error(Location(file), message) from None


def _crs(document: dict[str, Any]) -> str:
    """The member that GeoJSON had before RFC 7946, and that many programs still write."""
    match document.get("crs"):
        case None:
            return _LONGITUDE_AND_LATITUDE
        case {"properties": {"name": str(name)}} | str(name):
            return name
        case {"type": "EPSG", "properties": {"code": code}}:
            return f"EPSG:{code}"
    # Not followed, and so unknown unless the user names it.
    return "a link"


def _properties(feature: Any, layer: Layer, row: int) -> dict[str, Any]:
    if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
        raise input_error(layer.place(row), "this is no GeoJSON feature")
    properties: dict[str, Any] = feature.get("properties") or {}
    if "id" in feature and "id" not in map(str.casefold, properties):
        return {**properties, FEATURE_ID: feature["id"]}
    return properties


def _shapes(geometries: list[Any], layer: Layer) -> Column:
    """Plain lines, which most features are, are made all at once."""
    shapes = np.full(len(geometries), None, dtype=object)
    rows: list[int] = []
    points, owners = [], []
    for row, geometry in enumerate(geometries):
        try:
            if geometry and geometry["type"] == "LineString" and len(geometry["coordinates"]) > 1:
                points += [(float(x), float(y)) for x, y, *_ in geometry["coordinates"]]
                owners += [len(rows)] * len(geometry["coordinates"])
                rows.append(row)
            elif geometry:
                shapes[row] = shapely.from_geojson(json.dumps(_flat(geometry)))
        except (
            shapely.errors.GEOSException,
            TypeError,
            ValueError,
            KeyError,
            OverflowError,
            RecursionError,
        ):
            raise input_error(layer.place(row), "this feature's geometry is invalid") from None
    if rows:
        shapes[rows] = shapely.linestrings(points, indices=owners)
    return shapes


def _flat(part: Any) -> Any:
    """Without the height and the measure that may follow each x and y."""
    if isinstance(part, dict):
        return {key: _flat(value) for key, value in part.items() if key != "bbox"}
    if not isinstance(part, list):
        return part
    return part[:2] if part and isinstance(part[0], int | float) else [*map(_flat, part)]


def _column(values: list[Any]) -> Column:
    """numpy would make one more axis of values that are lists."""
    return np.fromiter(values, dtype=object, count=len(values))
