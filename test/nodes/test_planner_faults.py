"""UAVs that drop out, input that is wrong, and a solver that fails."""

import math
import os
import signal

import pytest
import rclpy
from geometry_msgs.msg import Pose, PoseStamped
from rclpy.serialization import serialize_message
from std_msgs.msg import Float64, String

from covcomp_ros.nodes import topics
from covcomp_ros.nodes.planner.plan_publisher import FAREWELL_S
from support.process_tree import descendants, parents
from support.ros_swarm import WatchedPlanner, by_name, fly, pose_at

# Imported by every Python process that has it on its path. It breaks a real solver on demand.
SABOTAGE = """
import pathlib, sys, time
if 'covcomp_search' in sys.orig_argv:
    from covcomp_ros.solvers import algorithm1
    real_search = algorithm1.search
    def search(*arguments):
        folder = pathlib.Path(__file__).parent
        if (folder / 'raise').exists():
            raise ZeroDivisionError('on purpose')
        while (folder / 'hang').exists():
            (folder / 'hanging').touch()
            time.sleep(0.05)
        return real_search(*arguments)
    algorithm1.search = search
"""


@pytest.fixture
def second_node(ros_domain):
    """In a DDS participant of its own, as one participant cannot give a topic two types."""
    context = rclpy.Context()
    rclpy.init(args=[], context=context, domain_id=ros_domain)
    node = rclpy.create_node('second', context=context)
    yield node
    node.destroy_node()
    context.shutdown()


def sabotaged_planner(ros, folder, fault, parameters):
    (folder / 'sitecustomize.py').write_text(SABOTAGE)
    (folder / fault).touch()
    path = os.pathsep.join(filter(None, [str(folder), os.environ.get('PYTHONPATH')]))
    parameters = {'solver': 'algorithm1', **parameters}
    return WatchedPlanner(ros, parameters, environment={'PYTHONPATH': path})


@pytest.mark.slow
def test_a_silent_master_is_replaced_at_once_even_during_an_endless_search(ros, tmp_path):
    flights = {name: fly(ros, name, x) for name, x in [('a', 50), ('b', 100), ('c', 200)]}
    parameters = {'plan_period_s': 600, 'time_budget_s': 600, 'required_masters': ['a']}
    planner = sabotaged_planner(ros, tmp_path, 'hang', parameters)
    assignments = ros.listen_json(f'a/{topics.ASSIGNMENT}')
    before = planner.plan_of('a', 'b', 'c')
    ros.wait_for((tmp_path / 'hanging').exists)
    (tmp_path / 'hanging').unlink()
    planner.set({'pose_timeout_s': 1.5})
    ros.wait_for((tmp_path / 'hanging').exists)

    flights['a'].cancel()
    after = planner.plan_of('b', 'c')
    assert after['clusters']
    assert after['epoch'] > before['epoch']
    ros.wait_for(lambda: assignments and assignments[-1]['role'] == 'unassigned')
    assert planner.status('swarm')['stale'] == 'a'
    planner.logged('WARN', 'no usable pose for 1.5 s from a')
    planner.logged('epoch', "master 'a' left")
    planner.logged('WARN', 'required_masters', "'a'")

    flights['a'].reset()
    assert by_name(planner.plan_of('a', 'b', 'c'), 'role')['a'] == 'master'
    ros.wait_for(lambda: assignments[-1]['role'] == 'master')

    family = descendants(planner.process.pid)
    planner.process.stop(signal.SIGKILL)
    ros.wait_for(lambda: family and family.isdisjoint(parents()))


@pytest.mark.slow
def test_a_solver_that_raises_or_overruns_shows_in_diagnostics_and_costs_no_uav(ros, tmp_path):
    fly(ros, 'a', 50)
    fly(ros, 'b', 100)
    planner = sabotaged_planner(ros, tmp_path, 'raise', {})
    planner.plan_of('a', 'b')
    first = len(planner.plans)
    assert planner.status('solver', lambda status: 'on purpose' in status['message'])['level'] == 2

    (tmp_path / 'raise').rename(tmp_path / 'hang')
    ros.wait_for((tmp_path / 'hanging').exists)
    hung_at = len(planner.plans)
    planner.status('solver', lambda status: 'overran' in status['message'])
    assert len(planner.plans) > hung_at + 1

    (tmp_path / 'hang').unlink()
    assert int(planner.status('solver', lambda status: status['level'] == 0)['searches']) > 0
    assert all(len(plan['uavs']) == 2 and plan['clusters'] for plan in planner.plans[first:])
    assert planner.process.log.count('on purpose') == 1


