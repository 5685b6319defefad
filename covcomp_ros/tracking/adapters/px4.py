"""PX4's own messages. Its local axes are north, east and down."""

import math
from typing import Any

from covcomp_ros.model.arrays import Point
from covcomp_ros.model.geodesy import displaced_on_sphere
from covcomp_ros.tracking.readings import DroppedError, Reading

_POSE_FRAME_FRD = 2
_EARTH_RADIUS_M = 6_371_000.0  # PX4 projects its local positions on this sphere


def read_global_position(message: Any) -> Reading:
    # Releases before 1.16 lack the flag, and publish only valid positions.
    if not getattr(message, 'lat_lon_valid', True):
        raise DroppedError('no fix', 'lat_lon_valid is false')
    fix = message.lat, message.lon, message.alt
    return Reading(fix=fix, stamp=_stamp(message), datum='sea level')


def read_local_position(message: Any) -> Reading:
    if not message.xy_valid:
        raise DroppedError('no fix', 'xy_valid is false')
    position = _ned_to_enu(message.x, message.y, message.z)
    if not (message.xy_global and all(map(math.isfinite, position))):
        return Reading(position, stamp=_stamp(message))
    fix = fix_of(position, (message.ref_lat, message.ref_lon, message.ref_alt))
    return Reading(position, fix, stamp=_stamp(message), datum='sea level')


def read_odometry(message: Any) -> Reading:
    if message.pose_frame == _POSE_FRAME_FRD:
        cause = 'pose_frame is FRD, whose heading is unknown; use a topic in NED, or a global one'
        raise DroppedError('bad position', cause)
    return Reading(_ned_to_enu(*map(float, message.position)), stamp=_stamp(message))


def fix_of(position: Point, reference: Point) -> Point:
    """Of a local position, in metres east, north and up of a vehicle's own reference."""
    return displaced_on_sphere(reference, position, _EARTH_RADIUS_M)


def _stamp(message: Any) -> int:
    return 1000 * int(getattr(message, 'timestamp_sample', 0) or message.timestamp)


def _ned_to_enu(north_m: float, east_m: float, down_m: float) -> Point:
    return east_m, north_m, 0.0 - down_m
