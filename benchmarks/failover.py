"""How soon the swarm gets over a dead planner or dispatcher, and what a standby costs. Linux only.

python -m benchmarks.failover
"""

import json
import os
import time
from contextlib import closing

import numpy as np
from std_msgs.msg import String

from benchmarks.planner_rig import planner_cpu_seconds
from benchmarks.task_rig import isolate, swarm_of
from benchmarks.task_swarm import TaskSwarm
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.demo_processes import DemoNodes
from covcomp_ros.nodes.process import ros_started
from covcomp_ros.replanning.deputies import DEPUTIES

UAV_COUNT = 50
KILLED = (1 + DEPUTIES, 1, 1, 1, 1)  # in each trial, from the head of the line
AREA = {'area.polygon': [0.0, 0.0, 10000.0, 0.0, 10000.0, 10000.0, 0.0, 10000.0]}


def wait_until(swarm, condition, nodes=()):
    give_up_s = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < give_up_s, '\n'.join(['gave up waiting', *map(log_of, nodes)])
        swarm.run(0.01, 0, bytes)


def cpu_seconds(*planners):
    """Of each, with its search process."""
    return np.array([planner_cpu_seconds(planner.process.pid).sum() for planner in planners])


def log_of(node):
    return os.pread(node.log.fileno(), 2**20, 0).decode(errors='replace')


def is_on_standby(planner):
    log = log_of(planner)
    return log.rfind('on standby, since') > log.rfind('taking the lead')


def follows_poses(planner):
    log = log_of(planner)
    return log.rfind('leaving the poses') <= log.rfind('following the poses')


def in_line(planners):
    """The leader, its deputies and the rest; or nothing while they have yet to settle."""
    leaders = [one for one in planners if not is_on_standby(one)]
    deputies = [one for one in planners if one not in leaders and follows_poses(one)]
    if len(leaders) != 1 or len(deputies) != min(DEPUTIES, len(planners) - 1):
        return []
    return [*leaders, *deputies, *(one for one in planners if not follows_poses(one))]


def masters_of(plan):
    return {uav['name']: uav['master'] for uav in plan.get('uavs', [])}


def replace_leaders():
    """Each trial kills the leader at another point of its period."""
    with DemoNodes(f'/failover_{os.getpid()}') as nodes, closing(TaskSwarm(nodes)) as listener:
        heard = []  # when each assignment came, and from which planner

        def hear(message):
            heard.append((time.monotonic(), json.loads(message.data)['planner_id']))

        topic = topics.of_uav('uav_0', topics.ASSIGNMENT)
        listener.node.create_subscription(String, topic, hear, topics.LATCHED)
        nodes.start('simulator', {**AREA, 'uav_count': UAV_COUNT})
        # All start first: one that takes over a killed process's shared memory may hear nothing.
        planners = [
            nodes.start('planner', {**AREA, 'standby': True}) for _ in range(sum(KILLED) + 1)
        ]
        wait_until(listener, lambda: len(masters_of(listener.plan)) == UAV_COUNT, planners)
        listener.run(10, 0, bytes)  # their search processes are still importing
        gaps_s, changes, loads = [], [], []
        for trial, killed in enumerate(KILLED):
            wait_until(listener, lambda: in_line(planners), planners)
            line = in_line(planners)
            before_s, watched_s = cpu_seconds(*line), 4 + trial / len(KILLED)
            listener.run(watched_s, 0, bytes)
            if len(line) > 1 + DEPUTIES:
                loads.append((cpu_seconds(*line) - before_s)[[0, 1, -1]] / watched_s)
            for planner in line[:killed]:
                planners.remove(planner)
                nodes.kill(planner)
            listener.run(0.1, 0, bytes)
            old, (last_s, old_id) = listener.plan, heard[-1]
            wait_until(
                listener,
                lambda gone=old_id: gone not in (heard[-1][1], listener.plan['planner_id']),
            )
            gaps_s.append(next(at_s for at_s, _ in heard if at_s > last_s) - last_s)
            changes.append(len(masters_of(listener.plan).items() - masters_of(old).items()))
    leader, deputy, other = np.mean(loads, axis=0)
    print(
        f'{UAV_COUNT} UAVs, and {len(KILLED)} leaders killed.\n'
        f'From the last assignment, which holds for {old["valid_for_s"]:g} s, to the next: '
        f'median {np.median(gaps_s[1:]):.2f} s, worst {max(gaps_s[1:]):.2f} s; '
        f'{gaps_s[0]:.2f} s when the deputies die too.\n'
        f'UAVs whose master changed in the first plan: at most {max(changes)}.\n'
        f'The leader uses {leader:.1%} of a core, a deputy {deputy:.1%}, and another {other:.1%}.'
    )


def silence_dispatchers():
    names = [f'uav_{index}' for index in range(4)]
    with swarm_of(dict.fromkeys(names, 0.1)) as swarm:

        def share_of(name):
            return sum(uav['task_fraction'] for uav in swarm.plan['uavs'] if uav['name'] == name)

        wait_until(swarm, lambda: swarm.plan and all(map(share_of, names)))
        for name, state, rate in (names[1], 'idle', 0), (names[2], 'busy', 20):
            swarm.run(6, rate, bytes)
            killed_s = time.monotonic()
            swarm.kill_dispatcher(name)
            wait_until(swarm, lambda name=name: not share_of(name))
            assert name in masters_of(swarm.plan)
            delay_s = time.monotonic() - killed_s
            print(
                f'From the death of a dispatcher ({state}) to a plan without it: {delay_s:.2f} s.'
            )


def main():
    isolate()
    for measure in silence_dispatchers, replace_leaders:
        with ros_started([]):
            measure()


if __name__ == '__main__':
    main()
