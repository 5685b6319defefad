"""A plan from above, in characters."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.model.plan import Plan, region_of
from covcomp_ros.model.region import Region

COVERED = '.'

_CELL_HEIGHT = 2.0  # in cell widths
_MAX_MARKED_CORNERS = 20  # more are a curve


@dataclass(frozen=True)
class Mark:
    """Text, and the parameters of the terminal code that colours it."""

    text: str
    style: str = ''


@dataclass(frozen=True)
class TerminalMap:
    cells: list[list[Mark]]  # north first
    width_m: float


def draw_map(plan: Plan, marks: Mapping[str, Mark], columns: int, rows: int) -> TerminalMap:
    """To scale, in at most this many cells. ``marks`` has one character for each UAV."""
    region = region_of(plan) or Region(2, 0.0)
    points = np.reshape(list(plan.positions.values()), (-1, 3))[:, :2]
    outline = np.reshape(region.polygon or (), (-1, 2)).astype(float)
    if region.dimensions == 1:
        points = points * [1, 0]
        outline = np.reshape([(x, 0.0) for x in region.x_range or ()], (-1, 2))
    grid = _Grid(np.concatenate([points, outline]), columns, rows)
    cells = np.full(grid.shape, Mark(' '))
    is_master = np.array([name in plan.cluster_rates for name in plan.positions], dtype=bool)
    cells[grid.near(points[is_master], region.coverage_radius_m)] = Mark(COVERED, '2')
    if region.dimensions == 1:
        cells[grid.cells_of(outline)] = Mark('|')
    elif len(outline):
        _draw_outline(cells, grid, outline)
    # Masters are drawn last, so that no worker hides one.
    names, (uav_rows, uav_columns) = list(plan.positions), grid.cells_of(points)
    for index in np.argsort(is_master, kind='stable'):
        cells[uav_rows[index], uav_columns[index]] = marks[names[index]]
    return TerminalMap(cells.tolist(), grid.width_m)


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
        self.width_m = float(size_m[0])

    def cells_of(self, points: Floats) -> tuple[Ints, Ints]:
        """Each point's row and column."""
        column, row = np.rint((points - self._first_centre) / self._cell_m).astype(int).T
        return np.clip(row, 0, self.shape[0] - 1), np.clip(column, 0, self.shape[1] - 1)

    def near(self, centres: Floats, radius_m: float) -> np.ndarray:
        """(rows, columns): whether a cell's centre is within the radius of any of these."""
        x = self._first_centre[0] + self._cell_m[0] * np.arange(self.shape[1])
        y = self._first_centre[1] + self._cell_m[1] * np.arange(self.shape[0])[:, None]
        near = np.zeros(self.shape, dtype=bool)
        for centre_x, centre_y in centres:
            near |= (x - centre_x) ** 2 + (y - centre_y) ** 2 <= radius_m**2
        return near


def _draw_outline(cells: np.ndarray, grid: _Grid, corners: Floats) -> None:
    """Each edge in the stroke nearest to its slope."""
    ends = np.roll(corners, -1, axis=0)
    along = np.linspace(0, 1, 2 * max(grid.shape))[:, None]
    for start, end in zip(corners, ends, strict=True):
        east, north = end - start
        if east or north:
            eighths = round(4 * np.arctan2(north, east) / np.pi)
            cells[grid.cells_of(start + along * (end - start))] = Mark('-/|\\'[eighths % 4])
    if len(corners) <= _MAX_MARKED_CORNERS:
        cells[grid.cells_of(corners)] = Mark('+')
