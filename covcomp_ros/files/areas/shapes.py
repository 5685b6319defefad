"""What area files draw on the globe, and its geometry on a flat map."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely.geometry as flat
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union
from shapely.validation import make_valid

from covcomp_ros.errors import InputError, brief
from covcomp_ros.model.arrays import Floats
from covcomp_ros.model.geodesy import GroundMap

MAX_SPAN_M = 1000e3
CIRCLE_CORNERS = 64

# A ring may overlap itself by this share of its area, as a slip of the mouse makes it do.
_HARMLESS_OVERLAP = 1e-3

Corner = tuple[float, float]  # latitude, longitude


def corner(latitude: Any, longitude: Any, order: str) -> Corner:
    """Check a file's two values. ``order`` is how the format writes them, in words."""
    lat, lon = number(latitude), number(longitude)
    if not (abs(lat) <= 90 and abs(lon) <= 360):
        raise InputError(
            f'latitude {lat:.10g}, longitude {lon:.10g} is not on Earth; '
            f'corners must be {order}, in WGS 84 degrees'
        )
    return lat, lon


def length_m(value: Any, what: str) -> float:
    if not 0 < number(value) <= MAX_SPAN_M:
        raise InputError(f'{what} is {brief(value)}; it must be above 0 and up to {MAX_SPAN_M:g} m')
    return number(value)


def number(value: Any) -> float:
    try:
        if not isinstance(value, bool) and '_' not in str(value) and math.isfinite(float(value)):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f'{brief(value)} is not a number; correct it, or export the file again')


@dataclass(frozen=True)
class Shape:
    corners: list[Corner]

    @property
    def corner_count(self) -> int:
        return len(self.corners)

    def drawn_on(self, ground: GroundMap) -> BaseGeometry:
        raise NotImplementedError


@dataclass(frozen=True)
class Polygon(Shape):
    holes: tuple[list[Corner], ...] = ()

    @property
    def corner_count(self) -> int:
        return sum(map(len, (self.corners, *self.holes)))

    def drawn_on(self, ground: GroundMap) -> BaseGeometry:
        outline = _enclosed(self.corners, ground)
        holes = [_enclosed(hole, ground) for hole in self.holes if hole]
        if not all(hole.is_empty or outline.intersects(hole) for hole in holes):
            raise InputError('a hole lies outside its outline; draw it as a polygon of its own')
        return outline.difference(unary_union(holes))


@dataclass(frozen=True)
class Circle(Shape):
    """Its one corner is the centre."""

    radius_m: float

    @property
    def corner_count(self) -> int:
        return CIRCLE_CORNERS

    def drawn_on(self, ground: GroundMap) -> BaseGeometry:
        angles, step = np.linspace(0, 2 * np.pi, CIRCLE_CORNERS, endpoint=False, retstep=True)
        reach_m = self.radius_m * math.sqrt(step / math.sin(step))  # gives the circle's own area
        ring = reach_m * np.column_stack([np.cos(angles), np.sin(angles)])
        return flat.Polygon(ground.to_metres(GroundMap(self.corners[0]).to_degrees(ring)))


@dataclass(frozen=True)
class Corridor(Shape):
    """Its corners are the centre line."""

    width_m: float

    def drawn_on(self, ground: GroundMap) -> BaseGeometry:
        if len(self.corners) < 2:
            raise InputError('a corridor has fewer than two points; draw it again')
        return flat.LineString(ground.to_metres(self.corners)).buffer(
            self.width_m / 2, cap_style=flat.CAP_STYLE.flat, join_style=flat.JOIN_STYLE.mitre
        )


def polygons_in(geometry: BaseGeometry) -> Iterable[flat.Polygon]:
    """Without the lines and points that are left where shapes only touch."""
    for part in getattr(geometry, 'geoms', ()):
        yield from polygons_in(part)
    if isinstance(geometry, flat.Polygon) and not geometry.is_empty:
        yield geometry


def _enclosed(corners: list[Corner], ground: GroundMap) -> BaseGeometry:
    if len(set(corners)) < 3:
        return flat.Polygon()
    points: Floats = ground.to_metres(corners)
    polygon = flat.Polygon(points)
    if polygon.exterior.is_simple:
        return polygon
    mended = unary_union(list(polygons_in(make_valid(polygon))))
    # Where the ring crosses itself, the signed areas of its loops cancel or count twice.
    if abs(mended.area - polygon.area) > _HARMLESS_OVERLAP * mended.area:
        lat, lon = corners[0]
        raise InputError(
            f'the outline that starts at {lat:.6f}, {lon:.6f} crosses itself; '
            'put its corners in order around the area'
        )
    return mended
