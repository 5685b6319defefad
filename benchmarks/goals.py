"""How near a simulated swarm that follows its goals comes to the offline placement.

python -m benchmarks.goals
"""

import json
import math
import time

import numpy as np
import rclpy
from std_msgs.msg import String

from benchmarks.task_rig import isolate
from covcomp_ros import Plan, Swarm, place
from covcomp_ros.model.plan import goals_of
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.demo_processes import UAV_COUNT, DemoNodes
from covcomp_ros.nodes.polling import take
from covcomp_ros.nodes.process import ros_started
from covcomp_ros.sim.airspace import PAPER_SQUARE

FLIGHTS = (1, 0.0), (2, 0.0), (3, 0.1), (4, 0.1)  # the seed, and compute_rate_drift
SPEED_MPS, WATCHED_S = 1000.0, 20.0


def plans_of(nodes):
    """Each plan of the whole swarm, with its time of receipt."""
    node = rclpy.create_node('benchmark', namespace=nodes.namespace)
    subscription = node.create_subscription(String, topics.PLAN, list, topics.LATCHED)
    give_up_s = time.monotonic() + 120
    while time.monotonic() < give_up_s:
        for message in take(subscription):
            if len((plan := Plan.from_dict(json.loads(message.data))).positions) == UAV_COUNT:
                yield time.monotonic(), plan
        time.sleep(0.005)
    raise AssertionError('the swarm did not reach its goals')


def has_arrived(plan):
    goals = goals_of(plan)
    at_goals = [name for name in goals if math.dist(goals[name], plan.positions[name]) < 1]
    return len(at_goals) == UAV_COUNT


def fly(seed, drift):
    swarm = {'mobility': 'goals', 'speed_mps': SPEED_MPS, 'seed': seed, 'compute_rate_drift': drift}
    flight, arrived_s = [], math.inf
    with DemoNodes(f'/goals_{seed}_{round(100 * drift)}') as nodes:
        nodes.start_simulation({'placement.live': True}, swarm)
        for time_s, plan in plans_of(nodes):
            flight.append((time_s, plan))
            arrived_s = min(arrived_s, time_s) if has_arrived(plan) else arrived_s
            if time_s > arrived_s + WATCHED_S:
                break
    start = flight[0][1]
    # The planner has ended, so this has the computer to itself.
    offline = place(Swarm(list(start.positions.values())), {'area.polygon': PAPER_SQUARE})
    settled = [plan for time_s, plan in flight if time_s > arrived_s + 2]
    coverage = np.mean([plan.coverage * plan.stable for plan in settled])
    changes = len({tuple(sorted(goals_of(plan).items())) for plan in settled}) - 1
    print(
        f'{seed:4}  {drift:5.0%}  {offline.coverage:7.1%}  {coverage:7.1%}  '
        f'{coverage / offline.coverage:5.3f}  {changes:12}  '
        f'{np.diff([time_s for time_s, _ in flight]).max():.2f} s',
        flush=True,
    )


def main():
    isolate()
    print('seed  drift  offline  settled  share  goal changes  longest wait for a plan')
    with ros_started([]):
        for seed, drift in FLIGHTS:
            fly(seed, drift)


if __name__ == '__main__':
    main()
