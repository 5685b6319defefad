"""Cells that never underrate the coverage of any set of masters, as a proof needs.

The cells that searches use are sampled, and err by a little either way.
"""

import math

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely.geometry import LineString, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import polygonize, unary_union

from covcomp_ros.model.arrays import Bools, Floats, expand_ranges
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.cells import Cells, merge_alike

_MAX_LINKS, _MAX_BALLS = 3_000_000, 1000
# What cutting costs on a slow core, by dimensions: for each UAV, and for each overlapping pair.
_COSTS_S = {1: (3e-6, 0.0), 2: (2e-4, 6e-5), 3: (1.3e-3, 0.0)}
_LINK_S = 1e-6
# Scan lines measure a ball to about 0.1%.
_BALL_ALLOWANCE = 1.01


def cutting_time_s(problem: Problem) -> float:
    """About how long ``exact_cells`` takes; infinite where the cells would not fit in memory."""
    dimensions = problem.region.dimensions
    tree = cKDTree(problem.positions[:, :dimensions])
    pairs = tree.count_neighbors(tree, 2 * problem.region.coverage_radius_m) / 2
    links = problem.size * (2 * pairs / problem.size) ** min(dimensions, 2) / 2
    if links > _MAX_LINKS or (dimensions == 3 and problem.size > _MAX_BALLS):
        return math.inf
    uav_s, pair_s = _COSTS_S[dimensions]
    if dimensions == 2:
        uav_s *= len(problem.measure.disc_outline) / 64
    return float(problem.size * uav_s + pairs * pair_s + links * _LINK_S)


def exact_cells(problem: Problem) -> Cells:
    """Cells that give ``problem.coverage`` up to rounding."""
    if problem.region.dimensions == 2:
        return _faces_between_outlines(problem)
    return _pieces_of_lines(problem)


def separate_cells(problem: Problem) -> Cells:
    """A whole interval, disc or ball for each UAV, as if none overlapped or left the area."""
    radius_m = problem.region.coverage_radius_m
    sizes = 2 * radius_m, math.pi * radius_m**2, _BALL_ALLOWANCE * 4 / 3 * math.pi * radius_m**3
    share = sizes[problem.region.dimensions - 1] / (problem.measure.area_size or math.inf)
    uavs = np.arange(problem.size)
    return Cells(np.full(problem.size, min(share, 1.0)), np.append(uavs, problem.size), uavs)


def _pieces_of_lines(problem: Problem) -> Cells:
    scan = problem.measure.scan_lines.scan(np.arange(problem.size))
    pieces, sizes = merge_alike(scan, problem.size)
    chords, covered = expand_ranges(*np.searchsorted(pieces, [scan.chord_starts, scan.chord_stops]))
    starts = np.searchsorted(scan.chord_uavs[chords], np.arange(problem.size + 1))
    return Cells(sizes / (problem.measure.area_size or 1.0), starts, covered)


def _faces_between_outlines(problem: Problem) -> Cells:
    outline, centres = (
        problem.region.coverage_radius_m * problem.measure.disc_outline,
        problem.positions[:, :2],
    )
    rings = [centre + outline for centre in np.unique(centres, axis=0)]
    if problem.region.polygon:
        rings.append(np.reshape(problem.region.polygon, (-1, 2)))
    edges = unary_union([LineString(np.vstack([ring, ring[:1]])) for ring in rings])
    points, sizes = _faces(edges, Polygon(rings[-1]) if problem.region.polygon else None)
    shares = sizes / problem.measure.area_size

    nearby = cKDTree(points).query_ball_point(centres, np.linalg.norm(outline[0]))
    uavs = np.repeat(np.arange(problem.size), [len(found) for found in nearby])
    candidates = np.concatenate(nearby).astype(np.int64)
    inside = _is_inside(outline, points[candidates] - centres[uavs])
    used, covered = np.unique(candidates[inside], return_inverse=True)
    return Cells(shares[used], np.searchsorted(uavs[inside], np.arange(problem.size + 1)), covered)


def _faces(edges: BaseGeometry, area: Polygon | None) -> tuple[Floats, Floats]:
    """A point inside each face that the edges enclose within the area, and each face's size."""
    if hasattr(shapely, 'polygonize'):
        faces = shapely.get_parts(shapely.polygonize([edges]))
        points, sizes = (
            shapely.get_coordinates(shapely.point_on_surface(faces)),
            shapely.area(faces),
        )
        kept = shapely.contains_xy(area, points) if area else np.full(len(points), True)
        return points[kept], sizes[kept]
    # Shapely 1 has no array functions, and takes several times as long.
    marked = [(face.representative_point(), face.area) for face in polygonize(edges)]
    rows = [(spot.x, spot.y, size) for spot, size in marked if not area or area.contains(spot)]
    return np.array(rows)[:, :2], np.array(rows)[:, 2]


def _is_inside(outline: Floats, points: Floats) -> Bools:
    """For a regular polygon about the origin, with a corner on the x axis."""
    step = 2 * math.pi / len(outline)
    off_normal = np.arctan2(points[:, 1], points[:, 0]) % step - step / 2
    return np.hypot(*points.T) * np.cos(off_normal) <= outline[0, 0] * math.cos(step / 2)
