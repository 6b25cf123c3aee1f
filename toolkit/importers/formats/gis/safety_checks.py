"""Checks a data set before GDAL sees it.

GDAL tells formats by their content, and some that it knows do nothing but name other files and
addresses. So a file must be what its name says, and must refer to nothing beyond itself.
"""

import re
import sqlite3
import zipfile
import zlib
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path, PurePosixPath
from shutil import copyfileobj

from toolkit.language.text.source import MAX_BYTES
from toolkit.model.diagnostic import InputError, Location, input_error

_SHAPEFILE, _SQLITE = b"\0\0\x27\x0a", b"SQLite format 3\0"
_CATALOGUE = "a00000001.gdbtable"
# In a coordinate system: a file of definitions, or a grid by its path or address.
_NAMES_A_FILE = re.compile(
    r'\+init=|(grids=|PARAMETERFILE\["[^"]*",\s*")[^\s"]*[/\\]', re.IGNORECASE
)
_VIRTUAL_TABLES = re.compile(r"\busing\s+\W?(rtree|fts\d)\b\W?\s*\(", re.IGNORECASE)
# A geodatabase's table states its coordinate system among its fields, near its start.
_FIELDS_WITHIN = 1 << 16


def shapefile_parts(path: Path) -> list[Path]:
    return [part for part in path.parent.iterdir() if part.stem == path.stem and part.is_file()]


def check_shapefile(path: Path, place: Location) -> None:
    if not _start(path, place).startswith(_SHAPEFILE):
        raise input_error(place, "this is no shapefile, or a damaged one")
    parts = {part.suffix.lower(): part for part in shapefile_parts(path)}
    _check_no_links(parts.values(), place)
    if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
        raise input_error(place, f"the shapefile lacks its {path.stem}{missing[0]}")
    # GDAL reads what is missing of a file as features with no geometry.
    if path.stat().st_size < 2 * int.from_bytes(_start(path, place)[24:28], "big"):
        raise _cut_short(path, place)
    if ".prj" in parts:
        check_system(_start(parts[".prj"], place).decode("latin-1"), place)


def check_geopackage(path: Path, place: Location) -> None:
    if not _start(path, place).startswith(_SQLITE):
        raise input_error(place, "this is no GeoPackage, or a damaged one")
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
            tables = "SELECT name, sql FROM sqlite_master WHERE type = 'table' AND rootpage = 0"
            for name, statement in database.execute(tables).fetchall():
                if len(re.findall(r"(?i)\busing\b", statement)) != 1 or not _VIRTUAL_TABLES.search(
                    statement
                ):
                    raise _refers_outside(f"the table '{name}'", place)
            for system in database.execute("SELECT * FROM gpkg_spatial_ref_sys"):
                check_system(" ".join(map(str, system)), place)
    except sqlite3.Error as error:
        raise input_error(place, f"this is no GeoPackage, or a damaged one: {error}") from None


def check_geodatabase(folder: Path, place: Location) -> None:
    if not (folder / _CATALOGUE).is_file():
        raise input_error(place, f"this is no file geodatabase: a folder that holds {_CATALOGUE}")
    _check_no_links(folder.iterdir(), place)
    for table in folder.glob("*.gdbtable"):
        start = _start(table, place)
        if table.stat().st_size < int.from_bytes(start[24:32], "little"):
            raise _cut_short(table, place)
        check_system(start.replace(b"\0", b"").decode("latin-1"), place)


def check_system(definition: str, place: Location) -> None:
    if _NAMES_A_FILE.search(definition):
        raise _refers_outside("its coordinate system", place)


def _check_no_links(parts: Iterable[Path], place: Location) -> None:
    for part in parts:
        if part.resolve().parent != part.parent.resolve():
            raise _refers_outside(f"the link '{part.name}'", place)


def _cut_short(part: Path, place: Location) -> InputError:
    return input_error(place, f"the data set is damaged: {part.name} is cut short")


def _refers_outside(what: str, place: Location) -> InputError:
    return input_error(place, f"{what} refers to something outside the data set, so it is not read")


def _start(path: Path, place: Location) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(_FIELDS_WITHIN)
    except OSError as error:
        raise input_error(place, f"cannot read {path.name}: {error.strerror}") from None


def unpack(path: Path, folder: Path) -> None:
    """Every member becomes a plain file, so none can be a link to another."""
    place = Location(str(path), 0)
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            # No more than a member's stated size is ever read from it.
            if sum(member.file_size for member in members) > MAX_BYTES:
                message = f"unpacked, the archive passes the limit of {MAX_BYTES // 10**6} MB"
                raise input_error(place, f"{message}; unpack it yourself, and import what it holds")
            for member in members:
                name = PurePosixPath(member.filename.replace("\\", "/"))
                if name.is_absolute() or ".." in name.parts or ":" in str(name):
                    raise input_error(place, f"the archive's '{name}' would lie outside it")
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                with archive.open(member) as packed, (folder / name).open("wb") as unpacked:
                    copyfileobj(packed, unpacked)
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, OSError) as error:
        raise input_error(place, f"the archive is damaged, or is no zip file: {error}") from None
    except (NotImplementedError, RuntimeError):
        message = "the archive has a password, or a rare compression; unpack it yourself"
        raise input_error(place, message) from None
