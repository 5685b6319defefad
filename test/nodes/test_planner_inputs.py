"""Every input type, as real generated messages over DDS."""

import math

import pytest
from geometry_msgs import msg as geometry
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from sensor_msgs.msg import NavSatFix, NavSatStatus

from covcomp_ros.nodes import topics
from covcomp_ros.nodes.planner.topic_subscription import load_type
from covcomp_ros.tracking.adapters import named
from support.ros_interfaces import NOT_INSTALLED, provide_interfaces
from support.ros_swarm import WatchedPlanner, by_name, fly, pose_at

# On the equator, 0.001 degrees are 110.574 m to the north and 111.319 m to the east.
ORIGIN = [0.0, 10.0, 100.0]


@pytest.fixture(scope='module')
def environment():
    return provide_interfaces()


def make(type_name, **fields):
    package, name = type_name.split('/')
    return load_type(f'{package}/msg/{name}')(**fields)


def transforms(*links):
    stamped = [geometry.TransformStamped(child_frame_id=child) for _, child, _ in links]
    for item, (parent, _, x) in zip(stamped, links, strict=True):
        item.header.frame_id, item.transform.translation.x = parent, float(x)
    return make('tf2_msgs/TFMessage', transforms=stamped)


def named_poses(**xs):
    package = 'motion_capture_tracking_interfaces'
    poses = [make(f'{package}/NamedPose', name=name, pose=pose_at(x)) for name, x in xs.items()]
    return make(f'{package}/NamedPoseArray', poses=poses)


def nav_sat_fix(lat, lon, alt, status=NavSatStatus.STATUS_FIX):
    return NavSatFix(latitude=lat, longitude=lon, altitude=alt, status=NavSatStatus(status=status))


def assert_positions(planner, expected):
    found = by_name(planner.plan_of(*expected), 'position')
    assert found == {name: pytest.approx(at, abs=0.02) for name, at in expected.items()}


def test_each_type_of_one_uav_gives_its_position(ros, environment):
    with_covariance = geometry.PoseWithCovariance(pose=pose_at(7, 8, 9))
    geo_pose = make('geographic_msgs/GeoPoseStamped')
    geo_pose.pose.position = make('geographic_msgs/GeoPoint', longitude=10.001, altitude=130.0)
    ned = {'x': 20.0, 'y': 10.0, 'z': -30.0, 'xy_valid': True, 'z_valid': True}
    reference = {'xy_global': True, 'ref_lat': 0.001, 'ref_lon': 10.0, 'ref_alt': 105.0}
    global_position = {'lat': -0.001, 'lon': 10.0, 'alt': 150.0, 'lat_lon_valid': True}
    cases = {
        'pose': (pose_at(1, 2, 3), (1, 2, 3)),
        'stamped': (geometry.PoseStamped(pose=pose_at(4, 5, 6)), (4, 5, 6)),
        'covariance': (geometry.PoseWithCovarianceStamped(pose=with_covariance), (7, 8, 9)),
        'odometry': (Odometry(pose=with_covariance), (7, 8, 9)),
        'navsat': (nav_sat_fix(0.001, 10.0, 120.0), (0, 110.574, 20)),
        'geopose': (geo_pose, (111.319, 0, 30)),
        'px4_global': (
            make('px4_msgs/VehicleGlobalPosition', **global_position),
            (0, -110.574, 50),
        ),
        'px4_local': (make('px4_msgs/VehicleLocalPosition', **ned), (10, 20, 30)),
        'px4_placed': (
            make('px4_msgs/VehicleLocalPosition', **ned, **reference),
            (10.011, 130.462, 35),
        ),
        'px4_odometry': (
            make('px4_msgs/VehicleOdometry', pose_frame=1, position=[2.0, 1.0, -3.0]),
            (1, 2, 3),
        ),
    }
    unusable = {
        'no_fix': nav_sat_fix(0.001, 10.0, 120.0, NavSatStatus.STATUS_NO_FIX),
        'no_global': make('px4_msgs/VehicleGlobalPosition', lat=0.001, lon=10.0),
        'no_local': make('px4_msgs/VehicleLocalPosition'),
        'unknown': make('px4_msgs/VehicleOdometry', pose_frame=1, position=[math.nan] * 3),
        'no_heading': make('px4_msgs/VehicleOdometry', pose_frame=2),
    }
    for name, (message, _) in cases.items():
        ros.repeat(f'{name}/where_v1', message)
    for name, message in unusable.items():
        ros.repeat(f'{name}/where', message)
    ros.repeat('where_v2', pose_at(-1))
    parameters = {'pose_topics': ['{name}/where*', 'zero=where*'], 'origin': ORIGIN}
    planner = WatchedPlanner(ros, parameters, environment=environment)
    for name in unusable:
        planner.logged(f'dropped input on /{name}/where')
    assert_positions(planner, {'zero': (-1, 0, 0)} | {name: at for name, (_, at) in cases.items()})


