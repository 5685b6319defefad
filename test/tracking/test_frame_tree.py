import math

import pytest

from covcomp_ros.tracking.frame_tree import FrameTree, Transform

QUARTER_TURN = (0.0, 0.0, math.sqrt(0.5), math.sqrt(0.5))


def link(parent, child, x=0.0, rotation=(0.0, 0.0, 0.0, 1.0)):
    return Transform(child, parent, (x, 0.0, 0.0), rotation)


def found(*transforms, wanted=()):
    readings = FrameTree().readings(transforms, 'map', wanted)
    return {reading.name: reading.position for reading in readings}


def test_sensors_odometry_frames_and_mocap_doubles_are_no_uavs():
    assert found(
        link('cf1', 'camera'),
        link('world', 'cf1_mocap', 9.0),
        link('world', 'cf1', 1.0),
        link('world', 'cf2_mocap', 2.0),
        link('world', 'odom'),
        link('map', 'cf1/odom'),
        link('cf1', 'cf1/base_link', 9.0),
        link('gimbal', 'lens'),
    ) == {'cf1': (1, 0, 0), 'cf2': (2, 0, 0)}


def test_a_body_frame_is_followed_up_to_the_shared_frame():
    positions = found(
        link('earth', 'map', 6e6),
        link('map', 'a/odom', 100.0, QUARTER_TURN),
        link('a/odom', 'a/base_link', 5.0),
        link('a/base_link', 'a/rotor'),
    )
    assert positions == {'a': pytest.approx((100, 5, 0))}


def test_a_root_with_any_name_serves_where_there_is_no_usual_one():
    assert found(link('x500', 'rotor'), link('baylands', 'x500', 3.0)) == {'x500': (3, 0, 0)}


def test_a_bare_body_frame_belongs_to_the_topics_own_uav():
    assert found(link('map', 'odom', 1.0), link('odom', 'base_link', 2.0)) == {None: (3, 0, 0)}


def test_a_wanted_frame_counts_wherever_it_hangs():
    positions = found(link('map', 'ship', 10.0), link('ship', 'kite', 1.0), wanted=['kite'])
    assert positions['kite'] == (11, 0, 0)


def test_a_loop_of_frames_ends():
    assert found(link('a', 'b'), link('b', 'a'), wanted=['a']) == {'a': (0, 0, 0)}
