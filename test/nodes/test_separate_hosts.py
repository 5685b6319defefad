"""Planners and UAVs on four hosts, over a link that loses packets and breaks."""

import os
import re
import signal
import sys
from collections import Counter

import pytest

from support.dispatching import handler_environment
from support.hosts import DDS_OVER_THE_BRIDGE, bridged_hosts
from support.numbered_camera import BATCH
from support.process_tree import parents
from support.ros_process import node_command
from support.shared import REPOSITORY

PLANNER = {
    'objective': 'max_rate',
    'min_coverage': 0,
    'required_masters': ['uav_0'],
    'plan_period_s': 0.4,
    'pose_timeout_s': 1.0,
    'time_budget_s': 0.05,
}
STANDBY = {**PLANNER, 'standby': True, 'plan_period_s': 1.0, 'pose_timeout_s': 2.0}
SUPPORT = REPOSITORY / 'test' / 'support'
LOSSY_LINK = {'FASTRTPS_DEFAULT_PROFILES_FILE': str(REPOSITORY / 'examples' / 'lossy_link.xml')}
# Under loss, discovery waits for repeated announcements.
PATIENCE_S = 90


@pytest.fixture
def hosts():
    with bridged_hosts(4) as made:
        yield made


class Uav:
    def __init__(self, ros, host, index, software='onboard.py', parameters=None):
        self.host = host
        name = f'uav_{index}'
        dispatcher = host.command(node_command('dispatcher', parameters, namespace=name))
        variables = {**DDS_OVER_THE_BRIDGE, **LOSSY_LINK, **handler_environment(task_s=0.04)}
        self.dispatcher = ros.run(dispatcher, variables)
        onboard = host.command([sys.executable, SUPPORT / software, name, 100 + 200 * index])
        self.onboard = ros.run(onboard, DDS_OVER_THE_BRIDGE)

    @property
    def role(self):
        roles = re.findall(r'\]: (master.*|worker(?=:)|working alone)', self.dispatcher.log)
        return roles[-1] if roles else None

    def computed_for(self, name):
        return re.findall(rf'^task {name} (\d+)\n', self.onboard.log, re.MULTILINE)


def start_standby(ros, host, **parameters):
    command = host.command(node_command('planner', {**STANDBY, **parameters}))
    return ros.run(command, {**DDS_OVER_THE_BRIDGE, **LOSSY_LINK})


def leaders_among(planners):
    def leads(planner):
        return planner.log.rfind('taking the lead') > planner.log.rfind('back on standby')

    return [planner for planner in planners if planner.running and leads(planner)]


@pytest.mark.slow
def test_plans_arrive_under_loss_and_a_uav_that_is_cut_off_works_alone_and_rejoins(hosts, ros):
    def wait_for_roles(*roles):
        ros.wait_for(lambda: tuple(uav.role for uav in uavs) == roles, PATIENCE_S)

    def wait_until_computing(uav, name):
        before = len(uav.computed_for(name))
        ros.wait_for(lambda: len(uav.computed_for(name)) >= before + 5, PATIENCE_S)

    for host in hosts:
        host.lose_packets(20)
    ros.run(hosts[0].command(node_command('planner', PLANNER)), DDS_OVER_THE_BRIDGE)
    _, near, far = uavs = [Uav(ros, host, index) for index, host in enumerate(hosts[1:])]
    together = ("master, with workers ['uav_1', 'uav_2']", 'worker', 'worker')
    wait_for_roles(*together)
    for uav in uavs:
        wait_until_computing(uav, 'uav_0')
    assert all(host.dropped_packets() for host in hosts)

    far.host.lose_packets(100)
    wait_for_roles("master, with workers ['uav_1']", 'worker', 'working alone')
    wait_until_computing(far, 'uav_2')
    wait_until_computing(near, 'uav_0')

    far.host.lose_packets(20)
    wait_for_roles(*together)
    wait_until_computing(far, 'uav_0')
    arrivals = Counter(number for uav in uavs for number in uav.computed_for('uav_0'))
    assert set(arrivals.values()) == {1}


