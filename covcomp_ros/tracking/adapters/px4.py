"""PX4's own messages. Its local axes are north, east and down."""

import math
from typing import Any

from covcomp_ros.tracking.geodesy import displaced
from covcomp_ros.tracking.readings import DroppedError, Point, Reading

_POSE_FRAME_FRD = 2


def read_global_position(message: Any) -> Reading:
    # Releases before 1.16 lack the flag, and publish only valid positions.
    if not getattr(message, 'lat_lon_valid', True):
        raise DroppedError('no fix', 'lat_lon_valid is false')
    return Reading(fix=(message.lat, message.lon, message.alt))


def read_local_position(message: Any) -> Reading:
    if not message.xy_valid:
        raise DroppedError('no fix', 'xy_valid is false')
    position = _ned_to_enu(message.x, message.y, message.z)
    if not (message.xy_global and all(map(math.isfinite, position))):
        return Reading(position)
    own_origin = (message.ref_lat, message.ref_lon, message.ref_alt)
    return Reading(position, fix=displaced(own_origin, position))


def read_odometry(message: Any) -> Reading:
    if message.pose_frame == _POSE_FRAME_FRD:
        cause = 'pose_frame is FRD, whose heading is unknown; use a topic in NED, or a global one'
        raise DroppedError('bad position', cause)
    return Reading(_ned_to_enu(*map(float, message.position)))


def _ned_to_enu(north_m: float, east_m: float, down_m: float) -> Point:
    return east_m, north_m, 0.0 - down_m
