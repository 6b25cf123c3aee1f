"""Calls the reader of a source's format. Each is imported on demand, as most load a big library."""

from importlib.util import find_spec
from pathlib import Path

from toolkit.importers.circuit import Circuit, FeederList
from toolkit.importers.formats import detection
from toolkit.importers.formats.isolation import isolated
from toolkit.importers.options import ImportOptions
from toolkit.model.diagnostic import Location, missing_extra


def read_circuit(path: Path, options: ImportOptions) -> Circuit | FeederList:
    if (name := detection.format_of(path)) == detection.GIS:
        return _read_gis(path, options)
    options.check_taken_by(name, path)
    match name:
        case detection.OPENDSS:
            if not find_spec("opendssdirect"):
                raise missing_extra(Location(str(path)), "reading OpenDSS", "opendss")
            from toolkit.importers.formats.opendss.reader import read_opendss

            return isolated("OpenDSS", Location(str(path), 0), read_opendss, path, options)
        case detection.CYME:
            from toolkit.importers.formats.cyme.reader import read_cyme as read
        case detection.PANDAPOWER:
            from toolkit.importers.formats.pandapower.reader import read_pandapower as read
        case _:
            from toolkit.importers.formats.tables.reader import read_tables as read
    return read(path, options)


def _read_gis(path: Path, options: ImportOptions) -> Circuit | FeederList:
    if not all(map(find_spec, ("pyogrio", "pyproj", "shapely"))):
        raise missing_extra(Location(str(path), 0), "reading GIS data", "gis")
    from toolkit.importers.formats.bdgd.reader import read_bdgd
    from toolkit.importers.formats.bdgd.schema import is_bdgd
    from toolkit.importers.formats.gis.datasets import open_layers

    with open_layers(path, options.encoding) as layers:
        name = detection.BDGD if is_bdgd(layers) else detection.GIS
        options.check_taken_by(name, path)
        if name == detection.BDGD:
            return read_bdgd(path, layers, options)
        # It loads scipy, which a BDGD does without.
        from toolkit.importers.formats.gis.reader import read_layers

        return read_layers(path, layers, options)
