"""The planner's main job, over DDS."""

import signal
from itertools import cycle

import pytest
from geometry_msgs.msg import PoseStamped
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Float64, String
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

from covcomp_ros.nodes import topics
from support.ros_swarm import WatchedPlanner, by_name, fly
from support.schemas import check_document
from support.shared import SHARED, needs_shared


@needs_shared
def test_the_recorded_bag_gives_plans_for_all_seven_robots(ros):
    with pytest.importorskip('rosbags.rosbag2').Reader(SHARED / 'data' / 'seven_robots') as bag:
        poses = [item for item in bag.connections if item.msgtype.endswith('/PoseStamped')]
        recorded = cycle([(item.topic, bytes(raw)) for item, _, raw in bag.messages(poses)])
    publishers = {
        item.topic: ros.node.create_publisher(PoseStamped, item.topic, 10) for item in poses
    }

    def play():
        for _ in range(20):
            topic, raw = next(recorded)
            publishers[topic].publish(raw)

    ros.node.create_timer(0.02, play)
    parameters = {
        'pose_topics': ['/vrpn_client_node/{name}/pose'],
        'coverage_radius_m': 1.5,
        'area.polygon': [0.0, -1.0, 7.0, -1.0, 7.0, 7.0, 0.0, 7.0],
        'task.arrival_rate': 0.3,
    }
    planner = WatchedPlanner(ros, parameters)
    first = planner.plan_of(*(f'turtlebot{number}' for number in range(1, 8)))
    # Two robots make a cluster fast enough, and three discs cover at most 3π 1.5² of 56 m².
    plan = planner.next_plan(
        lambda plan: len(plan['clusters']) == 3 and plan['uavs'] != first['uavs']
    )
    assert plan['feasible']
    assert 0.15 < plan['coverage'] < 0.38
    assert len(plan['uavs']) == 7
    assert all(-0.5 < x < 7.5 and -1.5 < y < 7.5 for x, y, _ in by_name(plan, 'position').values())


def test_swarms_of_none_one_and_two_get_truthful_plans(ros):
    square = [0, 0, 10_000, 0, 10_000, 10_000, 0, 10_000]
    planner = WatchedPlanner(ros, {'area.polygon': square, 'task.arrival_rate': 0.3})
    plan = planner.plan_of()
    assert (plan['clusters'], plan['coverage'], plan['rate'], plan['feasible']) == ([], 0, 0, False)

    fly(ros, 'a', 5000, 5000)
    plan = planner.plan_of('a')
    assert plan['coverage'] == pytest.approx(3.14159 * 2000**2 / 10_000**2, abs=0.001)
    assert (plan['rate'], plan['feasible']) == (pytest.approx(1 / 5.4), False)
    planner.logged('WARN', 'not feasible', 'task.arrival_rate')
    assert 'task.arrival_rate' in planner.status('plan')['why not']

    fly(ros, 'b', 5000, 5000)
    plan = planner.plan_of('a', 'b')
    assert (plan['rate'], plan['feasible']) == (pytest.approx(2 / 5.4), True)
    assert by_name(plan, 'task_fraction') == pytest.approx({'a': 0.5, 'b': 0.5})
    assert planner.status('plan', lambda status: status['level'] == 0)['feasible'] == 'true'
    assert planner.process.stop(signal.SIGINT) == 0
    assert 'Traceback' not in planner.process.log


def test_every_output_tells_the_same_plan_inside_the_namespace(ros):
    fly(ros, 'fleet/a', 0)
    fly(ros, 'fleet/b', 100)
    fly(ros, 'outsider', 200)
    parameters = {'required_masters': ['a'], 'frame_id': 'field', 'plan_period_s': 600}
    planner = WatchedPlanner(ros, parameters, namespace='fleet')
    planner.plan_of('a', 'b')

    # All of these subscribe after the plan went out.
    master, worker = (ros.listen_json(f'fleet/{name}/{topics.ASSIGNMENT}') for name in 'ab')
    coverages = ros.listen(Float64, f'fleet/{topics.COVERAGE}', topics.LATCHED)
    rates = ros.listen(Float64, f'fleet/{topics.RATE}', topics.LATCHED)
    drawings = ros.listen(MarkerArray, f'fleet/{topics.MARKERS}')
    ros.wait_for(lambda: master and worker and coverages and rates)
    ros.wait_for(
        lambda: master[-1]['sequence'] == worker[-1]['sequence'] == planner.plans[-1]['sequence']
    )
    plan = planner.plans[-1]
    for assignment, uav in zip((master[-1], worker[-1]), plan['uavs'], strict=True):
        check_document(assignment)
        own = {'schema', 'task_fractions', 'serves', 'uavs_heard', 'slow_heartbeats', 'tracking'}
        shared = assignment.keys() - own
        assert {key: assignment[key] for key in shared} == {
            key: {**plan, **uav}[key] for key in shared
        }
    assert master[-1]['task_fractions'] == plan['clusters'][0]['task_fractions']
    assert worker[-1]['task_fractions'] == {}
    assert master[-1]['serves'] == worker[-1]['serves'] == ['a']
    assert (coverages[-1].data, rates[-1].data) == (plan['coverage'], plan['rate'])

    assert ros.call(Trigger, f'fleet/{topics.REPLAN}').success
    ros.wait_for(lambda: planner.plans[-1]['sequence'] > plan['sequence'] and drawings)
    assert planner.plans[-1]['epoch'] == plan['epoch']
    assert drawings[-1].markers[0].action == Marker.DELETEALL
    assert {marker.header.frame_id for marker in drawings[-1].markers} == {'field'}
    assert planner.process.stop(signal.SIGTERM) == 0
    assert 'Traceback' not in planner.process.log


