"""Array types, and the index arithmetic that ragged arrays need."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Point = tuple[float, float, float]


def expand_ranges(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Concatenate ``range(start, stop)`` for each pair. Return (pair index, value) per item."""
    counts = np.maximum(stops - starts, 0)
    owners = np.repeat(np.arange(len(counts)), counts)
    shifts = starts - (np.cumsum(counts) - counts)
    return owners, np.arange(len(owners)) + shifts[owners]


def spread_evenly(points: Floats, count: int) -> Ints:
    """Indices of ``count`` points that are spread like all of them."""
    # A k-d tree lists neighbours next to each other.
    by_place = cKDTree(points, leafsize=1).indices
    return by_place[np.linspace(0, len(points) - 1, count).astype(int)].astype(np.int64)
