"""WGS 84 fixes, as MAVROS and ArduPilot publish them."""

from typing import Any

from covcomp_ros.tracking.readings import DroppedError, Reading

_STATUS_NO_FIX = -1


def read_nav_sat_fix(message: Any) -> Reading:
    status = message.status.status
    # Only this one value: since Jazzy, -2 is what a driver that never sets the field sends.
    if status == _STATUS_NO_FIX:
        raise DroppedError('no fix', f'GPS has no fix (status {status})')
    return _read_point(message)


def read_geo_pose(message: Any) -> Reading:
    return _read_point(message.pose.position)


def _read_point(point: Any) -> Reading:
    return Reading(fix=(point.latitude, point.longitude, point.altitude))
