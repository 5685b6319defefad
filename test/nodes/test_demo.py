"""`covcomp demo`, with its two real nodes."""

import os
import re
import signal
from pathlib import Path

import pytest

from support.browser import address_in, state_at
from support.command_line import COVCOMP
from support.process_tree import descendants, parents

pytestmark = pytest.mark.skipif(not Path('/proc/self/stat').exists(), reason='it needs /proc')


def start_demo(ros, *arguments):
    return ros.run([*COVCOMP, 'demo', '--domain-id', ros.domain_id, *arguments])


def running_demo(ros):
    demo = start_demo(ros)
    ros.wait_for(lambda: ': 50 UAVs' in demo.log)
    family = descendants(demo.pid)
    assert len(family) >= 2
    return demo, family


def assert_all_end(ros, demo, family):
    ros.wait_for(lambda: family.isdisjoint(parents()))
    assert 'Traceback' not in demo.log


@pytest.mark.parametrize(
    ('number', 'status'), [(signal.SIGINT, 0), (signal.SIGKILL, -signal.SIGKILL)], ids=str
)
def test_it_plans_50_uavs_in_its_own_namespace_and_leaves_no_process(ros, number, status):
    demo, family = running_demo(ros)
    prefix = f'/covcomp_demo_{demo.pid}/'

    def topics():
        return {
            topic
            for node, namespace in ros.node.get_node_names_and_namespaces()
            if f'{namespace}/' == prefix
            for topic, _ in ros.node.get_publisher_names_and_types_by_node(node, namespace)
        }

    ros.wait_for(lambda: {f'{prefix}diagnostics', f'{prefix}covcomp/plan'} <= topics())
    assert {name for name in topics() if not name.startswith(prefix)} <= {
        '/covcomp/warnings',
        '/rosout',
        '/parameter_events',
    }
    assert demo.stop(number) == status
    assert_all_end(ros, demo, family)


@pytest.mark.slow
def test_sigterm_during_start_up_ends_it_cleanly(ros):
    demo = start_demo(ros)
    family = ros.wait_for(lambda: descendants(demo.pid))
    assert demo.stop(signal.SIGTERM) == 0
    assert_all_end(ros, demo, family)


@pytest.mark.slow
def test_a_dying_node_ends_everything_with_one_message(ros):
    demo, family = running_demo(ros)
    commands = {pid: Path(f'/proc/{pid}/cmdline').read_bytes() for pid in family}
    (planner,) = (pid for pid in family if b'covcomp_ros.nodes.planner' in commands[pid])
    os.kill(planner, signal.SIGKILL)
    assert demo.wait() == 1
    assert 'error: the planner was ended by signal 9' in demo.log.splitlines()[-1]
    assert_all_end(ros, demo, family)


@pytest.mark.slow
def test_even_a_short_duration_shows_a_plan_of_the_whole_swarm(ros):
    demo = start_demo(ros, '--duration', 0.1)
    assert demo.wait() == 0
    assert ': 50 UAVs' in demo.log and '\x1b' not in demo.log


@pytest.mark.slow
def test_with_tasks_a_pooled_team_finds_cars_while_a_uav_fails_and_leaves_no_process(ros):
    demo = start_demo(ros, '--tasks', '--web', 0)
    ros.wait_for(lambda: ': 6 UAVs' in demo.log, timeout_s=60)  # as long as the demo itself waits
    family = descendants(demo.pid)
    ros.wait_for(lambda: 'warning: lost uav_4' in demo.log)
    state = state_at(address_in(demo.log))
    roles = {uav['name']: uav['role'] for uav in state['plan']['uavs']}
    assert (roles['van'], roles['uav_4']) == ('station', 'lost')
    assert sum(member == 'van' for _, member, _ in state['plan']['flows']) > 1
    assert any(one['position'] and 'cars' in one['result'] for one in state['detections'])
    assert demo.stop() == 0
    assert_all_end(ros, demo, family)
    summary = re.search(r' 0 given up.*\n(\d+) detections .* (\d+) with the right', demo.log)
    assert int(summary[1]) == int(summary[2]) > 5


@pytest.mark.slow
def test_with_place_the_swarm_spreads_loses_a_cluster_and_closes_the_gap(ros):
    demo = start_demo(ros, '--place')

    def coverages(is_whole):
        found = re.findall(r'(\d+) UAVs, \d+ masters, coverage ([\d.]+)%', demo.log)
        return [float(percent) for uavs, percent in found if (uavs == '50') == is_whole]

    ros.wait_for(lambda: coverages(is_whole=False), timeout_s=120)
    assert coverages(is_whole=True)[0] + 5 < max(coverages(is_whole=True))
    ros.wait_for(lambda: max(gap := coverages(is_whole=False)) > min(gap[:3]) + 2)
    assert demo.stop() == 0 and 'Traceback' not in demo.log
