"""A fleet that is upgraded by halves: released dispatchers, from git, beside today's nodes."""

import signal
import sys
from collections import Counter

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import String, UInt32

from covcomp_ros.nodes import topics
from support.assignments import assignment_text
from support.dispatching import DispatchedUav, HandlingUav, listen_to_work
from support.releases import unpack_release
from support.ros_swarm import WatchedPlanner, fly

PLANNER = {'standby': True, 'objective': 'max_rate', 'min_coverage': 0, 'required_masters': ['old']}


@pytest.mark.slow
def test_a_released_dispatcher_follows_the_planner_and_then_its_standby(ros, tmp_path):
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

    unpack_release('1.0', tmp_path)
    # Today's package has no such module, so this cannot run it by mistake.
    module = 'covcomp_ros.nodes.dispatcher_main'
    ros.run(['env', '-C', tmp_path, sys.executable, '-m', module, '--ros-args', '-r', '__ns:=/old'])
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


@pytest.mark.slow
@pytest.mark.parametrize('released', ['uav_0', 'uav_1'])
def test_a_frame_with_no_result_fails_as_before_beside_release_1_1(
    ros, tmp_path, monkeypatch, released
):
    def start(name):
        monkeypatch.chdir(tmp_path if name == released else tmp_path.parent)
        uav = HandlingUav(ros, f'/{name}', {'handler': 'cars:find'}, variables=path)
        uav.wait_until_ready()
        return uav

    unpack_release('1.1', tmp_path)
    (tmp_path / 'own').mkdir()
    (tmp_path / 'own' / 'cars.py').write_text('find = lambda task: task if task.data else None')
    path = {'PYTHONPATH': str(tmp_path / 'own')}
    master, worker = uavs = start('uav_0'), start('uav_1')
    master.assign(assignment_text({'uav_0': 0.0, 'uav_1': 1.0}))
    master.wait_for_log('master, with workers')
    master.send('a car', '', 'a van')
    master.wait_for_status(completed=2, failed=1, malformed_messages=0)
    assert sorted(result.data for result in master.results) == ['a car', 'a van']
    assert ('handled_without_result' in worker.status) == (released == 'uav_0')
    assert ("tasks go to 'uav_1' by DDS, since" in master.process.log) == (released == 'uav_1')
    assert all(uav.process.running and 'Traceback' not in uav.process.log for uav in uavs)


@pytest.mark.slow
def test_dispatchers_of_both_releases_and_of_today_forward_to_each_other(ros, tmp_path):
    modules = {'1.0': 'dispatcher_main', '1.1': 'dispatcher'}
    names = ['uav_0', 'uav_1', 'uav_2']
    for name, (version, module) in zip(names[1:], modules.items(), strict=True):
        (tmp_path / version).mkdir()
        unpack_release(version, tmp_path / version)
        command = [sys.executable, '-m', f'covcomp_ros.nodes.{module}', '--ros-args', '-r']
        ros.run(['env', '-C', tmp_path / version, *command, f'__ns:=/{name}'])
    ros.start('dispatcher', namespace=names[0])
    work = [listen_to_work(ros, name) for name in names]
    cameras = [ros.node.create_publisher(UInt32, f'{name}/tasks', 100) for name in names]
    for name in names:
        text = assignment_text(dict.fromkeys(names, 1 / 3), name=name, master=name)
        ros.repeat(f'{name}/{topics.ASSIGNMENT}', String(data=text), qos=topics.LATCHED)
    ros.wait_for(lambda: all(camera.get_subscription_count() for camera in cameras))
    ros.wait_for(lambda: all(ros.node.count_publishers(f'{n}/{topics.WORK}') == 3 for n in names))
    for index, camera in enumerate(cameras):
        for number in range(9):
            camera.publish(UInt32(data=10 * index + number))
    ros.wait_for(lambda: sum(map(len, work)) == 27)
    for numbers in work:
        assert Counter(number // 10 for number in numbers) == {0: 3, 1: 3, 2: 3}
