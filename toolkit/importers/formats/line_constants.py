"""From a line's matrices, by phase, to the conductor and the columns that a feeder takes."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from toolkit.importers.names import unused_name
from toolkit.model.electrical import ALL_PHASES, Conductor

Matrix = np.ndarray[Any, np.dtype[np.complex128]]


def rounded(value: float) -> float:
    return float(f"{value:.6g}") + 0.0


def without_neutrals(matrix: Matrix, phases: Sequence[int]) -> Matrix:
    """Kron's reduction to these rows. The other conductors are earthed at both ends."""
    if len(phases) == len(matrix):
        return matrix
    return np.linalg.inv(np.linalg.inv(matrix)[np.ix_(phases, phases)]).astype(np.complex128)


def sequence_values(matrix: Matrix) -> tuple[complex, complex]:
    """Of the positive and the zero sequence, as if the line were transposed.

    They give back its mean self and mutual values, so they also hold for one or two phases.
    """
    size, diagonal = len(matrix), complex(matrix.trace())
    mutual = (complex(matrix.sum()) - diagonal) / (size * (size - 1)) if size > 1 else 0j
    return diagonal / size - mutual, diagonal / size + 2 * mutual


def conductor_of(
    positive: complex, zero: complex, microsiemens: float, ampacity: float | None
) -> Conductor | None:
    """Of values for each km. None if no line can have them."""
    values = [*map(rounded, (positive.real, positive.imag, zero.real, zero.imag))]
    if not all(0 <= value < np.inf for value in values) or not np.isfinite(microsiemens):
        return None
    has_zero = values[:2] != values[2:]
    return Conductor(
        resistance=values[0],
        reactance=values[1],
        zero_resistance=values[2] if has_zero else None,
        zero_reactance=values[3] if has_zero else None,
        charging=rounded(max(microsiemens, 0.0)),
        ampacity=rounded(ampacity) if ampacity else None,
    )


class ConductorNames:
    """Adds conductors to a circuit's. Equal ones share the name of the first."""

    def __init__(self, conductors: dict[str, Conductor]) -> None:
        self._conductors = conductors
        self._names: dict[Conductor, str] = {}

    def add(self, conductor: Conductor, name: str) -> str:
        if conductor not in self._names:
            self._names[conductor] = name = unused_name(name, self._conductors)
            self._conductors[name] = conductor
        return self._names[conductor]


def nearest_even_spread(kva: Mapping[str, float]) -> str:
    """A section's load is even over its phases. Returns those that best fit this load by phase."""
    total = sum(kva.values())

    def misfit(phases: str) -> float:
        share = total / len(phases)
        return sum((kva.get(each, 0.0) - share * (each in phases)) ** 2 for each in ALL_PHASES)

    choices = ("".join(each) for size in (3, 2, 1) for each in combinations(sorted(kva), size))
    return min(choices, key=misfit, default=ALL_PHASES)
