"""What every placement keeps to: fixed UAVs, the area, the separation and a station's reach."""

from functools import cache, cached_property

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist
from shapely.geometry import Point
from shapely.prepared import prep

from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.region import rings_in
from covcomp_ros.model.restrictions import OFF_MISSION

# Positions are rounded to millimetres, and may be written in degrees. This much is left for it.
_SLACK_M = 0.02
# A UAV looks for room within this many separations of where it belongs, and then further out.
_RINGS = (2, 6, 18, 54)
_PAIRS_PER_BATCH = 200_000


def why_unplaceable(problem: Problem) -> str | None:
    if problem.region.dimensions == 3:
        return 'placement works on the ground or on a road, not in a volume; set dimensions to 2'
    if not problem.region.is_bounded:
        is_road = problem.region.dimensions == 1
        names = 'area.x_range' if is_road else 'area.file, area.polygon or area.geo_polygon'
        return f'placement needs an area; set {names}'
    return None


def movable_uavs(problem: Problem) -> Bools:
    """(n,). A UAV that its autopilot has called off must not be called back."""
    staying = problem.restricted['stations'] | problem.restricted[OFF_MISSION]
    return ~(staying | problem.named(problem.settings['placement.fixed']))


class Rules:
    """Positions are (n, 3). Only the first ``axes`` columns change: x and y, or x on a road."""

    def __init__(self, problem: Problem) -> None:
        assert problem.region.ground is not None
        self.movable, self.axes = movable_uavs(problem), problem.region.dimensions
        self.separation_m: float = problem.settings['placement.min_separation_m']
        self._starts, radius_m = problem.positions, float(np.median(problem.radii_m))
        self._trifle_m = max(radius_m / 200, _SLACK_M)  # no move is shorter
        self._stations = problem.positions[problem.restricted['stations'], : self.axes]
        self._ground = problem.region.ground
        # A margin lets a border of very many corners be simplified.
        width_m = self._ground.area / self._ground.length
        margin_m = min(max(radius_m / 1000, 2 * _SLACK_M), width_m / 10)
        inner = self._ground.buffer(-margin_m, join_style=2).simplify(margin_m / 2)
        rings = rings_in(inner)
        self._corners = np.vstack(rings)
        self._edges = np.vstack([np.roll(ring, -1, axis=0) - ring for ring in rings])

    def are_kept(self, positions: Floats) -> bool:
        """Whether the UAVs that may move are in the area, and apart."""
        points, ground = positions[self.movable, :2], prep(self._ground)
        if cKDTree(points).query_pairs(self.separation_m * (1 - 1e-9)) and self.separation_m:
            return False
        return all(ground.intersects(Point(x, y * (self.axes - 1))) for x, y in points)

    def nearest_inside(self, points: Floats) -> Floats:
        """For (m, axes) points: themselves, or else the nearest point of the area."""
        if self.axes == 1:
            return points.clip(self._corners[:, 0].min(), self._corners[:, 0].max())
        if len(points) > 1 and len(points) * len(self._edges) > _PAIRS_PER_BATCH:
            return np.vstack([self.nearest_inside(half) for half in np.array_split(points, 2)])
        (dx, dy), (ex, ey) = points.T[..., None] - self._corners.T[:, None], self._edges.T
        is_crossed = ((dy < 0) != (dy < ey)) & ((dx * ey < dy * ex) == (ey > 0))
        outside = np.flatnonzero(is_crossed.sum(axis=1) % 2 == 0)
        if not len(outside):
            return points
        dx, dy, nearest = dx[outside], dy[outside], points.copy()
        along = ((dx * ex + dy * ey) / self._squared_lengths).clip(0, 1)
        edge = ((dx - along * ex) ** 2 + (dy - along * ey) ** 2).argmin(axis=1)
        along = along[np.arange(len(edge)), edge, None]
        nearest[outside] = self._corners[edge] + along * self._edges[edge]
        return nearest

    @cached_property
    def _squared_lengths(self) -> Floats:
        return (self._edges**2).sum(axis=1) + 1e-30

    def settle(self, positions: Floats, first: Bools) -> Floats | None:
        """Positions near these that keep the rules, or None if there is no room.

        The UAVs marked ``first`` choose first. Moved UAVs also keep clear of fixed ones.
        """
        settled = positions.copy()
        points = settled[:, : self.axes]
        is_home = np.linalg.norm(positions - self._starts, axis=1, keepdims=True) < self._trifle_m
        points[:] = np.where(is_home, self._starts[:, : self.axes], points.round(3))
        points[self.movable] = self.nearest_inside(points[self.movable])
        if not self.separation_m:
            return settled
        order = np.lexsort((~first, self.movable))
        close = cKDTree(points[order]).query_pairs(self._least_m, output_type='ndarray')
        waiting = order[np.unique(close[:, 1])]
        waiting = waiting[self.movable[waiting]]
        is_settled = ~np.isin(np.arange(len(points)), waiting)
        while len(waiting):
            is_along = (points[waiting] == points[waiting[0]]).all(axis=1)
            group, waiting = waiting[is_along], waiting[~is_along]
            spots = self._room_near(points[group[0]], len(group), points[is_settled])
            if spots is None:
                return None
            points[group], is_settled[group] = spots, True
        return settled

    def packed(self, positions: Floats) -> Floats | None:
        """As many UAVs as fit into a crowded area do so from one of its corners."""
        heap = positions.copy()
        heap[self.movable, : self.axes] = self._corners[0, : self.axes]
        return self.settle(heap, self.movable)

    @property
    def _least_m(self) -> float:
        return self.separation_m + _SLACK_M / 2

    def _room_near(self, centre: Floats, count: int, taken: Floats) -> Floats | None:
        for rings in (*_RINGS, 0):
            if rings:
                offsets = _lattice(rings + count // (3 * rings) ** (self.axes - 1), self.axes)
                spots = centre + offsets * (self.separation_m + _SLACK_M)
            else:  # other parts of the area
                spots = self._corners[:, : self.axes]
            spots = self.nearest_inside(spots).round(3)
            if len(taken):
                spots = spots[cKDTree(taken).query(spots)[0] >= self._least_m]
            # Of spots that are equally near, those towards a station are likeliest in its reach.
            gaps_m = cdist(spots, self._stations).min(axis=1, initial=np.inf)
            spots = spots[np.lexsort((gaps_m, cdist(spots, centre[None])[:, 0].round(1)))]
            if len(chosen := self._first_apart(spots, count)) == count:
                return spots[chosen]
        return None

    def _first_apart(self, spots: Floats, count: int) -> Ints:
        chosen, is_free = list[int](), np.ones(len(spots), dtype=bool)
        while len(chosen) < count and is_free.any():
            chosen.append(int(is_free.argmax()))
            is_free &= cdist(spots[chosen[-1], None], spots)[0] >= self._least_m
        return np.array(chosen, dtype=np.int64)


@cache
def _lattice(rings: int, axes: int) -> Floats:
    """Points 1 apart around 0: on a line, or in a honeycomb."""
    steps = np.arange(-rings, rings + 1.0)
    if axes == 1:
        return steps[:, None]
    a, b = (grid.ravel() for grid in np.meshgrid(steps, steps))
    return np.column_stack([a + b / 2, b * 3**0.5 / 2])[abs(a + b) <= rings]
