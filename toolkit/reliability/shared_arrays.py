"""Lets the steps that follow a solver share a feeder's arrays, which take most of their time."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from toolkit.model.feeder import Feeder
from toolkit.reliability.builder import FeederArrays

# By the feeder's id, which cannot be reused while its arrays hold it.
_shared: ContextVar[dict[tuple[int, bool], FeederArrays] | None] = ContextVar(
    "arrays", default=None
)


@contextmanager
def sharing_arrays() -> Iterator[None]:
    """Within this, `arrays_of` builds each feeder's only once."""
    outer = _shared.get()
    token = _shared.set({} if outer is None else outer)
    try:
        yield
    finally:
        _shared.reset(token)


def arrays_of(feeder: Feeder, has_tie_nodes: bool = False) -> FeederArrays:
    if (built := _shared.get()) is None:
        return FeederArrays(feeder, has_tie_nodes)
    key = id(feeder), has_tie_nodes and bool(feeder.candidate_ties)
    if key not in built:
        built[key] = FeederArrays(feeder, key[1])
    return built[key]
