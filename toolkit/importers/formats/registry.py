"""Tells which format a source is in, by its content where it can, and calls that reader.

Each reader is imported only when it is needed, as most come with a large library.
"""

import re
from pathlib import Path

from toolkit.importers.circuit import Circuit, FeederList
from toolkit.importers.options import ImportOptions
from toolkit.language.text.source import read_bytes
from toolkit.model.diagnostic import Location, input_error, missing_extra


def opening_of(path: Path) -> bytes:
    """Such that ASCII reads the same in every Unicode encoding."""
    return read_bytes(path)[:200_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")


_SUFFIXES = (".geojson", ".gpkg", ".shp", ".gdb", ".zip")
_FEATURES = re.compile(rb'"type"\s*:\s*"Feature(Collection)?"')


def is_gis(path: Path) -> bool:
    if path.suffix.lower() == ".json":
        return bool(_FEATURES.search(opening_of(path)))
    return path.is_dir() or (path.suffix.lower() in _SUFFIXES and path.is_file())


_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")
_SCRIPT = re.compile(
    rb"(?im)^\s*(new\s+(object\s*=\s*)?\W?circuit\.|(redirect|compile)\s+\S+\.dss)"
)
_PANDAPOWER = re.compile(rb'(?s)\s*"?\{.*?("_class[\\":\s]+pandapowerNet|"bus"\s*:\s*\{)')
_KNOWN = (
    "OpenDSS (.dss), CSV (.csv), TSV (.tsv), Excel (.xlsx, .xls), GIS layers and BDGD (.geojson, "
    ".gpkg, .shp, .gdb, .zip), pandapower (.json) and CYME ASCII (.txt)"
)


def read_circuit(path: Path, options: ImportOptions) -> Circuit | FeederList:
    suffix = path.suffix.lower()
    if is_gis(path):
        return _read_gis(path, options)
    start = b"" if suffix == ".dss" else opening_of(path)
    if suffix == ".dss" or _SCRIPT.search(start):
        from toolkit.importers.formats.opendss.reader import read_opendss

        return read_opendss(path, options)
    if is_cyme(start):
        from toolkit.importers.formats.cyme.reader import read_cyme

        return read_cyme(path, options)
    if _PANDAPOWER.match(start):
        from toolkit.importers.formats.pandapower.reader import read_pandapower

        return read_pandapower(path, options)
    if suffix in _TABLE_SUFFIXES:
        from toolkit.importers.formats.tables.reader import read_tables

        return read_tables(path, options)
    raise input_error(Location(str(path)), f"unknown format; we read {_KNOWN}")


def _read_gis(path: Path, options: ImportOptions) -> Circuit | FeederList:
    try:
        from toolkit.importers.formats.bdgd.reader import read_bdgd
        from toolkit.importers.formats.bdgd.schema import is_bdgd
        from toolkit.importers.formats.gis.datasets import open_layers
        from toolkit.importers.formats.gis.reader import read_layers
    except ImportError as error:
        if (error.name or "").startswith("toolkit"):
            raise
        raise missing_extra(Location(str(path), 0), "reading GIS data", "gis") from None
    with open_layers(path, options.encoding) as layers:
        return (read_bdgd if is_bdgd(layers) else read_layers)(path, layers, options)


_SIGNATURE = re.compile(
    rb"(?i)\[[A-Z ]+\][\s,]+(DATE=[^\r\n]*\s+)?(FORMAT_[A-Z ]+|CYME_VERSION|FEEDER) *="
)


def is_cyme(opening: bytes) -> bool:
    return bool(_SIGNATURE.search(opening))
