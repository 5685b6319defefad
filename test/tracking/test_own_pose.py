"""A UAV tracks itself by what its planner tells it, and stations join the plan."""

import json
import math

import pytest

from covcomp_ros.files.parameters.reading import read_settings
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.own_pose import OwnPose, tracking_parameters, tracking_settings
from covcomp_ros.tracking.topic_patterns import TopicNaming
from support.circling import ORIGIN, fix_at, fix_error_m, position_at
from support.playback import (
    Playback,
    deserialized,
    message,
    number,
    pose,
    serialized,
    stamped,
    tf,
    transform,
)
from support.shared import REPOSITORY

ROS_TIME_S = 1000.0
ROOT = TopicNaming.under('/')


def nav_sat_fix(time_s):
    lat, lon, alt = fix_at(time_s)
    fix = message('sensor_msgs/NavSatFix', latitude=lat, longitude=lon, altitude=alt)
    return stamped(fix, ROS_TIME_S + time_s)


def px4_fix(time_s):
    fields = dict(zip(('lat', 'lon', 'alt'), fix_at(time_s), strict=True))
    stamp_us = round((ROS_TIME_S + time_s) * 1e6)
    return message(
        'px4_msgs/VehicleGlobalPosition', timestamp=stamp_us, lat_lon_valid=True, **fields
    )


def local_pose(time_s):
    return stamped(pose(*position_at(time_s)), ROS_TIME_S + time_s)


def odometry(time_s):
    return stamped(
        message('nav_msgs/Odometry', pose__pose=local_pose(time_s).pose), ROS_TIME_S + time_s
    )


def transforms(time_s):
    return tf(
        transform('world', 'cf1', *position_at(time_s), time_s=ROS_TIME_S + time_s),
        transform('world', 'cf2', 500.0, time_s=ROS_TIME_S + time_s),
    )


class Drone:
    """Each message reaches it 0.3 s after its stamp."""

    def __init__(self, name, topics, settings):
        self.pose, self.topics, self.time_s = OwnPose(name, settings, ROOT, 0.0), topics, 0.0

    def fly(self, seconds):
        types = {topic: source(0.0).__msgtype__ for topic, source in self.topics.items()}
        inputs = self.pose.inputs
        readers = inputs.open_recording(types, lambda data, topic: deserialized(data, types[topic]))
        for _ in range(round(seconds * 5)):
            now_s = self.time_s = self.time_s + 0.2
            for topic in inputs.wanted():
                sent = serialized(self.topics[topic](now_s - 0.3))
                readers[topic].receive([sent], Instant(now_s, now_s))
            self.pose.record(now_s, ROS_TIME_S + now_s, lambda _topic: 0.0)

    def locate(self, time_s):
        return self.pose.locate(ROS_TIME_S + time_s, time_s + 0.5, self.time_s)


def told(name, topics, parameters):
    """The settings that the planner's assignment gives this UAV."""
    planner = Playback(topics, parameters)
    planner.play(3)
    pipeline = planner.pipeline
    sent = json.dumps(tracking_parameters(pipeline.tracker, pipeline.inputs, pipeline.now)[name])
    return tracking_settings(json.loads(sent), name)


@pytest.mark.parametrize(
    ('preset', 'name', 'topic', 'source'),
    [
        ('px4', 'px4_0', '/fmu/out/vehicle_global_position_v1', px4_fix),
        ('mavros', 'uas_3', '/mavros/uas_3/global_position/global', nav_sat_fix),
        ('ardupilot', 'v1', '/ap/v1/navsat', nav_sat_fix),
        ('crazyswarm2', 'cf1', '/tf', transforms),
        ('aerostack2', 'drone0', '/drone0/self_localization/pose', local_pose),
        ('gazebo', 'uav_0', '/model/uav_0/odometry', odometry),
    ],
)
def test_under_each_preset_a_frame_is_placed_where_it_was_taken(preset, name, topic, source):
    given = read_settings([str(REPOSITORY / 'config' / f'{preset}.yaml')], [], pytest.fail)
    parameters = {key: given[key] for key in ('pose_topics', 'frame_id')}
    parameters |= {'origin': ORIGIN, 'camera.fov_deg': 90}
    drone = Drone(name, {topic: source}, told(name, {topic: source}, parameters))
    drone.fly(6)
    position, fix, radius_m, _ = drone.locate(3.4)
    assert math.dist(position, position_at(3.4)) < 0.1
    assert fix_error_m(fix, 3.4) < 0.1
    assert radius_m == pytest.approx(50, abs=0.01)  # a right angle, from 50 m up


