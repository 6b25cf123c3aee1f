"""Tells which format a source is in: by its content where that shows it, and else by its suffix."""

import re
from pathlib import Path

from toolkit.language.text.source import read_bytes
from toolkit.model.diagnostic import Location, input_error

TABLES, GIS, BDGD = "tables", "GIS layers", "a BDGD"
OPENDSS, CYME, PANDAPOWER = "OpenDSS", "CYME", "pandapower"
_KNOWN = (
    "OpenDSS (.dss), CSV (.csv), TSV (.tsv), Excel (.xlsx, .xls), GIS layers and BDGD (.geojson, "
    ".gpkg, .shp, .gdb, .zip), pandapower (.json) and CYME ASCII (.txt)"
)
OPENING_BYTES = 200_000
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")
_GIS_SUFFIXES = (".geojson", ".gpkg", ".shp", ".gdb", ".zip")
_GEOJSON = re.compile(rb'"type"\s*:\s*"Feature(Collection)?"')
_OPENDSS = re.compile(
    rb"(?im)^\s*(new\s+(object\s*=\s*)?\W?circuit\.|(redirect|compile)\s+\S+\.dss)"
)
_PANDAPOWER = re.compile(rb'(?s)\s*"?\{.*?("_class[\\":\s]+pandapowerNet|"bus"\s*:\s*\{)')
CYME_BLOCK = re.compile(
    rb"(?i)\[[A-Z ]+\][\s,]+(DATE=[^\r\n]*\s+)?(FORMAT_[A-Z ]+|CYME_VERSION|FEEDER) *="
)


def format_of(path: Path) -> str:
    """A BDGD counts as GIS here, since only its layers tell it from other GIS data."""
    suffix = path.suffix.lower()
    if is_gis(path):
        return GIS
    if suffix == ".dss" or _OPENDSS.search(opening := _opening(path)):
        return OPENDSS
    if CYME_BLOCK.search(opening):
        return CYME
    if _PANDAPOWER.match(opening):
        return PANDAPOWER
    if suffix in _TABLE_SUFFIXES:
        return TABLES
    raise input_error(Location(str(path)), f"unknown format; we read {_KNOWN}")


def is_gis(path: Path) -> bool:
    if path.suffix.lower() == ".json":
        return bool(_GEOJSON.search(_opening(path)))
    return path.is_dir() or (path.suffix.lower() in _GIS_SUFFIXES and path.is_file())


def _opening(path: Path) -> bytes:
    """Returns the file's start without zero bytes, so that ASCII in UTF-16 matches too."""
    return read_bytes(path)[:OPENING_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
