"""Names for the kinds of array that pass between modules."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
Codes = Ints
"""Placements, one a row, as the one-byte code of the device on each node."""


def any_in_row(table: Bools) -> Bools:
    """`any(axis=1)`, which numpy types as maybe a scalar."""
    return np.asarray(table.any(axis=1))
