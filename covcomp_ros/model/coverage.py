"""C of equation (2), as a share of the area, accurate to 0.001."""

import math
from functools import cached_property

import numpy as np
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from covcomp_ros.model.arrays import Floats, Ints, spread_evenly
from covcomp_ros.model.region import Region
from covcomp_ros.model.scanlines import Scan, ScanLines

_LINES_PER_RADIUS_IN_3D = 20
_WITNESSES = 40
_DISC_SIDES = (64, 8192)
# How far a disc's outline may stray from the circle, over the polygon's typical width.
_OUTLINE_ERROR = 3e-4


class Coverage:
    """Measures the coverage of any set of masters in one swarm, which must not be empty."""

    def __init__(self, region: Region, positions: Floats, radii_m: Floats) -> None:
        self._region, self._positions, self._radii_m = region, positions, radii_m
        self._polygon = region.shape
        self._grounds: dict[bytes, BaseGeometry] = {}

    def share(self, masters: Ints) -> float:
        if self.area_size == 0:
            return 0.0
        if self._region.is_bounded and len(masters) > 4 * _WITNESSES:
            # In a dense swarm a few masters may see it all, which is far quicker to measure.
            few = masters[spread_evenly(self._positions[masters], _WITNESSES)]
            could = (2 * self._radii_m[few]) ** self._region.dimensions
            if could.sum() > 2 * self.area_size and self.share(few) > 1 - 1e-12:
                return 1.0
        return min(self._covered_size(masters) / self.area_size, 1.0)

    @cached_property
    def area_size(self) -> float:
        """The length, area or volume that a share of 1 stands for."""
        region = self._region
        if region.x_range:
            return region.x_range[1] - region.x_range[0]
        if self._polygon is not None:
            height_m = region.z_range[1] - region.z_range[0] if region.z_range else 1.0
            return float(self._polygon.area * height_m)
        return self._covered_size(np.arange(len(self._positions)))

    def _covered_size(self, masters: Ints) -> float:
        if self._region.dimensions != 2:
            return float(self.scan_lines.scan(masters).piece_sizes.sum())
        return float(self.covered_ground(masters).area)

    def covered_ground(self, masters: Ints) -> BaseGeometry:
        """In two dimensions. The last few are remembered, since gaps are found from them."""
        key = masters.tobytes()
        covered = self._grounds.pop(key, None)
        if covered is None:
            covered = unary_union([Polygon(outline) for outline in self.outlines(masters)])
            covered = covered if self._polygon is None else covered.intersection(self._polygon)
        self._grounds = dict([*list(self._grounds.items())[-3:], (key, covered)])
        return covered

    @cached_property
    def scan_lines(self) -> ScanLines:
        return ScanLines(self._region, self._positions, self._radii_m, _LINES_PER_RADIUS_IN_3D)

    @cached_property
    def whole_scan(self) -> Scan:
        """In one or three dimensions: the pieces into which all UAVs cut those lines."""
        return self.scan_lines.scan(np.arange(len(self._positions)))

    def outlines(self, uavs: Ints) -> Floats:
        """(discs, sides, 2): the different footprints of these UAVs."""
        discs = np.unique(np.column_stack([self._positions[uavs, :2], self._radii_m[uavs]]), axis=0)
        discs = discs[discs[:, 2] > 0, None]
        return discs[..., :2] + discs[..., 2:] * self.disc_outline

    @cached_property
    def disc_outline(self) -> Floats:
        """(sides, 2): a regular polygon with the unit disc's area, so that its errors cancel."""
        radius_m = self._radii_m.max()
        sides = _DISC_SIDES[0]
        if self._polygon is not None:
            width_m = 2 * self._polygon.area / self._polygon.length
            needed = math.pi * math.sqrt(radius_m / (3 * _OUTLINE_ERROR * width_m))
            sides = min(max(sides, math.ceil(needed)), _DISC_SIDES[1])
        step = 2 * math.pi / sides
        angles = step * np.arange(sides)
        corner_radius = math.sqrt(step / math.sin(step))
        return corner_radius * np.column_stack([np.cos(angles), np.sin(angles)])
