"""WGS 84 fixes as metres east, north and up of an origin."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from covcomp_ros.model.arrays import Floats, Point


class LocalFrame:
    """The ENU frame at ``origin``: latitude and longitude in degrees, and optionally altitude.

    It is the Earth-centred frame turned and shifted, so it keeps every distance. The ground
    curves away below its x-y plane, by 31 m at 20 km.
    """

    def __init__(self, origin: Sequence[float]) -> None:
        # Imported here, since it is slow to load and most swarms have no fixes.
        from pyproj import Transformer

        lat, lon, alt = (*map(float, origin), 0.0)[:3]
        self.origin = (lat, lon, alt)
        self._transformer = Transformer.from_pipeline(
            '+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad '
            '+step +proj=cart +ellps=WGS84 '
            f'+step +proj=topocentric +ellps=WGS84 +lat_0={lat!r} +lon_0={lon!r} +h_0={alt!r}'
        )

    def to_enu(self, fixes: Any) -> Floats:
        """(n, 3) rows of lat, lon, alt as (n, 3) rows of x, y, z."""
        lat, lon, alt = np.reshape(np.asarray(fixes, dtype=float), (-1, 3)).T.tolist()
        return np.column_stack(self._transformer.transform(lon, lat, alt))

    def on_ground(self, corners: Floats) -> Floats:
        """``to_enu`` for (n, 2) rows of lat, lon, at the origin's altitude."""
        return self.to_enu(np.insert(corners.astype(float), 2, self.origin[2], axis=1))

    def locate(self, lat: float, lon: float, alt: float) -> Point:
        """``to_enu`` for one fix, without the cost of arrays."""
        x, y, z = self._transformer.transform(lon, lat, alt)
        return x, y, z

    def fix_of(self, position: Point) -> Point:
        """The reverse of ``locate``."""
        lon, lat, alt = self._transformer.transform(*position, direction='INVERSE')
        return lat, lon, alt


class GroundMap:
    """A flat map that keeps distances and bearings from ``centre``, and can be read both ways.

    It is the azimuthal equidistant projection, which has no edge at 180° or at the poles.
    """

    def __init__(self, centre: Sequence[float]) -> None:
        self._lat, self._lon = centre[:2]

    def to_metres(self, corners: Any) -> Floats:
        """(n, 2) rows of lat, lon as (n, 2) rows of metres east and north."""
        lat, lon = np.reshape(np.asarray(corners, dtype=float), (-1, 2)).T.tolist()
        bearing, _, distance_m = _ellipsoid().inv(*self._starts(len(lat)), lon, lat)
        angle = np.radians(bearing)
        return np.column_stack([np.sin(angle) * distance_m, np.cos(angle) * distance_m])

    def to_degrees(self, points: Floats) -> Floats:
        east_m, north_m = points.T
        bearing, distance_m = np.degrees(np.arctan2(east_m, north_m)), np.hypot(east_m, north_m)
        lon, lat, _ = _ellipsoid().fwd(*self._starts(len(points)), bearing, distance_m)
        return np.column_stack([lat, lon])

    def _starts(self, count: int) -> tuple[list[float], list[float]]:
        return [self._lon] * count, [self._lat] * count


def displaced_on_sphere(fix: Point, offset: Point, radius_m: float) -> Point:
    """The fix that lies so many metres east, north and up of another, along the ground."""
    (lat, lon, alt), (east_m, north_m, up_m) = fix, offset
    bearing = math.degrees(math.atan2(east_m, north_m))
    lon, lat, _ = _ellipsoid(radius_m).fwd(lon, lat, bearing, math.hypot(east_m, north_m))
    return lat, lon, alt + up_m


@cache
def _ellipsoid(sphere_radius_m: float | None = None) -> Any:
    from pyproj import Geod

    return Geod(a=sphere_radius_m, f=0) if sphere_radius_m else Geod(ellps='WGS84')
