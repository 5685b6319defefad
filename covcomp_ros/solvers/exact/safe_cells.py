"""Cells that never underrate the coverage of any set of masters, as a proof needs.

The cells that searches use are sampled, and err by a little either way.
"""

import math

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import LineString, Polygon
from shapely.ops import polygonize, unary_union
from shapely.prepared import prep

from covcomp_ros.model.arrays import Bools, Floats, expand_ranges
from covcomp_ros.model.problem import Problem
from covcomp_ros.solvers.cells import Cells, merge_alike

_MAX_LINKS = 3_000_000
# What cutting costs on a slow core, by dimensions: for each UAV, and for each overlapping pair.
_COSTS_S = {1: (1e-6, 1e-7), 2: (3e-4, 1.2e-4), 3: (1e-3, 1e-5)}
# Scan lines measure a ball to about 0.1%.
_BALL_ALLOWANCE = 1.01


def exact_cells(problem: Problem, budget_s: float) -> Cells | None:
    """Cells that give ``problem.coverage`` up to rounding, or None if they would cost too much."""
    dimensions = problem.region.dimensions
    tree = cKDTree(problem.positions[:, :dimensions])
    pairs = tree.count_neighbors(tree, 2 * problem.region.coverage_radius_m) / 2
    uav_s, pair_s = _COSTS_S[dimensions]
    if dimensions == 2:
        uav_s *= len(problem.measure.disc_outline) / 64
    links = problem.size * (2 * pairs / problem.size) ** dimensions / dimensions
    if links > _MAX_LINKS or problem.size * uav_s + pairs * pair_s > budget_s:
        return None
    return _faces_between_outlines(problem) if dimensions == 2 else _pieces_of_lines(problem)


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
    outline, centres = problem.measure.disc_outline, problem.positions[:, :2]
    rings = [centre + outline for centre in np.unique(centres, axis=0)]
    if problem.region.polygon:
        rings.append(np.reshape(problem.region.polygon, (-1, 2)))
    edges = unary_union([LineString(np.vstack([ring, ring[:1]])) for ring in rings])
    faces = [(face.representative_point(), face.area) for face in polygonize(edges)]
    if problem.region.polygon:
        area = prep(Polygon(rings[-1]))
        faces = [(point, size) for point, size in faces if area.contains(point)]
    points = np.reshape([point.coords[0] for point, _ in faces], (-1, 2))
    shares = np.array([size for _, size in faces]) / problem.measure.area_size

    nearby = cKDTree(points).query_ball_point(centres, np.linalg.norm(outline[0]))
    uavs = np.repeat(np.arange(problem.size), [len(found) for found in nearby])
    candidates = np.concatenate(nearby).astype(np.int64)
    inside = _is_inside(outline, points[candidates] - centres[uavs])
    used, covered = np.unique(candidates[inside], return_inverse=True)
    return Cells(shares[used], np.searchsorted(uavs[inside], np.arange(problem.size + 1)), covered)


def _is_inside(outline: Floats, points: Floats) -> Bools:
    """For a regular polygon about the origin, with a corner on the x axis."""
    step = 2 * math.pi / len(outline)
    off_normal = np.arctan2(points[:, 1], points[:, 0]) % step - step / 2
    return np.hypot(*points.T) * np.cos(off_normal) <= outline[0, 0] * math.cos(step / 2)