def test_reported_compute_and_link_rates_set_the_fractions(ros):
    def wait_for_rate(rate):
        return planner.next_plan(lambda plan: plan['rate'] == pytest.approx(rate))

    fly(ros, 'a', 50)
    fly(ros, 'b', 50)
    latched = ros.node.create_publisher(Float64, 'a/compute_rate', topics.LATCHED)
    latched.publish(Float64(data=2.0))
    planner = WatchedPlanner(ros, {'required_masters': ['a'], 'task.arrival_rate': 100})
    wait_for_rate(2 + 1 / 5.4)

    # Sent once, by a publisher that then goes away.
    once = ros.node.create_publisher(Float64, 'b/compute_rate', qos_profile_sensor_data)
    planner.status('inputs', lambda status: status['topics'] == '4')
    ros.wait_for(once.get_subscription_count)
    once.publish(Float64(data=1.0))
    wait_for_rate(2 + 1)
    ros.node.destroy_publisher(once)
    planner.status('inputs', lambda status: status['topics'] == '3')

    # The lower direction counts: 4 Mbit at 4 Mbit/s takes 1 s, and computing another.
    report = String(data='{"a": 4e6}')
    reports = (
        ros.repeat('a/link_rates', String(data='{"b": 8e6}')),
        ros.repeat('b/link_rates', report),
    )
    assert by_name(wait_for_rate(2 + 0.5), 'task_fraction') == pytest.approx({'a': 0.8, 'b': 0.2})
    report.data = '{"a": 0}'
    assert by_name(wait_for_rate(2), 'task_fraction')['b'] == 0
    for timer in reports:
        timer.cancel()
    planner.set({'pose_timeout_s': 1})
    wait_for_rate(2 + 1)


def test_a_uavs_own_radius_charge_and_zero_compute_rate_decide_its_role(ros):
    fly(ros, 'a', 50)
    fly(ros, 'b', 50)
    radius = ros.node.create_publisher(Float64, 'b/coverage_radius', topics.LATCHED)
    radius.publish(Float64(data=3000.0))
    ros.repeat('b/battery_state', BatteryState(present=True, percentage=0.2))
    planner = WatchedPlanner(ros, {'task.arrival_rate': 0.3})
    planner.next_plan(lambda plan: by_name(plan, 'coverage_radius_m') == {'a': 2000, 'b': 3000})
    planner.next_plan(lambda plan: by_name(plan, 'master') == {'a': 'b', 'b': 'b'})

    assert planner.set({'battery.min_master': 0.3}).successful
    plan = planner.next_plan(lambda plan: by_name(plan, 'master') == {'a': 'a', 'b': 'a'})
    assert plan['coverage'] == pytest.approx(4 / 9, abs=0.002)
    ros.repeat('b/compute_rate', Float64(data=0.0))
    planner.next_plan(lambda plan: by_name(plan, 'task_fraction') == {'a': 1, 'b': 0})


@pytest.mark.slow
def test_a_hovering_swarm_is_left_alone_and_a_latecomer_joins(ros):
    for number in range(25):  # more than are read in full
        fly(ros, f'uav_{number}', 100 * number, 5)
    planner = WatchedPlanner(ros)
    names = [f'uav_{number}' for number in range(25)]
    planner.plan_of(*names)
    searches = planner.status('solver', lambda status: 'hovers' in status['message'])['searches']
    for _ in range(3):
        assert planner.status('solver')['searches'] == searches
    fly(ros, 'late', 0, 500)
    planner.plan_of(*names, 'late')
    planner.logged('epoch', "'late' joined")
