"""A flight whose true position is known at every moment: a tight circle, at 15 m/s."""

import math

from pyproj import Geod

ORIGIN = (47.39, 8.54, 420.0)
SPEED_MPS, RADIUS_M, HEIGHT_M = 15.0, 45.0, 50.0
_EARTH = Geod(ellps='WGS84')


def position_at(time_s):
    angle = SPEED_MPS * time_s / RADIUS_M
    return RADIUS_M * math.cos(angle), RADIUS_M * math.sin(angle), HEIGHT_M


def fix_at(time_s):
    east_m, north_m, up_m = position_at(time_s)
    bearing = math.degrees(math.atan2(east_m, north_m))
    lon, lat, _ = _EARTH.fwd(ORIGIN[1], ORIGIN[0], bearing, RADIUS_M)
    return lat, lon, ORIGIN[2] + up_m


def fix_error_m(fix, time_s):
    lat, lon, alt = fix_at(time_s)
    return math.hypot(_EARTH.inv(lon, lat, fix[1], fix[0])[2], alt - fix[2])


def errors_m(detection):
    """Of its position, and of its geo_position."""
    time_s = detection['stamp'][0] + detection['stamp'][1] / 1e9
    in_metres = math.dist(detection['position'], position_at(time_s))
    return in_metres, fix_error_m(detection['geo_position'], time_s)
