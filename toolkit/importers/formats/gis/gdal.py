"""Every call of GDAL. Each runs in a process of its own, as damaged data can crash the library."""

import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from toolkit.importers.formats.isolation import isolated
from toolkit.model.diagnostic import Location, input_error


class Contents(NamedTuple):
    size: int
    columns: dict[str, Any]
    shapes: Any
    """As WKB, or None."""
    crs: str | None


def layer_names(path: Path, place: Location) -> list[str]:
    return isolated("GDAL", place, _layer_names, path, place)


def feature_count(path: Path, layer: str, place: Location) -> int:
    return isolated("GDAL", place, _feature_count, path, layer, place)


def contents(
    path: Path,
    layer: str,
    place: Location,
    encoding: str | None,
    columns: Collection[str] | None,
    rows: range | None,
) -> Contents:
    """With `rows`, only those, and without their shapes."""
    return isolated("GDAL", place, _contents, path, layer, place, encoding, columns, rows)


def _layer_names(path: Path, place: Location) -> list[str]:
    with _library(place) as pyogrio:
        return list(pyogrio.list_layers(path)[:, 0].tolist())


def _feature_count(path: Path, layer: str, place: Location) -> int:
    with _library(place) as pyogrio:
        return int(pyogrio.read_info(path, layer, force_feature_count=True)["features"])


def _contents(
    path: Path,
    layer: str,
    place: Location,
    encoding: str | None,
    columns: Collection[str] | None,
    rows: range | None,
) -> Contents:
    with _library(place) as pyogrio:
        if columns is not None:
            wanted = set(map(str.casefold, columns))
            held = pyogrio.read_info(path, layer, encoding)["fields"]
            columns = [name for name in held if name.casefold() in wanted]
        about, ids, shapes, values = pyogrio.raw.read(
            path,
            layer,
            encoding,
            columns,
            read_geometry=rows is None,
            skip_features=rows.start if rows else 0,
            max_features=len(rows) if rows else None,
            force_2d=True,
            return_fids=True,
            datetime_as_string=True,
        )
    named = dict(zip(about["fields"].tolist(), values, strict=True))
    return Contents(len(ids), named, shapes, about["crs"])


@contextmanager
def _library(place: Location) -> Iterator[Any]:
    import pyogrio

    try:
        with warnings.catch_warnings(action="ignore"):
            yield pyogrio
    except UnicodeError:
        raise input_error(place, "its text is in another encoding; give --encoding") from None
    # pyogrio's own errors are RuntimeErrors.
    except (RuntimeError, ValueError, IndexError) as error:
        raise input_error(place, f"the data set is damaged: {error}") from None
