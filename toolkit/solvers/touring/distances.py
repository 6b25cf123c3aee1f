"""Distances between cities, and the lengths of tours."""

from collections.abc import Sequence

import numpy as np

from toolkit.model.study import CityMap
from toolkit.numeric.arrays import Floats, Ints


def distance_matrices(maps: Sequence[CityMap]) -> Floats:
    """By map and two cities: the Euclidean distance, with halves rounded up as TSPLIB does."""
    xy = np.array([city_map.coordinates for city_map in maps])
    dx, dy = (xy[:, :, None, axis] - xy[:, None, :, axis] for axis in (0, 1))
    return np.asarray(np.floor(np.sqrt(dx * dx + dy * dy) + 0.5))


def edge_cells(tours: Ints) -> Ints:
    """Each edge of each tour, as an index into a raveled matrix."""
    return np.asarray(tours.astype(np.intp) * tours.shape[1] + np.roll(tours, -1, axis=1))


def tour_lengths(distances: Floats, tours: Ints) -> Floats:
    cells = edge_cells(tours)
    return np.column_stack([matrix.take(cells).sum(axis=1) for matrix in distances])


def nearest_cities(matrices: Floats, count: int) -> Ints:
    """For each matrix and city, its `count` nearest other cities, in no order."""
    cities = matrices.shape[-1]
    apart = matrices + np.diag(np.full(cities, np.inf, dtype=matrices.dtype))
    count = min(count, cities - 1)
    return np.argpartition(apart, count - 1, axis=-1)[..., :count]


def canonical(tours: Ints) -> Ints:
    """Each tour from city 0, towards the lower of its two neighbours."""
    steps = np.arange(tours.shape[1])
    rotated = np.take_along_axis(tours, (tours.argmin(axis=1)[:, None] + steps) % len(steps), 1)
    return np.where(rotated[:, 1:2] < rotated[:, -1:], rotated, rotated[:, -steps])
