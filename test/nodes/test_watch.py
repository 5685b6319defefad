"""`covcomp watch`, against plans sent over DDS."""

import json
import os
import pty
import select
import signal
import subprocess
from dataclasses import replace

import pytest
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String

from covcomp_ros.model.plan import Header
from covcomp_ros.nodes import topics
from support.command_line import COVCOMP, plan_with_roles
from support.ros_process import PATIENCE_S
from support.shared import REPOSITORY


def plan_message(sequence):
    plan = plan_with_roles({'\x1b]0;boss': ((0, 0), '\x1b]0;boss'), 'w': ((90, 30), '\x1b]0;boss')})
    return String(data=json.dumps(replace(plan, _header=Header(sequence=sequence)).to_dict()))


def test_it_follows_a_namespace_through_malformed_plans_and_silence(ros):
    publisher = ros.node.create_publisher(String, f'/fleet/{topics.PLAN}', topics.LATCHED)
    publisher.publish(plan_message(1))
    watch = ros.run([*COVCOMP, 'watch', '--namespace', 'fleet'])
    ros.wait_for(lambda: 'plan 1, epoch 0: 2 UAVs, 1 master' in watch.log)
    ros.wait_for(lambda: ('covcomp_watch', '/fleet') in ros.node.get_node_names_and_namespaces())
    assert not ros.node.get_service_names_and_types_by_node('covcomp_watch', '/fleet')
    publisher.publish(String(data='{"schema": '))
    ros.wait_for(lambda: 'malformed plan' in watch.log)
    publisher.publish(plan_message(2))
    ros.wait_for(lambda: 'the planner is silent' in watch.log.partition('plan 2,')[2])
    assert watch.stop() == 0
    assert '\x1b' not in watch.log and 'Traceback' not in watch.log


def test_it_fails_when_the_time_runs_out_unheard_or_the_namespace_is_bad(ros):
    unheard = ros.run(
        [*COVCOMP, 'watch', '--duration', 0.1, '--namespace', f'nobody_{os.getpid()}']
    )
    misspelt = ros.run([*COVCOMP, 'watch', '--namespace', 'swarm-1'])
    assert unheard.wait() == 1 and 'no planner was heard' in unheard.log
    assert misspelt.wait() == 2 and len(misspelt.log.splitlines()) == 1


def test_a_terminal_gets_the_map_and_the_table(ros):
    publisher = ros.node.create_publisher(String, topics.PLAN, topics.LATCHED)
    publisher.publish(plan_message(7))
    ours, theirs = pty.openpty()
    environment = {**os.environ, 'TERM': 'xterm', 'COLUMNS': '100', 'LINES': '30'}
    watch = subprocess.Popen([*COVCOMP, 'watch'], stdout=theirs, env=environment, cwd=REPOSITORY)
    screen = bytearray()

    def has_a_frame():
        if select.select([ours], [], [], 0)[0]:
            screen.extend(os.read(ours, 65536))
        return b'a its worker' in screen and b'works for' in screen

    try:
        ros.wait_for(has_a_frame)
    finally:
        watch.send_signal(signal.SIGTERM)
        watch.wait(PATIENCE_S)
        os.close(ours)
        os.close(theirs)
    assert watch.returncode == 0
    assert b'plan 7' in screen and rb'\x1b]0;boss' in screen and b'\x1b]' not in screen


def test_a_watcher_has_a_dispatchers_warning_without_its_diagnostics_or_the_planners_reasons(ros):
    ros.start('dispatcher', namespace='uav_0')
    watch = ros.run([*COVCOMP, 'watch'])
    ros.wait_for(lambda: 'warning: uav_0: working alone: no assignment yet' in watch.log)
    ros.wait_for(lambda: ('covcomp_watch', '/') in ros.node.get_node_names_and_namespaces())
    heard = ros.wait_for(
        lambda: ros.node.get_subscriber_names_and_types_by_node('covcomp_watch', '/')
    )
    assert {topic for topic, _ in heard} <= {'/covcomp/plan', '/covcomp/warnings'}


@pytest.mark.slow
def test_batteries_are_shown_without_a_limit_and_read_only_once_somebody_watches(ros):
    ros.repeat('/alfa/pose', PoseStamped(), 0.1)
    ros.repeat('/alfa/battery_state', BatteryState(percentage=0.62, present=True), 0.1)
    ros.start('planner', {'plan_period_s': 0.2})
    plans = ros.listen_json(f'/{topics.PLAN}')
    ros.wait_for(lambda: sum(bool(plan['uavs']) for plan in plans) >= 5)
    assert not ros.node.count_subscribers('/alfa/battery_state')
    watch = ros.run([*COVCOMP, 'watch'])
    ros.wait_for_next(plans, lambda plan: plan['uavs'][0].get('battery') == 0.62)
    first = len(plans) - 1
    ros.wait_for(lambda: any(f'plan {plan["sequence"]},' in watch.log for plan in plans[first:]))
    assert watch.stop() == 0 and '62%' in watch.log
