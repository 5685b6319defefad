"""WGS 84 fixes, as MAVROS and ArduPilot publish them."""

from typing import Any

from covcomp_ros.tracking.adapters.cdr import CdrFields
from covcomp_ros.tracking.adapters.geometry import stamp_ns
from covcomp_ros.tracking.readings import DroppedError, Reading

_STATUS_NO_FIX = -1


def read_nav_sat_fix(fields: CdrFields) -> Reading:
    stamp, frame = fields.header()
    (status,), _service = fields.numbers('b', 1), fields.numbers('H', 2)
    lat, lon, alt, variance_m2 = fields.numbers('4d', 8)
    # Only this one value: since Jazzy, -2 is what a driver that never sets the field sends.
    if status == _STATUS_NO_FIX:
        cause = (
            f'GPS has no fix (status {status}); if it has one, and this is ArduPilot through '
            'MAVROS, request the extended-status stream'
        )
        raise DroppedError('no fix', cause)
    return Reading(
        fix=(lat, lon, alt),
        stamp=stamp,
        variance_m2=variance_m2,
        datum='the ellipsoid',
        receiver=frame[:100],
    )


def read_geo_pose(message: Any) -> Reading:
    point = message.pose.position
    fix = point.latitude, point.longitude, point.altitude
    return Reading(fix=fix, stamp=stamp_ns(message.header), datum='the ellipsoid')
