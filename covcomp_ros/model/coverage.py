"""C of equation (2), as a share of the area, accurate to 0.001. Zones count by their weights."""

import math
from functools import cached_property

import numpy as np
from shapely.geometry import Polygon, box
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from covcomp_ros.model.arrays import Floats, Ints, spread_evenly
from covcomp_ros.model.overlap import SWEEP_EDGE_RATIO, Border
from covcomp_ros.model.region import Region
from covcomp_ros.model.scanlines import Scan, ScanLines

_LINES_PER_RADIUS_IN_3D = 20
_WITNESSES = 40
_DISC_SIDES = (64, 8192)
# How far a disc's outline may stray from the circle, over the polygon's typical width.
_OUTLINE_ERROR = 3e-4
# An outline of n sides misses this / n² of its disc, and adds as much outside it.
_MISSED_BY_OUTLINE = 1.27
# What scoring takes for each master, by dimensions, and for each two edges that it compares.
_MASTER_S, _EDGE_PAIR_S = {1: 2e-6, 2: 1.2e-4, 3: 8e-4}, 8e-8


class Coverage:
    """Measures the coverage of any set of masters in one swarm, which must not be empty."""

    def __init__(self, region: Region, positions: Floats, radii_m: Floats) -> None:
        self._region, self._positions, self._radii_m = region, positions, radii_m
        self._polygon = region.shape
        self._unions: dict[bytes, BaseGeometry] = {}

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

    def zone_shares(self, masters: Ints) -> dict[str, float]:
        """The covered share of each zone's part in the area. It is 0 if there is no such part."""
        if not self._region.zones:
            return {}
        if self._region.is_bounded:
            sizes = [shape.area * self._height_m for shape in self._region.zone_shapes]
        else:
            sizes = self._covered_zone_sizes(np.arange(len(self._positions)))
        measures = zip(self._region.zones, self._covered_zone_sizes(masters), sizes, strict=True)
        return {zone.name: min(seen / size, 1.0) if size else 0.0 for zone, seen, size in measures}

    @cached_property
    def area_size(self) -> float:
        """The length, area or volume that a share of 1 stands for, with zones by their weights."""
        if self._region.is_bounded:
            return self._weighted_area(self._region.ground) * self._height_m
        return self._covered_size(np.arange(len(self._positions)))

    def measuring_time_s(self, master_count: int) -> float:
        """About how long ``share`` takes."""
        border_s = 0.0
        if self._region.dimensions == 2:
            # Some third of the masters' outlines is on the rim of what they cover.
            rim_edges = master_count * len(self.disc_outline) / 3
            edges = min(rim_edges, self._region.corner_count / SWEEP_EDGE_RATIO)
            border_s = _EDGE_PAIR_S * edges * self._region.crossings_per_line
        return _MASTER_S[self._region.dimensions] * master_count + border_s

    @property
    def _height_m(self) -> float:
        low_m, high_m = self._region.z_range or (0.0, 1.0)
        return high_m - low_m

    def _covered_size(self, masters: Ints) -> float:
        if self._region.dimensions != 2:
            return float(self.scan_lines.scan(masters).piece_sizes.sum())
        covered = self.covered_ground(masters)
        inside = self._borders[0].overlap(covered) if self._polygon is not None else covered.area
        return self._with_zones(inside, covered)

    def _covered_zone_sizes(self, masters: Ints) -> list[float]:
        if self._region.dimensions != 2:
            return self.scan_lines.scan(masters).zone_sizes
        covered = self.covered_ground(masters)
        return [shape.intersection(covered).area for shape in self._region.zone_shapes]

    def _weighted_area(self, ground: BaseGeometry) -> float:
        return self._with_zones(ground.area, ground)

    def _with_zones(self, area: float, ground: BaseGeometry) -> float:
        zones = zip(self._region.weighted_shapes, self._borders[1:], strict=True)
        weighted = area + sum(
            (weight - 1) * border.overlap(ground) for (weight, _), border in zones
        )
        # Where all the ground has a weight of 0, only rounding is left.
        return float(weighted) if weighted > 1e-12 * area else 0.0

    @cached_property
    def _borders(self) -> list[Border]:
        """That of the area, and then those of the weighted shapes."""
        zones = (shape for _, shape in self._region.weighted_shapes)
        return [Border(shape) for shape in (self._polygon or Polygon(), *zones)]

    def covered_ground(self, masters: Ints) -> BaseGeometry:
        """In two dimensions, also outside the area. The last few are kept, for finding gaps."""
        key = masters.tobytes()
        covered = self._unions.pop(key, None)
        if covered is None:
            covered = unary_union([Polygon(outline) for outline in self.outlines(masters)])
        self._unions = dict([*list(self._unions.items())[-3:], (key, covered)])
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
        if (self._polygon is not None or self._region.zones) and (
            width_m := self._typical_width_m()
        ):
            needed = math.pi * math.sqrt(radius_m / (3 * _OUTLINE_ERROR * width_m))
            needed = min(needed, max(self._sides_for_any_border(), 2 * sides))
            sides = min(max(sides, math.ceil(needed)), _DISC_SIDES[1])
        step = 2 * math.pi / sides
        angles = step * np.arange(sides)
        corner_radius = math.sqrt(step / math.sin(step))
        return corner_radius * np.column_stack([np.cos(angles), np.sin(angles)])

    def _sides_for_any_border(self) -> float:
        """Enough even if all that outlines miss lies in the area. A jagged one needs no more."""
        if self._polygon is None:
            return math.inf
        # Only the sectors behind the rim of the covered ground can miss any of it.
        west, south, east, north = self._polygon.bounds
        reach_m = 2 * self._radii_m.max()
        sectors_m2 = (east - west + reach_m) * (north - south + reach_m)
        heaviest = max([1.0, *(zone.weight for zone in self._region.zones)])
        missed = _MISSED_BY_OUTLINE * heaviest * sectors_m2 / self.area_size
        return math.sqrt(missed / (2 * _OUTLINE_ERROR))

    def _typical_width_m(self) -> float:
        """Twice the area over the length of its borders, each by the step in weight across it."""
        ground, reach_m = self._polygon, self._radii_m.max()
        if ground is None:
            points = self._positions[:, :2]
            ground = box(*(points.min(axis=0) - reach_m), *(points.max(axis=0) + reach_m))
        steps_m = sum(
            abs(weight - 1) * shape.length for weight, shape in self._region.weighted_shapes
        )
        return 2 * self._weighted_area(ground) / (ground.length + steps_m or 1.0)