def test_a_uav_reads_only_its_own_topics_and_keeps_its_offset_and_its_own_radius():
    topics = {'/a/pose': local_pose, '/b/pose': local_pose, '/a/compute_rate': lambda _: number(1)}
    settings = told('a', {**topics, '/a/coverage_radius': number(77)}, {'offsets.a': [0, 0, 9]})
    drone = Drone('a', topics, settings)
    drone.fly(6)
    assert list(drone.pose.inputs.wanted()) == ['/a/pose']
    assert drone.locate(3.3) == (pytest.approx((*position_at(3.3)[:2], 59)), None, 77, True)


def test_with_default_parameters_an_assignment_says_nothing_of_tracking():
    planner = Playback({'/a/pose': local_pose})
    planner.play(1)
    pipeline = planner.pipeline
    assert tracking_parameters(pipeline.tracker, pipeline.inputs, pipeline.now) == {'a': {}}


def test_fixes_have_no_metres_until_a_planner_gives_its_origin():
    drone = Drone('a', {'/a/pose': nav_sat_fix}, Settings())
    drone.fly(6)
    position, fix, *_ = drone.locate(3.3)
    assert position is None
    assert fix_error_m(fix, 3.3) < 0.01
    drone.pose.configure('a', Settings({'origin': ORIGIN}), ROOT)
    assert math.dist(drone.locate(3.3).position, position_at(3.3)) < 0.01


def test_a_frame_waits_for_the_next_pose_but_not_for_ever():
    drone = Drone('a', {'/a/pose': local_pose}, Settings())
    drone.fly(6)
    assert drone.locate(7.0) is None
    drone.time_s = 9.0
    assert drone.locate(7.0)[:3] == (None, None, None)


def station(position=None, geo_position=None):
    place = {'position': position, 'geo_position': geo_position}
    return message('std_msgs/String', data=json.dumps(place))


def test_a_station_is_in_the_plan_never_senses_and_computes_only_with_a_rate_of_its_own():
    topics = {'/a/pose': pose(0, 0, 50), '/van/covcomp/station': station([0, 0, 0])}
    topics['/a/battery_state'] = message('sensor_msgs/BatteryState', percentage=1, present=True)
    planner = Playback(
        topics, {'task.arrival_rate': 0.01, 'battery.min_master': 0.2, 'solver': 'refined'}
    )
    plan = planner.play(12).to_dict()
    van = plan['uavs'][1]
    assert (plan['stations'], van['position'], van['coverage_radius_m']) == (['van'], [0, 0, 0], 0)
    assert (van['role'], van['task_fraction'], planner.warnings) == ('worker', 0, [])
    planner.topics['/van/compute_rate'] = number(10)
    assert planner.play(3).to_dict()['uavs'][1]['task_fraction'] > 0.5


def test_a_station_without_a_position_is_planned_for_only_by_its_own_poses():
    planner = Playback({'/a/pose': pose(0, 0, 50), '/van/covcomp/station': station()})
    planner.topics['/other_swarm/van/covcomp/station'] = station([0, 0, 0])
    assert list(planner.play(12).positions) == ['a']
    assert not planner.warned('van')
    planner.topics['/van/pose'] = pose(90)
    assert planner.play(3).to_dict()['stations'] == ['van']


def test_a_stations_geo_position_never_becomes_the_origin():
    planner = Playback({'/van/covcomp/station': station(geo_position=ORIGIN)})
    planner.play(1)
    planner.topics['/a/pose'] = lambda _: nav_sat_fix(0.0)
    positions = planner.play(3).positions
    assert positions['van'] == pytest.approx((-45, 0, -50), abs=0.01)


@pytest.mark.parametrize(
    ('topics', 'words'),
    [
        ({'/van/covcomp/station': station([0, 0, 0])}, 'no topic matches pose_topics'),
        ({'/van/covcomp/station': station(geo_position=ORIGIN), '/a/pose': pose(9)}, 'set origin'),
        ({'/van/covcomp/station': station([1, 2])}, 'it must be like'),
    ],
)
def test_the_planner_says_what_a_station_lacks(topics, words):
    planner = Playback(topics)
    planner.play(12)
    assert planner.warned(words), planner.warnings
