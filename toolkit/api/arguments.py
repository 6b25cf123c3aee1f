"""Takes what a caller would naturally give for a path, a number or a name, or says what is wanted.

Each function gets the argument's name, for its message.
"""

import codecs
import math
import os
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from toolkit.model.diagnostic import Location, input_error
from toolkit.model.result import Watcher
from toolkit.model.wording import legible, unknown, wrong_type

_Value = TypeVar("_Value")
Reading = Callable[[Any, str], _Value]
_CALL = Location("toolkit", 0)


def is_path(value: object) -> bool:
    return isinstance(value, str | bytes | os.PathLike)


def as_path(value: Any, name: str) -> Path:
    if not is_path(value):
        raise wrong_type(name, "a path", value)
    text = os.fsdecode(value)
    if "\0" in text or ("\n" in text and not os.path.lexists(text)):
        place = Location(legible(text.strip().partition("\n")[0]), 0)
        raise input_error(place, f"{name} must be a path, not a file's content")
    # Unlike Path's, it leaves a name such as ~draft.feeder alone.
    return Path(os.path.expanduser(text))  # noqa: PTH111


def as_number(value: Any, name: str) -> float:
    """Python's own int or float, as numpy's go neither into JSON nor into every library."""
    value = _plain(value)
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise wrong_type(name, "a number", value)
    return value if isinstance(value, int) else float(value)


def as_whole(value: Any, name: str) -> int:
    value = _plain(value)
    if isinstance(value, Real | Decimal) and not isinstance(value, int) and not float(value) % 1:
        return int(float(value))
    if isinstance(value, bool) or not isinstance(value, int):
        raise wrong_type(name, "a whole number", value)
    return value


def as_finite(value: Any, name: str) -> Any:
    """An int where it is whole. A mean count of customers need not be."""
    number = as_number(value, name)
    if not math.isfinite(number):
        raise input_error(_CALL, f"{name} must be finite")
    return number if number % 1 else int(number)


def as_flag(value: Any, name: str) -> bool:
    value = _plain(value)
    if value is not None and not isinstance(value, int):
        raise wrong_type(name, "True or False", value)
    return bool(value)


def as_text(value: Any, name: str) -> str:
    if not isinstance(value, str):
        raise wrong_type(name, "a string", value)
    return str(value)


def as_name(value: Any, name: str) -> str:
    """An id, a header or a code. One that is all digits often comes as a number."""
    value = _plain(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return str(value).removesuffix(".0")
    return as_text(value, name)


def check_encoding(encoding: str | None, place: Location) -> None:
    try:
        codecs.lookup(encoding or "utf-8")
    except (LookupError, ValueError):
        raise input_error(place, f"unknown encoding '{encoding}'") from None


def as_watcher(value: Any) -> Watcher | None:
    if value is not None and not callable(value):
        raise wrong_type("on_progress", "a function that takes a Progress", value)
    watcher: Watcher | None = value
    return watcher


def optional(read: Reading[_Value]) -> Reading[_Value | None]:
    return lambda value, name: None if value is None else read(value, name)


def several(read: Reading[_Value]) -> Reading[tuple[_Value, ...]]:
    """One, any collection of them, or None."""

    def read_all(value: Any, name: str) -> tuple[_Value, ...]:
        value = _plain(value)
        if is_path(value) or isinstance(value, Mapping) or not isinstance(value, Iterable):
            return () if value is None else (read(value, name),)
        return tuple(read(each, f"each of {name}") for each in value)

    return read_all


def by_name(read: Reading[_Value]) -> Reading[dict[str, _Value]]:
    """A dict, a pandas Series, or None."""

    def read_all(value: Any, name: str) -> dict[str, _Value]:
        if value is None:
            return {}
        if not callable(getattr(value, "items", None)):
            raise wrong_type(name, "a dict by name", value)
        return {
            as_name(key, f"each key of {name}"): read(each, f"{name}[{key!r}]")
            for key, each in value.items()
        }

    return read_all


def as_options(given: Mapping[str, Any], readings: Mapping[str, Reading[Any]]) -> dict[str, Any]:
    """Keyword arguments, each by its own reading. One that is None is left to its default."""
    if strange := given.keys() - readings.keys():
        raise TypeError(unknown("option", min(strange), sorted(readings)))
    return {name: readings[name](value, name) for name, value in given.items() if value is not None}


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic | np.ndarray) and not value.ndim else value
