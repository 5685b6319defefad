"""The planner and three UAVs on four hosts, over a link that loses packets and breaks."""

import re
import sys
from collections import Counter

import pytest

from support.hosts import DDS_OVER_THE_BRIDGE, bridged_hosts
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
ONBOARD = REPOSITORY / 'test' / 'support' / 'onboard.py'
LOSSY_LINK = {'FASTRTPS_DEFAULT_PROFILES_FILE': str(REPOSITORY / 'examples' / 'lossy_link.xml')}
# Under loss, discovery waits for repeated announcements.
PATIENCE_S = 90


@pytest.fixture
def hosts():
    with bridged_hosts(4) as made:
        yield made


class Uav:
    def __init__(self, ros, host, index):
        self.host = host
        name = f'uav_{index}'
        dispatcher = host.command(node_command('dispatcher', namespace=name))
        self.dispatcher = ros.run(dispatcher, {**DDS_OVER_THE_BRIDGE, **LOSSY_LINK})
        onboard = host.command([sys.executable, ONBOARD, name, 100 + 200 * index])
        self.onboard = ros.run(onboard, DDS_OVER_THE_BRIDGE)

    @property
    def role(self):
        roles = re.findall(r'\]: (master.*|worker|working alone)', self.dispatcher.log)
        return roles[-1] if roles else None

    def computed_for(self, name):
        return re.findall(rf'^task {name} (\d+)\n', self.onboard.log, re.MULTILINE)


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
