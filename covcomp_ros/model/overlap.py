"""The area that two shapes share, also where one has thousands of long edges.

GEOS first tests all edges with overlapping boxes against each other, even those of one shape. On
a jagged border that takes far longer than pairing its edges with the few of the other shape.
"""

import numpy as np
from shapely.geometry.base import BaseGeometry

from covcomp_ros.model.arrays import Floats, expand_ranges

# The sweep is the quicker while a shape has this many times the other's edges.
SWEEP_EDGE_RATIO = 2.5
_EDGES_PER_BATCH = 256  # keeps the arrays of pairs in the processor's cache


class Border:
    """A shape's edges, for measuring its overlap with many others."""

    def __init__(self, shape: BaseGeometry) -> None:
        self.shape, self.edges = shape, _edges(shape)

    def overlap(self, other: BaseGeometry) -> float:
        # A disc alone has more edges than a plain field.
        if self.edges.shape[1] > _EDGES_PER_BATCH and not other.is_empty:
            others = _edges(other)
            if self.edges.shape[1] > SWEEP_EDGE_RATIO * others.shape[1]:
                batches = np.array_split(self.edges, self.edges.shape[1] // _EDGES_PER_BATCH, 1)
                area = sum(_swept_area(batch, others) for batch in batches)
                return area if area > 1e-11 * self.shape.area else 0.0  # else it is rounding
        return float(other.intersection(self.shape).area)


def _edges(shape: BaseGeometry) -> Floats:
    """(5, edges): low y, high y, x at the low end, dx/dy, and 1 if the inside is left, else -1."""
    parts = [np.zeros((5, 0))]
    for polygon in getattr(shape, 'geoms', [shape]):
        if polygon.area:
            for number, ring in enumerate([polygon.exterior, *polygon.interiors]):
                corners = np.asarray(ring.coords)[:: 1 if ring.is_ccw != bool(number) else -1]
                (x0, y0), (x1, y1) = corners[:-1].T, corners[1:].T
                slopes = np.divide(x1 - x0, y1 - y0, out=0 * x0, where=y0 != y1)
                ends = np.minimum(y0, y1), np.maximum(y0, y1), np.where(y0 < y1, x0, x1)
                parts.append(np.array([*ends, slopes, np.sign(y1 - y0)])[:, y0 != y1])
    edges = np.hstack(parts)
    return edges[:, np.argsort(edges[0])]


def _swept_area(edges: Floats, others: Floats) -> float:
    """On each line of equal y, the shared length is a signed sum of the gaps between crossings.

    The intervals [a, b] and [c, d] share (|a − d| + |b − c| − |a − c| − |b − d|) / 2.
    """
    # Each pair with a y in common, by which of the two starts first.
    first, later = expand_ranges(*np.searchsorted(others[0], edges[:2], 'left'))
    other_first, own_later = expand_ranges(*np.searchsorted(edges[0], others[:2], 'right'))
    low, high, x, slope, sign = edges[:, np.append(first, own_later)]
    low2, high2, x2, slope2, sign2 = others[:, np.append(later, other_first)]
    bottom = np.maximum(low, low2)
    height = np.minimum(high, high2) - bottom
    gap_below = x - x2 + slope * (bottom - low) - slope2 * (bottom - low2)
    gap_above = gap_below + (slope - slope2) * height
    # The mean of |gap|, which is less where the edges cross.
    total = np.abs(gap_below) + np.abs(gap_above)
    mean_gap = total / 2 + np.minimum(gap_below * gap_above, 0) / (total + 1e-300)
    return -float((sign * sign2 * height * mean_gap).sum()) / 2
