"""What the live planner costs, and how quickly it reacts: python -m benchmarks.planner [PART]...

The parts are load, loss, join and churn. They run on 127.0.0.1, in ROS_DOMAIN_ID or else in 19.
"""

import os
import sys
import time
from itertools import count, islice

import numpy as np

from benchmarks.planner_rig import Rig
from covcomp_ros.nodes.process import ros_started

MEASURED_S = 10.0


def load():
    print('| swarm | planner CPU | search CPU | plans in 10 periods | longest gap | fewest UAVs |')
    print('| --- | --- | --- | --- | --- | --- |')
    cases = {
        '200 at 10 Hz': (200, {'rate_hz': 10}),
        '200 at 10 Hz, Odometry': (200, {'rate_hz': 10, 'odometry': True}),
        '50 at 100 Hz': (50, {'rate_hz': 100}),
        '500 at 10 Hz': (500, {'rate_hz': 10}),
        '50 at 10 Hz, hovering with 2 m of noise': (
            50,
            {'rate_hz': 10, 'speed_mps': 0, 'jitter_m': 2},
        ),
    }
    for label, (size, swarm) in cases.items():
        with Rig({}, **swarm) as rig:
            rig.add(f'uav_{number}' for number in range(size))
            rig.fly_until_all_are_planned()
            rig.fly(4)
            before = rig.cpu_seconds()
            plans = rig.fly(MEASURED_S)
            own, search = (rig.cpu_seconds() - before) / MEASURED_S
        gap_s = np.diff([at_s for at_s, _ in plans]).max()
        fewest = min(len(plan['uavs']) for _, plan in plans)
        print(f'| {label} | {own:.1%} | {search:.1%} | {len(plans)} | {gap_s:.2f} s | {fewest} |')


def loss(timeout_s=1.0, trials=5):
    print('| swarm | new plan after the timeout, median | worst |')
    print('| --- | --- | --- |')
    cases = {
        '50, plan_period_s 60': (50, {'plan_period_s': 60}),
        '50, during a 60 s exact search': (50, {'solver': 'exact', 'time_budget_s': 60}),
        '500': (500, {}),
    }
    for label, (size, parameters) in cases.items():
        with Rig({'pose_timeout_s': timeout_s, **parameters}, rate_hz=10) as rig:
            rig.add(f'uav_{number}' for number in range(size))
            rig.fly_until_all_are_planned()
            delays_s = [_time_a_loss(rig, trial) - timeout_s for trial in range(trials)]
        print(f'| {label} | {np.median(delays_s):.2f} s | {max(delays_s):.2f} s |')


def _time_a_loss(rig, trial):
    rig.fly(0.5 + 0.13 * trial)  # to meet the planner at different points of its cycle
    master = rig.plans[-1][1]['clusters'][0]['master']
    silent_from_s = rig.last_pose_s
    del rig.uavs[master]
    rig.fly(30, until=lambda plan: all(uav['name'] != master for uav in plan['uavs']))
    return time.monotonic() - silent_from_s


def join(trials=8):
    print('| swarm | from the first pose to a plan with the UAV, median | worst |')
    print('| --- | --- | --- |')
    delays_s = []
    with Rig({}, rate_hz=10) as rig:
        rig.add(f'uav_{number}' for number in range(50))
        rig.fly_until_all_are_planned()
        for trial in range(trials):
            rig.fly(0.13 * trial)
            began_s = time.monotonic()
            rig.add([f'late_{trial}'])
            rig.fly_until_all_are_planned()
            delays_s.append(time.monotonic() - began_s)
    print(f'| 50 | {np.median(delays_s):.2f} s | {max(delays_s):.2f} s |')


def churn(size=50, replaced_each_second=10, seconds=48):
    print('| names so far | memory | subscriptions | publishers |')
    print('| --- | --- | --- | --- |')
    names = (f'uav_{number}' for number in count())
    with Rig({}, rate_hz=10) as rig:
        rig.add(islice(names, size))
        rig.fly_until_all_are_planned()
        for second in range(1, seconds + 1):
            for name in list(rig.uavs)[:replaced_each_second]:
                rig.remove(name)
            rig.add(islice(names, replaced_each_second))
            rig.fly(1)
            if second % (seconds // 4) == 0:
                megabytes, subscriptions, publishers = rig.footprint()
                seen = size + second * replaced_each_second
                print(f'| {seen} | {megabytes:.1f} MB | {subscriptions} | {publishers} |')


def main():
    os.environ['ROS_AUTOMATIC_DISCOVERY_RANGE'] = 'LOCALHOST'
    os.environ.setdefault('ROS_DOMAIN_ID', '19')
    parts = {'load': load, 'loss': loss, 'join': join, 'churn': churn}
    with ros_started([]):
        for name in sys.argv[1:] or parts:
            parts[name]()
            print()


if __name__ == '__main__':
    main()
