"""WGS 84 fixes as metres east, north and up of an origin."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from covcomp_ros.errors import InputError
from covcomp_ros.model.arrays import Floats, Point
from covcomp_ros.settings.area import Area, Part, Ring, area_of, with_area
from covcomp_ros.settings.forms import polygon_flaw
from covcomp_ros.settings.planner import Settings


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


def with_local_area(settings: Settings, frame: LocalFrame | None = None) -> Settings:
    """The settings with an area in degrees put into ``frame``, or else the frame of ``origin``.

    With neither, the settings come back as they are, and a solve refuses them with the reason.
    """
    name, area = area_in_degrees(settings), area_of(settings)
    if not name or not (local := frame or origin_frame(settings)):
        return settings

    def in_metres(ring: Ring) -> Ring:
        return tuple(local.on_ground(np.reshape(ring, (-1, 2)))[:, :2].ravel().tolist())

    if area:
        parts = (
            Part(in_metres(shell), tuple(map(in_metres, holes))) for shell, holes in area.parts
        )
        area = Area(tuple(parts), in_degrees=False)
    outlines = [part.outline for part in area.parts] if area else [in_metres(settings[name])]
    # Seen from the origin, an area a quarter of the way round the Earth folds over itself.
    if any(map(polygon_flaw, outlines)):
        raise InputError(
            f'parameter {name} cannot be placed: it is too far from the origin; '
            'are latitude and longitude exchanged in one of them?'
        )
    if area:
        return with_area(settings, area)
    return settings.replace({'area.geo_polygon': None, 'area.polygon': outlines[0]})


def origin_frame(settings: Settings) -> LocalFrame | None:
    """The frame of ``origin``, if that is set and an area needs it."""
    is_needed = settings['origin'] and area_in_degrees(settings)
    return LocalFrame(settings['origin']) if is_needed else None


def area_in_degrees(settings: Settings) -> str | None:
    """The name of the parameter that holds such an area, if one does."""
    if (area := area_of(settings)) and area.in_degrees:
        return 'area.file'
    return 'area.geo_polygon' if settings['area.geo_polygon'] else None
