"""WGS 84 fixes, as MAVROS and ArduPilot publish them."""

from typing import Any

from covcomp_ros.tracking.adapters.geometry import stamp_ns
from covcomp_ros.tracking.readings import DroppedError, Reading

_STATUS_NO_FIX = -1


def read_nav_sat_fix(message: Any) -> Reading:
    status = message.status.status
    # Only this one value: since Jazzy, -2 is what a driver that never sets the field sends.
    if status == _STATUS_NO_FIX:
        cause = (
            f'GPS has no fix (status {status}); if it has one, and this is ArduPilot through '
            'MAVROS, request the extended-status stream'
        )
        raise DroppedError('no fix', cause)
    return _read_point(message, message.header, float(message.position_covariance[0]))


def read_geo_pose(message: Any) -> Reading:
    return _read_point(message.pose.position, message.header)


def _read_point(point: Any, header: Any, variance_m2: float = 0.0) -> Reading:
    fix = point.latitude, point.longitude, point.altitude
    return Reading(fix=fix, stamp=stamp_ns(header), variance_m2=variance_m2)
