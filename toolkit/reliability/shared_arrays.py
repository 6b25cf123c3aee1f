"""Lets the steps that follow a solver share a feeder's arrays, which take most of their time."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from toolkit.model.feeder import Feeder
from toolkit.reliability.builder import FeederArrays

# By the feeder's id, which cannot be reused while its arrays hold it.
_shared: ContextVar[dict[int, FeederArrays] | None] = ContextVar("arrays", default=None)


@contextmanager
def sharing_arrays() -> Iterator[None]:
    """Within this, `arrays_of` builds each feeder's only once."""
    outer = _shared.get()
    token = _shared.set({} if outer is None else outer)
    try:
        yield
    finally:
        _shared.reset(token)


def arrays_of(feeder: Feeder) -> FeederArrays:
    if (built := _shared.get()) is None:
        return FeederArrays(feeder)
    if id(feeder) not in built:
        built[id(feeder)] = FeederArrays(feeder)
    return built[id(feeder)]
