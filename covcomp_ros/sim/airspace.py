"""Where simulated UAVs may be: an area, between two heights."""

from collections.abc import Sequence

import numpy as np

from covcomp_ros.model.area import AreaFiles
from covcomp_ros.model.arrays import Floats, expand_ranges
from covcomp_ros.model.mission import Mission
from covcomp_ros.settings.planner import Settings
from covcomp_ros.settings.simulator import AREA_NAMES, SimulatorSettings

PAPER_SQUARE = (0.0, 0.0, 10_000.0, 0.0, 10_000.0, 10_000.0, 0.0, 10_000.0)
DEFAULT_HEIGHT_M = 100.0
ROAD_HALF_WIDTH_M = 2.0
# A blocked flight stops short, so that rounding never leaves a UAV on the far side of an edge.
_SHARE_OF_WAY_TO_EDGE = 0.95


class Airspace:
    """``rings`` are outlines and holes, each x0, y0, x1, y1, ... They need not be convex."""

    def __init__(self, rings: Sequence[Sequence[float] | Floats], z_range: Sequence[float]) -> None:
        outlines = [np.reshape(np.asarray(ring, dtype=float), (-1, 2)) for ring in rings]
        self._corners = np.concatenate(outlines)
        following = np.concatenate([np.roll(outline, -1, axis=0) for outline in outlines])
        self._edges = following - self._corners
        self._z_range = z_range
        self._triangles = _triangulate(self._corners, following)
        first, second, third = self._triangles.transpose(1, 0, 2)
        self._area_up_to = np.cumsum(np.abs(_cross(second - first, third - first)))
        self.extent_m = float(np.ptp(self._corners, axis=0).max())

    @classmethod
    def from_settings(
        cls, settings: SimulatorSettings, area_files: AreaFiles | None = None
    ) -> 'Airspace':
        area = Settings({name: settings[name] for name in (*AREA_NAMES, 'origin')})
        region = Mission(area, area_files or {}).region()
        rings = region.rings or [np.reshape(PAPER_SQUARE, (-1, 2))]
        if settings['dimensions'] != 1:
            return cls(rings, settings['area.z_range'] or (DEFAULT_HEIGHT_M, DEFAULT_HEIGHT_M))
        xs = np.concatenate(rings)[:, 0]
        low, high = settings['area.x_range'] or (xs.min(), xs.max())
        side = ROAD_HALF_WIDTH_M
        return cls([(low, -side, high, -side, high, side, low, side)], (0.0, 0.0))

    def sample(self, count: int, random: np.random.Generator) -> Floats:
        """(count, 3) points, uniform in the volume."""
        chosen = np.searchsorted(self._area_up_to, random.uniform(0, self._area_up_to[-1], count))
        weights = random.dirichlet(np.ones(3), count)
        ground = np.einsum('pc,pca->pa', weights, self._triangles[chosen])
        return np.column_stack([ground, random.uniform(self._z_range[0], self._z_range[1], count)])

    def reach(self, start: Floats, goals: Floats) -> Floats:
        """Where straight flights from ``start`` (3,) toward ``goals`` (k, 3) end inside."""
        flights = goals - start
        ground, to_corners = flights[:, None, :2], self._corners - start[:2]
        with np.errstate(divide='ignore', invalid='ignore'):
            skew = _cross(ground, self._edges)  # (k, edges)
            along_flight = _cross(to_corners, self._edges) / skew
            along_edge = _cross(to_corners, ground) / skew
        blocks = (along_flight >= 0) & (along_flight <= 1) & (along_edge >= 0) & (along_edge <= 1)
        shares = np.where(blocks, _SHARE_OF_WAY_TO_EDGE * along_flight, 1.0).min(axis=1)
        return start + shares[:, None] * flights


def _cross(one: Floats, other: Floats) -> Floats:
    return one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0]


def _triangulate(corners: Floats, following: Floats) -> Floats:
    """(t, 3, 2) triangles that tile the area whose edges run from ``corners`` to ``following``.

    Lines through the corners cut it into slabs. In a slab the edges pair up, left to right, as the
    sides of trapezoids. Unlike rejection sampling, this stays quick in a narrow corridor.
    """
    levels, level_of = np.unique(corners[:, 1], return_inverse=True)
    next_level, edges = np.searchsorted(levels, following[:, 1]), following - corners
    edge, slab = expand_ranges(np.minimum(level_of, next_level), np.maximum(level_of, next_level))

    def crossings(y: Floats) -> Floats:
        return corners[edge] + edges[edge] * ((y - corners[edge, 1]) / edges[edge, 1])[:, None]

    low, high = crossings(levels[slab]), crossings(levels[slab + 1])
    order = np.lexsort((low[:, 0] + high[:, 0], slab))
    left, right = order[::2], order[1::2]
    return np.concatenate(
        [
            np.stack([low[left], low[right], high[right]], axis=1),
            np.stack([low[left], high[right], high[left]], axis=1),
        ]
    )