@pytest.mark.slow
def test_topics_of_many_uavs_give_each_by_name(ros, environment):
    # One sender is a hundred times busier than the other, on the same topic.
    ros.repeat('/tf', transforms(('world', 'cf1_mocap', 9), ('world', 'cf1', 1)), period_s=0.005)
    ros.repeat('/tf', transforms(('world', 'cf-2', 2), ('cf-2', 'camera', 9)), period_s=0.5)
    ros.repeat('/poses', named_poses(**{'cf1': 9, '3': 3, 'lost': math.nan}))
    ros.repeat('/model/x500/pose', transforms(('default', 'x500', 4), ('default', 'tree', 9)))
    ros.repeat('/world/poses', transforms(('', '', 9)))
    ros.repeat('/world/array', geometry.PoseArray(poses=[pose_at(9)]))
    ros.repeat('/world/one', pose_at(9))
    entries = ['/tf', '/poses', '/model/{name}/pose', '/world/*']
    planner = WatchedPlanner(ros, {'pose_topics': entries}, environment=environment)
    planner.logged('WARN', '/world/poses', 'empty names', '/model/x500/pose')
    planner.logged('WARN', '/world/array', 'PoseArray', '/model/x500/pose')
    planner.logged('WARN', '/world/one', 'NAME=/world/one')
    assert_positions(
        planner, {'cf1': (1, 0, 0), 'cf-2': (2, 0, 0), '3': (3, 0, 0), 'x500': (4, 0, 0)}
    )
    for name, namespace in ('cf-2', 'cf_2'), ('3', 'uav_3'):
        assignments = ros.listen_json(f'{namespace}/{topics.ASSIGNMENT}')
        assert ros.wait_for_next(assignments)['name'] == name


def test_static_transforms_sent_once_by_many_publishers_place_frames_and_poses(ros, environment):
    for index in range(12):
        static = transforms(('map', f'd{index}/odom', 400 * index))
        ros.node.create_publisher(type(static), '/tf_static', topics.LATCHED).publish(static)
    ros.repeat('/tf', transforms(*((f'd{i}/odom', f'd{i}/base_footprint', i) for i in range(11))))
    odometry = Odometry(pose=geometry.PoseWithCovariance(pose=pose_at(11)))
    odometry.header.frame_id = 'd11/odom'
    ros.repeat('/d11/odom', odometry)
    planner = WatchedPlanner(ros, {'pose_topics': ['/tf', '{name}/odom']}, environment=environment)
    expected = {f'd{index}': [401 * index, 0, 0] for index in range(12)}
    planner.next_plan(lambda plan: by_name(plan, 'position') == expected)


@pytest.mark.slow
def test_a_repeating_relay_a_shared_topic_and_a_silent_one_are_each_named(ros):
    relayed = geometry.PoseStamped(pose=pose_at(5))
    ros.repeat('relayed/pose', relayed)
    measuring = ros.node.create_timer(
        0.05, lambda: setattr(relayed.header, 'stamp', ros.node.get_clock().now().to_msg())
    )
    for lat in (0.001, 0.0064263):
        ros.repeat('ap/pose', nav_sat_fix(lat, 10.0, 100.0))
    ros.node.create_publisher(geometry.PoseStamped, 'mute/pose', 10)
    planner = WatchedPlanner(ros, {'pose_timeout_s': 2.0, 'origin': ORIGIN})
    planner.plan_of('ap', 'relayed')
    planner.logged('WARN', 'two or more vehicles, 600 m apart', 'ap on /ap/pose')
    measuring.cancel()
    planner.logged('WARN', '/relayed/pose', 'repeated')
    planner.plan_of('ap')
    planner.logged('WARN', 'no message has arrived on /mute/pose')


@pytest.mark.parametrize('name', ['a', 'ab', 'abc', 'abcd'])
def test_messages_are_told_apart_by_their_uavs_and_not_their_positions(environment, name):
    other = name[:-1] + 'z'
    for key, build in [
        (named.transforms_key, lambda uav, x: transforms((name, uav, x))),
        (named.pose_array_key, lambda uav, x: named_poses(**{uav: x})),
    ]:
        messages = build(name, 1.1), build(name, 2.2), build(other, 1.1)
        first, moved, another = (key(serialize_message(item)) for item in messages)
        assert first == moved != another


@pytest.mark.skipif('px4_msgs' not in NOT_INSTALLED, reason='px4_msgs is installed')
def test_a_missing_message_package_is_named_and_the_rest_are_planned(ros, environment):
    ros.repeat('px4/pose', make('px4_msgs/VehicleOdometry'))
    fly(ros, 'a', 5)
    planner = WatchedPlanner(ros)
    planner.logged('WARN', '/px4/pose', 'package px4_msgs is not installed')
    planner.plan_of('a')


def test_a_geographic_area_is_placed_once_a_fix_gives_the_origin(ros):
    fly(ros, 'local', 5)
    corners = [0.0, 10.0, 0.0, 10.001, 0.001, 10.0]
    planner = WatchedPlanner(ros, {'area.geo_polygon': corners})
    planner.logged('WARN', 'area.geo_polygon', 'set origin')
    assert planner.plan_of('local')['region']['polygon'] is None
    ros.repeat('gps/pose', nav_sat_fix(*ORIGIN))
    plan = planner.plan_of('local', 'gps')
    assert plan['region']['polygon'] == pytest.approx([0, 0, 111.319, 0, 0, 110.574], abs=0.02)
    assert planner.status('swarm')['origin'] == '0, 10, 100'
