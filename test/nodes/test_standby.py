"""Standby planners, over DDS."""

import json
import signal

import pytest
from std_msgs.msg import String
from std_srvs.srv import Trigger

from covcomp_ros.nodes import topics
from support.command_line import COVCOMP
from support.dispatching import HandlingUav
from support.releases import unpack_release
from support.ros_swarm import WatchedPlanner, by_name, fly

# Any UAV may as well be the master of all. The period leaves a busy machine time for the election.
STANDBY = {'standby': True, 'plan_period_s': 1.0, 'task.arrival_rate': 0.5}
ROLES = dict.fromkeys('abc', 'c')


@pytest.mark.slow
def test_a_standby_takes_over_the_roles_of_a_dead_leader_and_yields_to_a_plain_planner(ros):
    # DDS announces endpoints in order, so a planner that assigns 'a' has met this client too.
    client = ros.node.create_client(Trigger, topics.REPLAN)
    for name in 'abc':
        fly(ros, name, 50)
    assignments = ros.listen_json(f'a/{topics.ASSIGNMENT}')
    # First, so that the last planner inherits its port: a killed process's port can stay deaf.
    watch = ros.run([*COVCOMP, 'watch'])
    ros.wait_for(lambda: ros.node.count_subscribers(topics.PLAN))
    leader = WatchedPlanner(ros, {**STANDBY, 'required_masters': ['c']})
    first = leader.plan_of('a', 'b', 'c')
    standby = WatchedPlanner(ros, STANDBY, arguments=['-r', '__node:=second'])
    ros.wait_for(lambda: ros.node.count_publishers(f'a/{topics.ASSIGNMENT}') == 2)
    ros.wait_for(lambda: '3 UAVs' in watch.log)
    leader.next_plan(), leader.next_plan()
    assert watch.stop() == 0 and 'planners publish' not in watch.log

    leader.process.stop(signal.SIGKILL)
    plan = standby.next_plan(lambda plan: plan['planner_id'] != first['planner_id'])
    assert by_name(plan, 'master') == ROLES
    ros.wait_for(lambda: assignments[-1]['planner_id'] == plan['planner_id'])
    standby.logged('carrying on from the roles that 3 UAVs have')

    ros.start('planner', {'plan_period_s': 600})
    standby.logged('back on standby')
    # Not `service_is_ready`, which holds as long as DDS remembers the dead leader's service.
    ros.wait_for(lambda: any(one['valid_for_s'] == 1800 for one in assignments))
    answer = client.call_async(Trigger.Request())
    ros.wait_for(answer.done)
    assert answer.result().success, answer.result().message
    latecomer = ros.listen_json(f'a/{topics.ASSIGNMENT}')
    standby.status('plan', lambda status: status['message'] == 'on standby')
    assert {one['valid_for_s'] for one in ros.wait_for(lambda: latecomer)} == {1800}
    assert 'may expire' not in standby.process.log
    assert ros.set_parameters('second', {'plan_period_s': 0.2}).successful
    standby.logged('assignments may expire before a standby takes over')
    assert 'Traceback' not in standby.process.log


@pytest.mark.slow
def test_a_restarted_planner_learns_the_roles_from_dispatchers_and_notices_one_fall_silent(ros):
    reports = {}
    for name in 'abc':
        fly(ros, name, 50)
        report = String(data=json.dumps({'runs_tasks': True, 'master': 'c'}))
        reports[name] = ros.repeat(f'{name}/{topics.DISPATCHER}', report, qos=topics.LATCHED)
    planner = WatchedPlanner(ros, {'task.arrival_rate': 0.3, 'switch_margin': 100})
    assert by_name(planner.plan_of('a', 'b', 'c'), 'master') == ROLES

    reports['c'].cancel()
    planner.set({'pose_timeout_s': 2})
    plan = planner.next_plan(lambda plan: by_name(plan, 'task_fraction').get('c') == 0)
    assert by_name(plan, 'role')['c'] == 'worker'


@pytest.mark.slow
def test_a_released_leader_with_a_typo_gives_way_and_gets_the_heartbeats_it_expects(
    ros, tmp_path, monkeypatch
):
    def wait_for_pace(is_slow):
        ros.wait_for_next(heartbeats, lambda one: bool(one['valid_for_s']) == is_slow)

    unpack_release('1.1', tmp_path)
    fly(ros, 'a', 50), fly(ros, 'b', 60)
    heartbeats = ros.listen_json(f'a/{topics.DISPATCHER}')
    assignments = ros.listen_json(f'a/{topics.ASSIGNMENT}')
    uav = HandlingUav(ros, '/a', kind=None)
    with monkeypatch.context() as in_release:
        in_release.chdir(tmp_path)
        old = WatchedPlanner(ros, {**STANDBY, 'pose_topics': ['a=a/pose', 'b=b/psoe']})
    old.plan_of('a')
    uav.wait_for_log('master, with workers')
    assert 'uavs_heard' not in ros.wait_for(lambda: assignments)[-1]
    wait_for_pace(is_slow=False)

    new = WatchedPlanner(ros, STANDBY, arguments=['-r', '__node:=second'])
    new.logged('WARN', 'hears only 1 of the 2 UAVs', 'pose_topics')
    old.logged('back on standby')
    wait_for_pace(is_slow=True)

    with monkeypatch.context() as in_release:
        in_release.chdir(tmp_path)
        HandlingUav(ros, '/b', kind=None)
    ros.wait_for_next(assignments, lambda one: not one['slow_heartbeats'])
    wait_for_pace(is_slow=False)
    assert 'silent' not in old.process.log + new.process.log
