"""WGS 84 fixes as metres east, north and up of an origin."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from covcomp_ros.model.arrays import Floats
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.readings import Point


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

    def locate(self, lat: float, lon: float, alt: float) -> Point:
        """``to_enu`` for one fix, without the cost of arrays."""
        x, y, z = self._transformer.transform(lon, lat, alt)
        return x, y, z


def displaced(fix: Point, offset: Point) -> Point:
    """The fix that lies so many metres east, north and up of another, along the ground."""
    (lat, lon, alt), (east_m, north_m, up_m) = fix, offset
    bearing = math.degrees(math.atan2(east_m, north_m))
    lon, lat, _ = _ellipsoid().fwd(lon, lat, bearing, math.hypot(east_m, north_m))
    return lat, lon, alt + up_m


@cache
def _ellipsoid() -> Any:
    from pyproj import Geod

    return Geod(ellps='WGS84')


def with_local_area(settings: Settings, frame: LocalFrame | None = None) -> Settings:
    """Replace ``area.geo_polygon`` by ``area.polygon``, in ``frame`` or else about ``origin``.

    With neither, the settings come back as they are, and a solve refuses them with the reason.
    """
    corners = settings['area.geo_polygon']
    if not corners or not (frame or settings['origin']):
        return settings
    frame = frame or LocalFrame(settings['origin'])
    fixes = [(lat, lon, frame.origin[2]) for lat, lon in np.reshape(corners, (-1, 2))]
    polygon = frame.to_enu(fixes)[:, :2].ravel()
    return settings.replace({'area.geo_polygon': None, 'area.polygon': polygon})