def test_bad_input_is_dropped_counted_and_logged_without_spoiling_the_plan(ros):
    fly(ros, 'a', 50)
    fly(ros, 'b', 100)
    planner = WatchedPlanner(ros, {'required_masters': ['a']})
    clean = planner.plan_of('a', 'b')

    fly(ros, 'nan', math.nan)
    fly(ros, 'huge', 1e300)
    fly(ros, 'a', math.inf)
    for rate in (-1.0, math.nan, 1e300):
        ros.repeat('a/compute_rate', Float64(data=rate))
    ros.repeat('b/compute_rate', String(data='fast'))
    for text in ('{"b": ', '[' * 60_000, '{"b": -1}', '{"ghost": 1e6}'):
        ros.repeat('a/link_rates', String(data=text), period_s=0.3)
    ros.repeat('b/link_rates', String(data='{"a": 1' + ' ' * 70_000 + '}'), period_s=0.3)
    cut_short = ros.node.create_publisher(PoseStamped, 'cut/pose', 10)
    ros.node.create_timer(0.05, lambda: cut_short.publish(serialize_message(PoseStamped())[:20]))

    for topic in ('nan/pose', 'huge/pose', 'a/compute_rate', 'b/link_rates', 'cut/pose'):
        planner.logged('WARN', f'dropped input on /{topic}')
    planner.logged('WARN', '/b/compute_rate', 'Float64')
    faults = ['bad position', 'bad compute rate', 'bad link rates', 'unknown peer', 'unreadable']
    status = planner.status(
        'inputs', lambda now: all(int(now[f'dropped: {x}']) > 3 for x in faults)
    )
    assert status['level'] == 1
    plan = planner.next_plan()
    assert (plan['uavs'], plan['rate']) == (clean['uavs'], clean['rate'])
    assert planner.process.log.count('dropped input') < 20 < int(status['dropped messages'])


def test_of_two_types_on_one_topic_one_is_read_and_the_other_takes_over(ros, second_node):
    fly(ros, 'b', 100)
    first = second_node.create_publisher(Pose, 'a/pose', 10)
    timer = ros.node.create_timer(0.05, lambda: first.publish(pose_at(10)))
    planner = WatchedPlanner(ros)
    planner.plan_of('a', 'b')

    fly(ros, 'a', 20)
    planner.logged('WARN', '/a/pose', 'several types', 'dropping geometry_msgs/msg/PoseStamped')
    assert planner.status('inputs')['dropped: wrong type'] == '1'
    assert by_name(planner.next_plan(), 'position')['a'] == [10, 0, 0]

    timer.cancel()
    second_node.destroy_publisher(first)
    planner.next_plan(lambda plan: by_name(plan, 'position')['a'] == [20, 0, 0])


@pytest.mark.slow
def test_a_swarm_that_is_not_found_or_sits_at_the_origin_is_explained(ros):
    fly(ros, 'mavros/local_position', 0)
    planner = WatchedPlanner(ros)
    planner.logged('WARN', 'no topic matches', '{name}/pose', '/mavros/local_position/pose')
    ros.node.create_publisher(PoseStamped, 'mute/pose', 10)
    planner.logged('WARN', 'no usable pose arrives on /mute/pose')
    assert planner.status('inputs')['silent topics'] == '/mute/pose'
    fly(ros, 'a', 0)
    fly(ros, 'b', 0)
    planner.logged('WARN', 'at the origin', 'own start point', 'global fixes', 'offsets.<name>')
    assert planner.set({'offsets.b': [30, 0, 0]}).successful
    planner.status('swarm', lambda status: status['level'] == 0)


@pytest.mark.slow
def test_nothing_is_kept_for_uavs_that_came_and_went(ros):
    def endpoints():
        where = ('covcomp_planner', '/')
        heard = ros.node.get_subscriber_names_and_types_by_node(*where)
        told = ros.node.get_publisher_names_and_types_by_node(*where)
        return {topic.split('/')[1] for topic, _ in heard + told if 'guest' in topic}

    planner = WatchedPlanner(ros, {'pose_timeout_s': 0.5})
    before = set(ros.node.publishers)
    timers = [fly(ros, 'guest', 5), ros.repeat('guest/compute_rate', Float64(data=2.0))]
    planner.next_plan(lambda plan: plan['rate'] == 2)
    ros.wait_for(endpoints)
    for timer in timers:
        timer.cancel()
    for publisher in set(ros.node.publishers) - before:
        ros.node.destroy_publisher(publisher)
    ros.wait_for(lambda: not endpoints(), timeout_s=FAREWELL_S + 30)
