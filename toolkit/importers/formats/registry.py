"""Calls the reader of a source's format. Each is imported on demand, as most load a big library."""

from pathlib import Path

from toolkit.importers.circuit import Circuit, FeederList
from toolkit.importers.formats import detection
from toolkit.importers.options import ImportOptions
from toolkit.model.diagnostic import Location, missing_extra


def read_circuit(path: Path, options: ImportOptions) -> Circuit | FeederList:
    match name := detection.format_of(path):
        case detection.GIS:
            return _read_gis(path, options)
        case detection.OPENDSS:
            from toolkit.importers.formats.opendss.reader import read_opendss as read
        case detection.CYME:
            from toolkit.importers.formats.cyme.reader import read_cyme as read
        case detection.PANDAPOWER:
            from toolkit.importers.formats.pandapower.reader import read_pandapower as read
        case _:
            from toolkit.importers.formats.tables.reader import read_tables as read
    return read(path, options.taken_by(name, path))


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
        if is_bdgd(layers):
            return read_bdgd(path, layers, options.taken_by(detection.BDGD, path))
        return read_layers(path, layers, options.taken_by(detection.GIS, path))
