"""Real dispatchers and handlers on one host: the rate that they sustain, and the latency they add.

python -m benchmarks.tasks
"""

import json
import os
import time
from contextlib import closing, contextmanager
from itertools import count

import numpy as np
from std_msgs.msg import Float64, String

from covcomp_ros.nodes import topics
from covcomp_ros.nodes.demo_processes import DemoNodes, isolated
from covcomp_ros.nodes.process import ros_started
from covcomp_ros.nodes.task_demo.swarm import MASTER, TaskSwarm
from covcomp_ros.views.tables import table_lines

# Handlers sleep, since UAVs do not share their cores. Only the handlers know these times.
TASK_TIMES_S = {MASTER: 0.2, 'uav_1': 0.1, 'uav_2': 0.05, 'uav_3': 0.025}
CAPACITY = sum(1 / task_s for task_s in TASK_TIMES_S.values())
SETTLING_S, MEASURED_S, MAX_TASK_AGE_S = 10.0, 30.0, 2.0
_runs = count()


def handler(_task):
    time.sleep(float(os.environ['TASK_TIME_S']))
    return String(data='done')


@contextmanager
def swarm_of(task_times_s, fractions=None):
    """It follows the planner, or else these fractions."""
    with DemoNodes(f'/tasks_{os.getpid()}_{next(_runs)}') as nodes:  # noqa: SIM117
        with closing(TaskSwarm(nodes)) as swarm:
            parameters = {'handler': 'benchmarks.tasks:handler', 'max_task_age_s': MAX_TASK_AGE_S}
            ready = set()
            for name, task_s in task_times_s.items():
                swarm.start_uav(name, parameters, {'TASK_TIME_S': str(task_s)})
                topic = topics.of_uav(name, topics.COMPUTE_RATE)
                swarm.node.create_subscription(Float64, topic, _noting(ready, name), 1)
            if fractions:
                assign(swarm, fractions)
            else:
                swarm.start_planner()
            while not (swarm.is_listening and ready == set(task_times_s)):
                swarm.run(0.2, 0, bytes)
                assert not any(ends := [node.why_ended() for node in nodes]), ends
            yield swarm


def _noting(names, name):
    return lambda rate: rate.data and names.add(name)


def assign(swarm, fractions):
    document = {
        'schema': 'covcomp.assignment/1',
        'planner_id': 'benchmark',
        'sequence': 1,
        'valid_for_s': 3600,
        'name': MASTER,
        'role': 'master',
        'task_fractions': fractions,
    }
    topic = topics.of_uav(MASTER, topics.ASSIGNMENT)
    publisher = swarm.node.create_publisher(String, topic, topics.LATCHED)
    publisher.publish(String(data=json.dumps(document)))


def measure(swarm, rate, size, settling_s, measured_s):
    """The delays of the results, and the mean planned rate."""
    photo, planned = bytes(size), []
    swarm.run(settling_s, rate, lambda _number: photo)
    swarm.outcomes.clear()
    for _ in range(round(measured_s)):
        swarm.run(1.0, rate, lambda _number: photo)
        planned.append(swarm.plan.get('rate', np.nan))
    delays_s = [one['delay_s'] for one in swarm.outcomes if one['status'] == 'completed']
    return np.array(delays_s), np.mean(planned)


def compare_rates():
    print(f'100 kB tasks at {CAPACITY:g} a second, which is all that the four handlers can do:')
    ways = {
        'by the plan': (TASK_TIMES_S, None),
        'round robin': (TASK_TIMES_S, dict.fromkeys(TASK_TIMES_S, 1 / len(TASK_TIMES_S))),
        'on board alone': ({MASTER: TASK_TIMES_S[MASTER]}, {MASTER: 1.0}),
    }
    rows, planned = [['', 'results/s', 'of the planned rate', 'median latency']], None
    for way, arguments in ways.items():
        with swarm_of(*arguments) as swarm:
            delays_s, rate = measure(swarm, CAPACITY, 100_000, SETTLING_S, MEASURED_S)
        planned, sustained = planned or rate, len(delays_s) / MEASURED_S
        rows.append(
            [way, f'{sustained:.1f}', f'{sustained / planned:.0%}', f'{np.median(delays_s):.2f} s']
        )
    print(*table_lines(rows, '<>>>'), f'The planned rate was {planned:.1f}.', sep='\n')


def added_latency():
    print('From the camera to the result, with a handler that takes no time, at 10 a second:')
    rows = [['computed', 'task', 'results', 'median', '95th percentile']]
    for where, member in ('on board', MASTER), ('on a worker', 'uav_1'):
        fractions = {MASTER: 0.0, member: 1.0}
        with swarm_of(dict.fromkeys(fractions, 0.0), fractions) as swarm:
            for label, size in ('100 kB', 100_000), ('2 MB', 2_000_000):
                delays_s, _ = measure(swarm, 10, size, 3.0, 10.0)
                times = [f'{delay_s * 1e3:.1f} ms' for delay_s in np.percentile(delays_s, [50, 95])]
                rows.append([where, label, str(len(delays_s)), *times])
    print(*table_lines(rows, '<>>>>'), sep='\n')


def isolate():
    environment = isolated(os.environ, int(os.environ.get('ROS_DOMAIN_ID', 99)))
    os.environ.clear()
    os.environ.update(environment)


def main():
    isolate()
    with ros_started([]):
        compare_rates()
        print()
        added_latency()


if __name__ == '__main__':
    main()
