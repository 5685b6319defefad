"""Real dispatchers and handlers on one host, for other benchmarks."""

import os
import time
from contextlib import closing, contextmanager
from itertools import count

from std_msgs.msg import Float64, String

from benchmarks.task_swarm import TaskSwarm
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.demo_processes import DemoNodes, isolated

MAX_TASK_AGE_S = 2.0
_runs = count()


def handler(_task):
    time.sleep(float(os.environ['TASK_TIME_S']))
    return String(data='done')


@contextmanager
def swarm_of(task_times_s):
    with DemoNodes(f'/tasks_{os.getpid()}_{next(_runs)}') as nodes:  # noqa: SIM117
        with closing(TaskSwarm(nodes)) as swarm:
            parameters = {
                'handler': 'benchmarks.task_rig:handler',
                'max_task_age_s': MAX_TASK_AGE_S,
            }
            ready = set()
            for name, task_s in task_times_s.items():
                swarm.start_uav(name, parameters, {'TASK_TIME_S': str(task_s)})
                topic = topics.of_uav(name, topics.COMPUTE_RATE)
                swarm.node.create_subscription(Float64, topic, _noting(ready, name), 1)
            swarm.start_planner()
            while not (swarm.is_listening and ready == set(task_times_s)):
                swarm.run(0.2, 0, bytes)
                assert not any(ends := [node.why_ended() for node in nodes]), ends
            yield swarm


def _noting(names, name):
    return lambda rate: rate.data and names.add(name)


def isolate():
    environment = isolated(os.environ, int(os.environ.get('ROS_DOMAIN_ID', 99)))
    os.environ.clear()
    os.environ.update(environment)
