"""Cells that follow the very outlines and lines by which a plan is scored.

Sampled cells err by a little either way. A proof cannot allow that, nor can full coverage.
"""

import math
from contextlib import suppress

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely.errors import ShapelyError
from shapely.geometry import LineString, Point
from shapely.geometry.base import BaseGeometry
from shapely.ops import polygonize, unary_union
from shapely.prepared import prep

from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.model.cells import Cells, cells_of_pieces, merge_alike, thin_out
from covcomp_ros.model.problem import Problem

_MAX_PAIRS, _MAX_BALLS = 3_000_000, 1000
# What cutting costs, by dimensions: for each UAV, and for each two whose footprints overlap.
_COSTS_S = {1: (3e-6, 0.0), 2: (2e-4, 6e-5), 3: (1.3e-3, 0.0)}
_PAIR_S = 1e-6
# And for each corner of a border: as such, and for each edge that is level with it.
_CORNER_S, _LEVEL_EDGE_S = 1e-5, 1e-7
# Scan lines measure a ball to about 0.1%.
_BALL_ALLOWANCE = 1.01
_NEGLIGIBLE_SHARE = 1e-13
_GAP_PAIRS_PER_UAV = 40


def cutting_time_s(problem: Problem) -> float:
    """About how long ``exact_cells`` takes; infinite where the cells would not fit in memory."""
    dimensions = problem.region.dimensions
    tree = cKDTree(problem.positions[:, :dimensions])
    overlaps = tree.count_neighbors(tree, 2 * problem.radii_m.max()) / 2
    pairs = problem.size * (2 * overlaps / problem.size) ** min(dimensions, 2) / 2
    if pairs > _MAX_PAIRS or (dimensions == 3 and problem.size > _MAX_BALLS):
        return math.inf
    uav_s, overlap_s = _COSTS_S[dimensions]
    region, border_s = problem.region, 0.0
    if dimensions == 2:
        border_s = region.corner_count * (_CORNER_S + _LEVEL_EDGE_S * region.crossings_per_line)
        uav_s *= len(problem.measure.disc_outline) / 64
    return float(problem.size * uav_s + overlaps * overlap_s + pairs * _PAIR_S + border_s)


def exact_cells(problem: Problem) -> Cells:
    """Cells that give ``problem.coverage`` up to rounding."""
    if problem.region.dimensions != 2:
        scan = problem.measure.whole_scan
        pieces, sizes = merge_alike(scan, problem.size)
        shares = sizes / (problem.measure.area_size or 1.0)
        return cells_of_pieces(scan, pieces, shares, problem.size)
    rings = [*problem.measure.outlines(np.arange(problem.size)), *problem.region.borders]
    edges = unary_union([LineString(np.vstack([ring, ring[:1]])) for ring in rings])
    return _cells_at(problem, *_faces(edges, problem.region.shape))


def separate_cells(problem: Problem) -> Cells:
    """A whole interval, disc or ball for each UAV, as if none overlapped or left the area."""
    dimensions, uavs = problem.region.dimensions, np.arange(problem.size)
    unit_size = (2, math.pi, _BALL_ALLOWANCE * 4 / 3 * math.pi)[dimensions - 1]
    unit_size *= max([1.0, *(zone.weight for zone in problem.region.zones)])
    shares = unit_size * problem.radii_m**dimensions / (problem.measure.area_size or math.inf)
    return Cells.of_pairs(np.minimum(shares, 1.0), uavs, uavs, problem.size)


def gap_cells(problem: Problem, masters: Ints) -> Cells:
    """Spots in the gaps that these masters leave and an eligible UAV can fill, however thin."""
    measure, eligible = problem.measure, np.flatnonzero(problem.eligible)
    if problem.region.dimensions != 2:
        scan, is_master = measure.whole_scan, np.isin(np.arange(problem.size), masters)
        is_gap = (scan.sums(is_master) == 0) & (scan.sums(problem.eligible) > 0)
        pieces = np.flatnonzero(is_gap & (scan.piece_sizes > 0))
        most = _GAP_PAIRS_PER_UAV * problem.size
        pieces, sizes = thin_out(scan, pieces, scan.piece_sizes[pieces], most)
        return cells_of_pieces(scan, pieces, sizes / measure.area_size, problem.size)
    gaps = []
    with suppress(ShapelyError):  # outlines that all but coincide can defeat GEOS
        coverable = problem.region.shape
        if coverable is None or problem.coverage(eligible) < 1:
            seen = measure.covered_ground(eligible)
            coverable = seen if coverable is None else seen.intersection(coverable)
        missing = coverable.difference(measure.covered_ground(masters))
        for weight, shape in problem.region.weighted_shapes:
            missing = missing if weight else missing.difference(shape)
        least = _NEGLIGIBLE_SHARE * measure.area_size
        gaps = [gap for gap in getattr(missing, 'geoms', [missing]) if gap.area > least]
    return _cells_at(problem, *_spots_and_sizes(gaps))


def _faces(edges: BaseGeometry, area: BaseGeometry | None) -> tuple[Floats, Floats]:
    """A point inside each face that the edges enclose within the area, and each face's size."""
    if not hasattr(shapely, 'polygonize'):
        # Shapely 1 has no array functions, and takes several times as long.
        points, sizes = _spots_and_sizes([] if edges.is_empty else list(polygonize(edges)))
    else:
        faces = shapely.get_parts(shapely.polygonize([edges]))
        points, sizes = (
            shapely.get_coordinates(shapely.point_on_surface(faces)),
            shapely.area(faces),
        )
    kept = _contains(area, points) if area else np.full(len(points), True)
    return points[kept], sizes[kept]


def _contains(shape: BaseGeometry, points: Floats) -> Bools:
    if hasattr(shapely, 'contains_xy'):
        return shapely.contains_xy(shape, points)
    prepared = prep(shape)
    return np.array([prepared.contains(Point(point)) for point in points], dtype=bool)


def _spots_and_sizes(shapes: list[BaseGeometry]) -> tuple[Floats, Floats]:
    spots = [shape.representative_point().coords[0] for shape in shapes]
    return np.reshape(spots, (-1, 2)), np.array([shape.area for shape in shapes], dtype=float)


def _cells_at(problem: Problem, points: Floats, sizes: Floats) -> Cells:
    """A cell for each point that some UAV's outline encloses."""
    outline, centres = problem.measure.disc_outline, problem.positions[:, :2]
    corner_radii_m = outline[0, 0] * problem.radii_m
    nearby = cKDTree(points).query_ball_point(centres, corner_radii_m)
    uavs = np.repeat(np.arange(problem.size), [len(found) for found in nearby])
    candidates = np.concatenate(nearby).astype(np.int64)
    # The outline is a regular polygon with a corner on the x axis.
    x, y = (points[candidates] - centres[uavs]).T
    step = 2 * math.pi / len(outline)
    along_normal_m = np.hypot(x, y) * np.cos(np.arctan2(y, x) % step - step / 2)
    inside = along_normal_m < corner_radii_m[uavs] * math.cos(step / 2)
    used, cells = np.unique(candidates[inside], return_inverse=True)
    shares = sizes[used] / (problem.measure.area_size or 1.0)
    for weight, shape in problem.region.weighted_shapes:
        shares[_contains(shape, points[used])] *= weight
    return Cells.of_pairs(shares, uavs[inside], cells, problem.size)
