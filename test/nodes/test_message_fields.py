"""Results as people fill them in, through ROS's real serialiser."""

import re

import numpy as np
import pytest
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Point32, Polygon, Pose, Vector3
from rcl_interfaces.msg import ParameterDescriptor, ParameterValue
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import CameraInfo, RegionOfInterest
from std_msgs.msg import Bool, Byte, Float32, Float32MultiArray, Header, String, UInt8

from covcomp_ros import InputError
from covcomp_ros.nodes.dispatcher.message_fields import convert_fields

pytestmark = pytest.mark.skipif(
    '_check_fields' not in Point.__slots__, reason='this ROS refuses such values when they are set'
)


def unchecked(kind, **fields):
    return kind(check_fields=False, **fields)


def delivered(message):
    convert_fields(message)
    return deserialize_message(serialize_message(message), type(message))


@pytest.mark.parametrize(
    ('written', 'meant'),
    [
        (
            unchecked(Point, x=np.float32(320.5), y=240, z=np.array([7])),
            Point(x=320.5, y=240.0, z=7.0),
        ),
        (
            unchecked(Polygon, points=(Point32(), unchecked(Point32, y=np.int64(3)))),
            Polygon(points=[Point32(), Point32(y=3.0)]),
        ),
        (
            unchecked(RegionOfInterest, width=64.0, height=np.uint8(9), do_rectify=np.True_),
            RegionOfInterest(width=64, height=9, do_rectify=True),
        ),
        (
            unchecked(ParameterValue, bool_array_value=np.array([1, 0]), byte_array_value=b'ab'),
            ParameterValue(bool_array_value=[True, False], byte_array_value=[b'a', b'b']),
        ),
        (
            unchecked(CameraInfo, k=np.arange(9).reshape(3, 3).T),
            CameraInfo(k=[0.0, 3.0, 6.0, 1.0, 4.0, 7.0, 2.0, 5.0, 8.0]),
        ),
        (unchecked(Float32MultiArray, data=np.array([1, 2])), Float32MultiArray(data=[1.0, 2.0])),
        (unchecked(Pose, position=unchecked(Vector3, x=1)), Pose(position=Point(x=1.0))),
        (unchecked(Float32, data=np.inf), Float32(data=float('inf'))),
        (unchecked(String, data=np.str_('car')), String(data='car')),
        (unchecked(Byte, data=65), Byte(data=b'A')),
    ],
    ids=lambda message: type(message).__name__,
)
def test_a_value_arrives_as_it_was_meant(written, meant):
    assert delivered(written) == meant


@pytest.mark.parametrize(
    ('written', 'field'),
    [
        (unchecked(Point, y='3.5'), 'y'),
        (unchecked(Point, x=np.zeros(2)), 'x'),
        (unchecked(Polygon, points=[Point32(), unchecked(Point32, z=None)]), 'points[1].z'),
        (unchecked(Polygon, points=[(1.0, 2.0)]), 'points[0]'),
        (unchecked(Header, stamp=unchecked(Time, sec=1.5)), 'stamp.sec'),
        (unchecked(RegionOfInterest, x_offset=-1), 'x_offset'),
        (unchecked(UInt8, data=256), 'data'),
        (unchecked(UInt8, data=np.nan), 'data'),
        (unchecked(Float32, data=1e40), 'data'),
        (unchecked(Bool, data=0.9), 'data'),
        (unchecked(String, data=3), 'data'),
        (unchecked(CameraInfo, k=[1.0]), 'k'),
        (unchecked(ParameterValue, string_array_value='car'), 'string_array_value'),
        (unchecked(ParameterDescriptor, integer_range=None), 'integer_range'),
    ],
    ids=lambda value: value if isinstance(value, str) else type(value).__name__,
)
def test_a_value_that_its_field_cannot_hold_is_refused_by_name(written, field):
    with pytest.raises(InputError, match=re.escape(f'the field {field} of its result is')):
        convert_fields(written)
