"""Poses read from their bytes, against another library's serialiser."""

import struct

import pytest

from covcomp_ros.tracking.adapters import FROM_BYTES
from covcomp_ros.tracking.adapters.cdr import CdrFields
from covcomp_ros.tracking.readings import Reading
from support.playback import message, pose, serialized, stamped


def read(built, little_endian):
    return FROM_BYTES[built.__msgtype__](CdrFields(serialized(built, little_endian)))


@pytest.mark.parametrize('little_endian', [True, False])
@pytest.mark.parametrize('length', range(9))
def test_fields_are_found_behind_names_of_any_length(length, little_endian):
    frame, place = 'f' * length, pose(1, 2, 3).pose
    assert read(place, little_endian) == Reading((1, 2, 3))
    expected = Reading((1, 2, 3), frame=frame, stamp=7_250_000_000)
    assert read(stamped(pose(1, 2, 3), 7.25, frame), little_endian) == expected

    others = [message('nav_msgs/Odometry', child_frame_id='c' * size) for size in range(9)]
    for built in (message('geometry_msgs/PoseWithCovarianceStamped'), *others):
        built.pose.pose, built.pose.covariance[0] = place, 4
        assert read(stamped(built, 7.25, frame), little_endian) == expected._replace(variance_m2=4)

    fields = {'latitude': 47, 'longitude': 8, 'altitude': 9, 'status__service': 2**16 - 1}
    fix = stamped(message('sensor_msgs/NavSatFix', **fields), 7.25, frame)
    fix.position_covariance[0] = 4
    expected = Reading(fix=(47, 8, 9), stamp=expected.stamp, variance_m2=4, datum='the ellipsoid')
    assert read(fix, little_endian) == expected._replace(receiver=frame)


def test_cdr_version_2_aligns_doubles_to_four_bytes():
    data = b'\0\7\0\0' + struct.pack('<iII8s7d', 0, 5, 6, b'world', 1, 2, 3, 0, 0, 0, 1)
    reading = FROM_BYTES['geometry_msgs/msg/PoseStamped'](CdrFields(data))
    assert reading == Reading((1, 2, 3), frame='world', stamp=5)


def test_a_message_that_is_cut_short_gives_no_position():
    whole = serialized(stamped(pose(1, 2, 3), 1, 'map'))
    for length in range(len(whole)):
        with pytest.raises((struct.error, KeyError)):
            FROM_BYTES['geometry_msgs/msg/PoseStamped'](CdrFields(whole[:length]))
