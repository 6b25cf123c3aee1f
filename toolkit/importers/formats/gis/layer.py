"""A GIS layer in memory, whichever format it came from."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, Protocol

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from toolkit.model.diagnostic import Location

Column = NDArray[Any]
Shapes = NDArray[Any]
"""Shapely geometries, with None where a feature has none."""


@frozen
class TextForm:
    """How a layer that was saved as text writes its numbers."""

    decimal: str | None
    """None where nothing shows it."""


@frozen(eq=False)
class Layer:
    file: str
    name: str
    numbers: NDArray[np.intp]
    """Each feature's place in the layer, from 1."""
    columns: Mapping[str, Column]
    """An empty cell is None or NaN."""
    shapes: Shapes | None = None
    crs: str | None = None
    text: TextForm | None = None

    def __len__(self) -> int:
        return len(self.numbers)

    def place(self, row: int | None = None) -> Location:
        return Location(f"{self.file}[{self.name}]", 0 if row is None else int(self.numbers[row]))

    def only(self, chosen: NDArray[Any]) -> "Layer":
        return evolve(
            self,
            numbers=self.numbers[chosen],
            columns={name: values[chosen] for name, values in self.columns.items()},
            shapes=None if self.shapes is None else self.shapes[chosen],
        )

    # A layer in memory, as GeoJSON's is, serves as a `StoredLayer` too.
    size = property(__len__)

    def read(self, columns: Collection[str] | None = None) -> "Layer":
        wanted = {name.casefold() for name in (self.columns if columns is None else columns)}
        return evolve(
            self, columns={n: v for n, v in self.columns.items() if n.casefold() in wanted}
        )

    def read_in_parts(self, columns: Collection[str], rows: int) -> Iterator["Layer"]:
        yield self.read(columns)


class StoredLayer(Protocol):
    """A layer that has not been read yet."""

    @property
    def file(self) -> str: ...

    @property
    def name(self) -> str: ...

    @property
    def size(self) -> int:
        """Its number of features."""

    def read(self, columns: Collection[str] | None = None) -> Layer:
        """Returns the layer with the named columns, in any letter case, or else with all."""

    def read_in_parts(self, columns: Collection[str], rows: int) -> Iterator[Layer]:
        """Yields a large layer `rows` features at a time, perhaps without their shapes."""
