"""Tells a GIS data set from other sources, without the libraries that read one."""

import re
from pathlib import Path

from toolkit.importers.opening import opening_of

_SUFFIXES = (".geojson", ".gpkg", ".shp", ".gdb", ".zip")
_FEATURES = re.compile(rb'"type"\s*:\s*"Feature(Collection)?"')


def is_gis(path: Path) -> bool:
    if path.suffix.lower() == ".json":
        return bool(_FEATURES.search(opening_of(path)))
    return path.is_dir() or (path.suffix.lower() in _SUFFIXES and path.is_file())