@pytest.mark.slow
def test_1000_tasks_give_1000_results_under_loss_though_a_worker_a_handler_and_the_leader_die(
    hosts, ros
):
    def results():
        return re.findall(r'^result (\d+)\n', master.onboard.log, re.MULTILINE)

    def send_a_batch(meanwhile):
        before = len(results())
        os.kill(master.onboard.pid, signal.SIGUSR1)
        ros.wait_for(lambda: len(results()) >= before + BATCH // 5, PATIENCE_S)
        meanwhile()
        ros.wait_for(lambda: len(results()) >= before + BATCH, PATIENCE_S)

    def kill_a_worker():
        for process in uavs[3].dispatcher, uavs[3].onboard:
            process.stop(signal.SIGKILL)

    def kill_a_handler():
        (handler,) = (pid for pid, parent in parents().items() if parent == uavs[1].dispatcher.pid)
        os.kill(handler, signal.SIGKILL)

    def kill_the_leader():
        ros.wait_for(lambda: len(leaders_among(planners)) == 1, PATIENCE_S)
        leaders_among(planners)[0].stop(signal.SIGKILL)

    for host in hosts:
        host.lose_packets(20)
    planners = [start_standby(ros, host) for host in hosts[1:3]]
    handler = {'handler': 'support.handlers:echo'}
    uavs = [Uav(ros, host, i, 'numbered_camera.py', handler) for i, host in enumerate(hosts)]
    master = uavs[0]
    ros.wait_for(
        lambda: master.role == "master, with workers ['uav_1', 'uav_2', 'uav_3']", PATIENCE_S
    )
    send_a_batch(meanwhile=lambda: None)
    for fault in kill_a_worker, kill_a_handler, kill_the_leader:
        send_a_batch(meanwhile=fault)

    assert sorted(map(int, results())) == list(range(1000))
    assert all(host.dropped_packets() for host in hosts)
    assert 'the handler failed: its process was ended by signal 9' in uavs[1].dispatcher.log
    ros.wait_for(lambda: len(leaders_among(planners)) == 1, PATIENCE_S)
    ros.wait_for(lambda: master.role == "master, with workers ['uav_1', 'uav_2']", PATIENCE_S)


@pytest.mark.slow
def test_each_side_of_a_partition_gets_a_plan_and_one_planner_remains_when_it_heals(hosts, ros):
    def wait_for_roles(*roles):
        ros.wait_for(lambda: tuple(uav.role for uav in uavs) == roles, PATIENCE_S)

    uavs = [Uav(ros, host, index) for index, host in enumerate(hosts[:3])]
    far = start_standby(ros, hosts[2])
    together = ("master, with workers ['uav_1', 'uav_2']", 'worker', 'worker')
    wait_for_roles(*together)
    near = start_standby(ros, hosts[1])
    ros.wait_for(lambda: 'on standby' in near.log, PATIENCE_S)
    assert leaders_among([near, far]) == [far]

    hosts[2].lose_packets(100)
    wait_for_roles("master, with workers ['uav_1']", 'worker', 'master, with workers []')
    assert leaders_among([near, far]) == [near, far]

    hosts[2].lose_packets(0)
    wait_for_roles(*together)
    ros.wait_for(lambda: len(leaders_among([near, far])) == 1, PATIENCE_S)


@pytest.mark.slow
def test_a_leader_that_goes_deaf_is_relieved_and_no_other_uav_works_alone(hosts, ros):
    def follows_poses(planner):
        return planner.log.rfind('leaving the poses') <= planner.log.rfind('following the poses')

    def are_in_line():
        return len(leaders_among(planners)) == 1 and sum(map(follows_poses, planners)) == 3

    uavs = [Uav(ros, host, index) for index, host in enumerate(hosts)]
    # Assignments outlast the stalls of a busy machine, so only `unassigned` could end one.
    planners = [start_standby(ros, host, plan_period_s=4.0) for host in hosts]
    ros.wait_for(lambda: are_in_line() and all(uav.role for uav in uavs), PATIENCE_S)
    (deaf,) = leaders_among(planners)
    deaf_uav = uavs.pop(planners.index(deaf))
    planners.remove(deaf)
    marks = [len(uav.dispatcher.log) for uav in uavs]
    rule = 'type filter hook prerouting priority 0; iifname eth0 drop;'
    deaf_uav.host.run('nft -f -', f'table inet deaf {{ chain arriving {{ {rule} }}; }}')

    ros.wait_for(are_in_line, PATIENCE_S)  # the one that had left the poses is now a deputy
    (healthy,) = leaders_among(planners)
    assert 'UAVs that this one hears' in healthy.log
    ros.wait_for(lambda: 'carrying on from the roles' in healthy.log)
    planners.append(deaf)
    deaf_uav.host.run('nft delete table inet deaf')
    ros.wait_for(lambda: leaders_among(planners) == [healthy], PATIENCE_S)
    for uav, mark in zip(uavs, marks, strict=True):
        assert 'working alone' not in uav.dispatcher.log[mark:]
    assert not any('Traceback' in planner.log for planner in planners)
