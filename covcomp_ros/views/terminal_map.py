"""A plan from above, in characters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
from rich.text import Text

from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.model.plan import Plan, goals_of, region_of
from covcomp_ros.model.region import Region

COVERED, HOLE, GOAL = '.', '#', '*'

_CELL_HEIGHT = 2.0  # in cell widths
_MAX_MARKED_CORNERS = 20  # more are a curve


class Mark(NamedTuple):
    """A character, and its style in rich's words."""

    text: str
    style: str = ''


@dataclass(frozen=True)
class TerminalMap:
    lines: list[Text]  # north first
    width_m: float


def draw_map(plan: Plan, marks: Mapping[str, Mark], columns: int, rows: int) -> TerminalMap:
    """To scale, in at most this many cells. ``marks`` has one character for each UAV."""
    region = region_of(plan) or Region(2, 0.0)
    points = np.reshape(list(plan.positions.values()), (-1, 3))[:, :2]
    goals = np.reshape(list(goals_of(plan).values()), (-1, 3))[:, :2]
    rings, road_ends = region.rings, np.zeros((0, 2))
    if region.dimensions == 1:
        points, goals = points * [1, 0], goals * [1, 0]
        road_ends = np.reshape([(x, 0.0) for x in region.x_range or ()], (-1, 2))
    grid = _Grid(np.concatenate([points, road_ends, *rings]), columns, rows)
    cells = np.full(grid.shape, ' ')
    is_master = np.array([name in plan.cluster_rates for name in plan.positions], dtype=bool)
    radii_m = np.array([plan.coverage_radii[name] for name in plan.positions])
    cells[grid.near(points[is_master], radii_m[is_master])] = COVERED
    holes = [np.reshape(hole, (-1, 2)) for part in region.parts for hole in part.holes]
    # A part may lie in another's hole.
    cells[grid.inside(holes) & ~grid.inside(rings)] = HOLE
    cells[grid.cells_of(road_ends)] = '|'
    for ring in rings:
        _draw_outline(cells, grid, ring)
    cells[grid.cells_of(goals)] = GOAL
    marked = [
        [Mark(text, 'dim' * (text in COVERED + HOLE)) for text in row] for row in cells.tolist()
    ]
    # Masters are drawn last, so that no worker hides one.
    names, (uav_rows, uav_columns) = list(plan.positions), grid.cells_of(points)
    for index in np.argsort(is_master, kind='stable'):
        marked[uav_rows[index]][uav_columns[index]] = marks[names[index]]
    return TerminalMap([_joined(row) for row in marked], grid.width_m)


def _joined(marks: Sequence[Mark]) -> Text:
    runs = groupby(marks, key=lambda mark: mark.style)
    return Text.assemble(*((''.join(mark.text for mark in run), style) for style, run in runs))


class _Grid:
    """Cells whose outermost centres lie on the bounds of some points, of shape (n, 2)."""

    def __init__(self, points: Floats, columns: int, rows: int) -> None:
        low, high = (points.min(0), points.max(0)) if len(points) else (np.zeros(2), np.zeros(2))
        size_m = np.maximum(high - low, [1.0, 0.0])
        step_m = max(size_m / [columns - 1, _CELL_HEIGHT * (rows - 1)])
        self._cell_m = np.array([step_m, -_CELL_HEIGHT * step_m])
        counts = np.rint(size_m / np.abs(self._cell_m)).astype(int) + 1
        self._first_centre = (low + high - (counts - 1) * self._cell_m) / 2
        self.shape = (int(counts[1]), int(counts[0]))
        self.width_m, self.step_m = float(size_m[0]), float(step_m)

    def cells_of(self, points: Floats) -> tuple[Ints, Ints]:
        """Each point's row and column."""
        column, row = np.rint((points - self._first_centre) / self._cell_m).astype(int).T
        return np.clip(row, 0, self.shape[0] - 1), np.clip(column, 0, self.shape[1] - 1)

    def near(self, centres: Floats, radii_m: Floats) -> Bools:
        """(rows, columns): whether a cell's centre is within the radius of any of these."""
        x, y = self._centres()
        near = np.zeros(self.shape, dtype=bool)
        for (centre_x, centre_y), radius_m in zip(centres, radii_m, strict=True):
            near |= (x - centre_x) ** 2 + (y[:, None] - centre_y) ** 2 <= radius_m**2
        return near

    def inside(self, rings: Sequence[Floats]) -> Bools:
        """(rows, columns): whether an odd number of these rings surround a cell's centre."""
        inside = np.zeros(self.shape, dtype=bool)
        if rings:
            x, y = self._centres()
            x0, y0 = np.concatenate(rings).T
            x1, y1 = np.concatenate([np.roll(ring, -1, axis=0) for ring in rings]).T
            for row, north in enumerate(y):
                cut = (y0 > north) != (y1 > north)
                crossings = x0[cut] + (north - y0[cut]) / (y1 - y0)[cut] * (x1 - x0)[cut]
                inside[row] = np.searchsorted(np.sort(crossings), x) % 2
        return inside

    def _centres(self) -> tuple[Floats, Floats]:
        x = self._first_centre[0] + self._cell_m[0] * np.arange(self.shape[1])
        return x, self._first_centre[1] + self._cell_m[1] * np.arange(self.shape[0])


def _draw_outline(cells: np.ndarray, grid: _Grid, corners: Floats) -> None:
    """Each edge in the stroke nearest to its slope."""
    edges = np.roll(corners, -1, axis=0) - corners
    starts, edges = corners[edges.any(axis=1)], edges[edges.any(axis=1)]
    eighths = np.rint(4 * np.arctan2(edges[:, 1], edges[:, 0]) / np.pi).astype(int)
    along = np.linspace(0, 1, 2 + int(2 * np.abs(edges).max(initial=0) / grid.step_m))[
        :, None, None
    ]
    strokes = np.tile(np.array(list('-/|\\'))[eighths % 4], len(along))
    cells[grid.cells_of((starts + along * edges).reshape(-1, 2))] = strokes
    if len(corners) <= _MAX_MARKED_CORNERS:
        cells[grid.cells_of(corners)] = '+'
