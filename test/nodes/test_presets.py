"""Each preset, in the real planner, against the topics and types of its stack."""

import math

import pytest
import yaml
from geometry_msgs.msg import PoseStamped, TransformStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState, NavSatFix, NavSatStatus
from visualization_msgs.msg import MarkerArray

from support.ros_interfaces import provide_interfaces
from support.ros_swarm import WatchedPlanner, by_name, fly, pose_at
from support.shared import REPOSITORY

# A thousandth of a degree of latitude, at 47° north.
STEP_M = 111.17


def planner_with(ros, preset, parameters=None, **options):
    arguments = ['--params-file', str(REPOSITORY / 'config' / f'{preset}.yaml')]
    return WatchedPlanner(
        ros, {'battery.min_master': 0.3, **(parameters or {})}, arguments=arguments, **options
    )


def send(ros, topic, message):
    ros.repeat(topic, message, qos=qos_profile_sensor_data)


def fix(steps_north):
    status = NavSatStatus(status=NavSatStatus.STATUS_FIX)
    return NavSatFix(status=status, latitude=47 + steps_north / 1000, longitude=8.0)


def assert_in_a_row(planner, *names):
    """Exactly these UAVs are planned for, each one step from the one before."""
    positions = by_name(planner.plan_of(*names), 'position')
    distances_m = [math.dist(positions[names[0]], positions[name]) for name in names]
    assert distances_m == pytest.approx([STEP_M * step for step in range(len(names))], abs=0.1)


def assert_batteries_are_read(ros, planner, topics_by_name, low=None):
    for topic in topics_by_name.values():
        send(ros, topic, low or BatteryState(present=True, percentage=0.2))
    names = ', '.join(sorted(topics_by_name))
    planner.status('swarm', lambda status: status.get('below battery.min_master') == names)


def test_px4_hears_instance_0_and_versioned_topics(ros):
    planner = planner_with(
        ros, 'px4', {'masters_on_mission_only': True}, environment=provide_interfaces()
    )
    from px4_msgs.msg import BatteryStatus, VehicleGlobalPosition, VehicleStatus

    def position(steps_north):
        latitude = fix(steps_north).latitude
        return VehicleGlobalPosition(lat=latitude, lon=8.0, lat_lon_valid=True, alt_valid=True)

    send(ros, '/px4_9/fmu/in/aux_global_position', position(9))
    send(ros, '/fmu/out/vehicle_global_position_v1', position(0))
    send(ros, '/px4_1/fmu/out/vehicle_global_position', position(1))
    send(ros, '/px4_2/fmu/out/vehicle_global_position_v2', position(2))
    assert_in_a_row(planner, 'px4_0', 'px4_1', 'px4_2')
    batteries = {'px4_0': '/fmu/out/battery_status_v1', 'px4_1': '/px4_1/fmu/out/battery_status'}
    assert_batteries_are_read(ros, planner, batteries, BatteryStatus(connected=True, remaining=0.2))
    send(ros, '/fmu/out/vehicle_status_v1', VehicleStatus(arming_state=2, failsafe=True))
    send(ros, '/px4_2/fmu/out/vehicle_status', VehicleStatus(arming_state=1))
    expected = 'px4_0 (in failsafe), px4_2 (disarmed)'
    planner.status('swarm', lambda status: status['off mission'] == expected)


def test_mavros_hears_each_way_to_spell_its_namespace(ros):
    planner = planner_with(ros, 'mavros')
    send(ros, '/uav1/mavros/local_position/pose', PoseStamped())
    prefixes = {
        'uav1': '/uav1/mavros',
        'uav2': '/uav2',
        'uas_3': '/mavros/uas_3',
        'uav4': '/uav4/mavros/mavros',
        'uas_5': '/mavros/uas_5/mavros',
    }
    for steps_north, prefix in enumerate(prefixes.values()):
        send(ros, f'{prefix}/global_position/global', fix(steps_north))
    assert_in_a_row(planner, *prefixes)
    batteries = {name: f'{prefix}/battery' for name, prefix in prefixes.items()}
    assert_batteries_are_read(ros, planner, batteries)


