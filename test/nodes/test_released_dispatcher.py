"""A fleet that is upgraded by halves: release 1.0's dispatcher, from git, under today's planner."""

import shutil
import signal
import subprocess
import sys

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import UInt32

from support.dispatching import DispatchedUav, listen_to_work
from support.ros_swarm import WatchedPlanner, fly
from support.shared import REPOSITORY

RELEASE_1_0 = '730756d385e331c0d0cd5082612b4cfcf103ddcf'
PLANNER = {'standby': True, 'objective': 'max_rate', 'min_coverage': 0, 'required_masters': ['old']}


@pytest.fixture
def released(tmp_path):
    command = ['git', '-C', REPOSITORY, 'archive', RELEASE_1_0, 'covcomp_ros']
    archive = shutil.which('git') and subprocess.run(command, capture_output=True).stdout
    if not archive:
        pytest.skip('release 1.0 is not in the git history of this checkout')
    subprocess.run(['tar', '-x', '-C', tmp_path], input=archive, check=True)
    return tmp_path


@pytest.mark.slow
def test_a_released_dispatcher_follows_the_planner_and_then_its_standby(ros, released):
    def planner_of_old():
        statuses = (status for report in reports for status in report.status)
        own = [status.values for status in statuses if status.hardware_id == '/old']
        return own and {item.key: item.value for item in own[-1]}['planner_id']

    def check_that_it_follows(plan):
        ros.wait_for(lambda: planner_of_old() == plan['planner_id'])
        own_work.clear(), new.work.clear()
        for number in range(100):
            camera.publish(UInt32(data=number))
        ros.wait_for(lambda: len(own_work + new.work) >= 100)
        assert sorted(own_work + new.work) == list(range(100))
        assert len(new.work) == pytest.approx(
            100 * plan['clusters'][0]['task_fractions']['new'], abs=2
        )

    # Today's package has no such module, so this cannot run it by mistake.
    module = 'covcomp_ros.nodes.dispatcher_main'
    ros.run(['env', '-C', released, sys.executable, '-m', module, '--ros-args', '-r', '__ns:=/old'])
    camera, own_work = (
        ros.node.create_publisher(UInt32, 'old/tasks', 100),
        listen_to_work(ros, 'old'),
    )
    reports = ros.listen(DiagnosticArray, '/diagnostics')
    new = DispatchedUav(ros, '/new')
    fly(ros, 'old', 0), fly(ros, 'new', 300)
    leader = WatchedPlanner(ros, PLANNER)
    first = leader.plan_of('new', 'old')
    standby = WatchedPlanner(ros, PLANNER, arguments=['-r', '__node:=second'])
    standby.logged('on standby')
    ros.wait_for(camera.get_subscription_count)
    check_that_it_follows(first)

    leader.process.stop(signal.SIGKILL)
    check_that_it_follows(standby.next_plan(lambda plan: plan['planner_id'] != first['planner_id']))
