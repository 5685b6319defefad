"""Draw the balls that masters see, and the volume to watch, on 3D axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from covcomp_ros.model.arrays import Floats
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.region import Region

_MAX_SMOOTH_BALLS = 30
_MAX_UPRIGHTS = 24


def draw_volume(
    axes: Any, plan: Plan, region: Region, unit_m: float, *, ball_colour: str, area_colour: str
) -> None:
    radii = np.array([plan.coverage_radii[master] for master in plan.masters])[:, None] / unit_m
    uavs = np.reshape(list(plan.positions.values()), (-1, 3)) / unit_m
    centres = np.reshape([plan.positions[master] for master in plan.masters], (-1, 3)) / unit_m
    extremes = [uavs, centres - radii, centres + radii]
    if len(centres):
        ball = _ball_faces(meridians=24 if len(centres) <= _MAX_SMOOTH_BALLS else 8)
        faces = (centres[:, None, None] + radii[:, None, None] * ball).reshape(-1, 4, 3)
        axes.add_collection3d(Poly3DCollection(faces, facecolor=ball_colour, alpha=0.1, lw=0))
    if region.polygon and region.z_range:
        edges = np.concatenate([_prism_edges(ring, region.z_range) for ring in region.rings])
        edges = edges / unit_m
        axes.add_collection3d(Line3DCollection(edges, color=area_colour, linewidth=1))
        extremes.append(edges.reshape(-1, 3))
    _fit_to_scale(axes, np.concatenate(extremes))
    axes.computed_zorder = False  # or the balls would hide the UAVs inside them


def _fit_to_scale(axes: Any, points: Floats) -> None:
    low, high = (points.min(0), points.max(0)) if len(points) else (np.zeros(3), np.ones(3))
    size = np.maximum(high - low, (high - low).max() / 4 or 1.0)
    limits = (low + high)[:, None] / 2 + size[:, None] * [-0.5, 0.5]
    axes.set(xlim=limits[0], ylim=limits[1], zlim=limits[2], autoscale_on=False)
    axes.set_box_aspect(size, zoom=0.92)
    axes.locator_params(nbins=5)


def _ball_faces(meridians: int) -> Floats:
    """(faces, 4, 3): the corners of the quadrilaterals that tile the unit sphere."""
    turn, tilt = np.meshgrid(
        np.linspace(0, 2 * np.pi, meridians + 1), np.linspace(0, np.pi, meridians // 2 + 1)
    )
    grid = np.stack([np.cos(turn) * np.sin(tilt), np.sin(turn) * np.sin(tilt), np.cos(tilt)], -1)
    corners = [grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]]
    return np.stack(corners, axis=2).reshape(-1, 4, 3)


def _prism_edges(corners: Floats, z_range: Sequence[float]) -> Floats:
    """(edges, 2, 3): the floor, the ceiling, and enough uprights to show the walls."""
    floor, ceiling = (np.column_stack([corners, np.full(len(corners), z)]) for z in z_range)
    rings = [np.stack([ring, np.roll(ring, 1, axis=0)], axis=1) for ring in (floor, ceiling)]
    uprights = np.stack([floor, ceiling], axis=1)[:: 1 + len(corners) // _MAX_UPRIGHTS]
    return np.concatenate([*rings, uprights])