@pytest.mark.slow
@pytest.mark.parametrize(
    ('navsat', 'battery'), [('navsat', 'battery'), ('navsat/navsat0', 'battery/battery0')]
)
def test_ardupilot_hears_vehicles_with_and_without_a_namespace(ros, navsat, battery):
    planner = planner_with(ros, 'ardupilot')
    send(ros, '/ap/v1/pose/filtered', PoseStamped())
    for steps_north, topic in enumerate([f'/ap/{navsat}', '/ap/v1/navsat', '/ap/v12/navsat']):
        send(ros, topic, fix(steps_north))
    assert_in_a_row(planner, 'ap', 'v1', 'v12')
    assert_batteries_are_read(ros, planner, {'ap': f'/ap/{battery}', 'v1': '/ap/v1/battery'})


def test_crazyswarm2_hears_real_and_simulated_crazyflies_once_each(ros):
    planner = planner_with(ros, 'crazyswarm2', environment=provide_interfaces())
    from tf2_msgs.msg import TFMessage

    def frame(name, x):
        transform = TransformStamped(child_frame_id=name)
        transform.header.frame_id, transform.transform.translation.x = 'world', x
        return transform

    fly(ros, '/cf231', 0)
    ros.repeat('/tf', TFMessage(transforms=[frame('cf231_mocap', 0.0), frame('cf5', STEP_M)]))
    assert_in_a_row(planner, 'cf231', 'cf5')


def test_aerostack2_hears_each_drones_state_estimator(ros):
    planner = planner_with(ros, 'aerostack2')
    send(ros, '/drone9/motion_reference/pose', PoseStamped())
    for index in range(2):
        send(
            ros, f'/drone{index}/self_localization/pose', PoseStamped(pose=pose_at(index * STEP_M))
        )
    assert_in_a_row(planner, 'drone0', 'drone1')
    assert_batteries_are_read(ros, planner, {'drone1': '/drone1/sensor_measurements/battery'})


@pytest.mark.slow
def test_gazebo_hears_odometry_and_the_clock(ros):
    planner = planner_with(ros, 'gazebo', namespace='red')
    for index in range(3):
        odometry = Odometry()
        odometry.pose.pose = pose_at(index * STEP_M, z=100)
        ros.repeat(f'/red/model/uav_{index}/odometry', odometry)
    clock = Clock()
    ros.repeat('/clock', clock, period_s=0.02)
    for seconds in (7, 8):
        clock.clock.sec = seconds
        planner.next_plan(lambda plan: plan['stamp'] == clock.clock.sec)
    assert_in_a_row(planner, 'uav_0', 'uav_1', 'uav_2')


def test_the_papers_scenario_runs_in_both_nodes_from_one_file(ros):
    planner = planner_with(ros, 'paper')
    arguments = ['--params-file', str(REPOSITORY / 'config' / 'paper.yaml')]
    simulator = ros.start('simulator', arguments=arguments)
    plan = planner.next_plan(lambda plan: len(plan['uavs']) == 50)
    assert (plan['objective'], plan['solver']['name']) == ('weighted', 'algorithm1')
    assert 'mobility=static' in simulator.log
    assert 'unknown parameter' not in simulator.log + planner.process.log


def test_the_rviz_view_subscribes_to_markers_in_its_own_frame(ros):
    view = yaml.safe_load((REPOSITORY / 'config' / 'covcomp.rviz').read_text())
    (display,) = view['Visualization Manager']['Displays']
    WatchedPlanner(ros)
    fly(ros, 'uav_0', 0)
    arrays = ros.listen(MarkerArray, display['Topic']['Value'])
    drawn = ros.wait_for(lambda: [one for array in arrays for one in array.markers if one.points])
    fixed_frame = view['Visualization Manager']['Global Options']['Fixed Frame']
    assert {marker.header.frame_id for marker in drawn} == {fixed_frame}
