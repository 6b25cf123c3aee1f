"""Opens a GIS file, folder or archive, and finds its layers."""

import re
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import numpy as np
import shapely
from attrs import frozen

from toolkit.importers.formats.gis import gdal, safety_checks
from toolkit.importers.formats.gis.geojson import read_geojson
from toolkit.importers.formats.gis.layer import Layer, StoredLayer
from toolkit.importers.formats.gis.safety_checks import unpack
from toolkit.importers.formats.gis.text_layer import TextLayer
from toolkit.language.text.files_read import note_read
from toolkit.model.diagnostic import Location, input_error

_CHECKS = {
    ".shp": safety_checks.check_shapefile,
    ".gpkg": safety_checks.check_geopackage,
    ".gdb": safety_checks.check_geodatabase,
}
_PARTS = (*_CHECKS, ".geojson", ".csv")
_SIDECARS = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix", ".qpj", ".sbn", ".sbx")
# pyogrio takes these for parts of an address.
_MISREAD = re.compile(r"[!?;\t\n\ud800-\udfff]|^/vsi|^//")


@contextmanager
def open_layers(path: Path, encoding: str | None = None) -> Iterator[list[StoredLayer]]:
    """Yields the layers of a file, folder or archive. They can be read until the context ends."""
    with TemporaryDirectory() as scratch:
        suffix, place = path.suffix.lower(), Location(str(path), 0)
        folder = path if path.is_dir() and suffix != ".gdb" else None
        if suffix == ".zip":
            note_read(path)
            unpack(path, folder := Path(mkdtemp(dir=scratch)))
        parts = _parts_in(folder, is_deep=suffix == ".zip") if folder else [path]
        if not parts:
            message = "this holds no geodatabase (.gdb), GeoPackage, shapefile, GeoJSON or CSV"
            raise input_error(place, message)
        layers: list[StoredLayer] = []
        tables = [part for part in parts if part.suffix.lower() == ".csv"]
        for part in parts:
            file = str(path if folder is None else path / part.relative_to(folder))
            if folder and part.resolve().parent != part.parent.resolve():
                raise input_error(place, f"'{part.name}' is a link to something outside the folder")
            is_alone = len(parts) - len(tables) == 1 and part not in tables
            layers += _layers_of(part, str(path) if is_alone else file, encoding, scratch)
        yield layers


def _parts_in(folder: Path, is_deep: bool) -> list[Path]:
    if (folder / "a00000001.gdbtable").is_file():
        # A geodatabase that was packed from within.
        return [folder.rename(folder.with_suffix(".gdb"))] if is_deep else []
    found = folder.rglob("*") if is_deep else folder.iterdir()
    # macOS adds a `._` file for each one that it packs.
    return sorted(p for p in found if p.suffix.lower() in _PARTS and not p.name.startswith("._"))


def _layers_of(path: Path, file: str, encoding: str | None, scratch: str) -> list[StoredLayer]:
    suffix, place = path.suffix.lower(), Location(file, 0)
    if suffix == ".csv":
        return [TextLayer(path, file, path.stem, encoding)]
    if suffix not in _CHECKS:
        return [read_geojson(path, file, encoding)]
    stem, path = path.stem, path.resolve()
    _CHECKS[suffix](path, place)
    note_read(*_files_of(path, suffix))
    if _MISREAD.search(str(path)) or path.suffix.lower() != suffix:
        path = _plainly_named_copy(path, suffix, Path(mkdtemp(dir=scratch)))
    names = gdal.layer_names(path, place)
    if suffix == ".shp":
        return [_GdalLayer(path, file, names[0], stem, encoding)]
    return [_GdalLayer(path, file, name, name, None) for name in names]


def _files_of(path: Path, suffix: str) -> list[Path]:
    if suffix == ".shp":
        return [p for p in safety_checks.shapefile_parts(path) if p.suffix.lower() in _SIDECARS]
    if suffix == ".gpkg":
        return [path.with_name(path.name + journal) for journal in ("", "-wal", "-shm")]
    return list(path.iterdir())


def _plainly_named_copy(path: Path, suffix: str, folder: Path) -> Path:
    copy = folder / f"data{suffix}"
    if path.is_dir():
        return Path(shutil.copytree(path, copy))
    for part in safety_checks.shapefile_parts(path) if suffix == ".shp" else ():
        shutil.copyfile(part, copy.with_suffix(part.suffix.lower()))
    return Path(shutil.copyfile(path, copy))


@frozen
class _GdalLayer:
    _path: Path
    file: str
    _key: str
    name: str
    _encoding: str | None

    @property
    def _place(self) -> Location:
        return Location(f"{self.file}[{self.name}]", 0)

    @property
    def size(self) -> int:
        return gdal.feature_count(self._path, self._key, self._place)

    def read(self, columns: Collection[str] | None = None) -> Layer:
        return self._read(columns)

    def read_in_parts(self, columns: Collection[str], rows: int) -> Iterator[Layer]:
        for start in range(0, max(self.size, 1), rows):
            yield self._read(columns, range(start, start + rows))

    def _read(self, columns: Collection[str] | None, rows: range | None = None) -> Layer:
        read = gdal.contents(self._path, self._key, self._place, self._encoding, columns, rows)
        try:
            shapes = None if read.shapes is None else shapely.from_wkb(read.shapes, "ignore")
        except RuntimeError as error:
            raise input_error(self._place, f"the data set is damaged: {error}") from None
        numbers = np.arange(1, read.size + 1) + (rows.start if rows else 0)
        return Layer(self.file, self.name, numbers, read.columns, shapes, read.crs)
