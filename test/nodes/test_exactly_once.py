"""Numbered tasks through four real dispatchers, while the real planner replans and dies."""

import signal
from collections import Counter

import pytest
from geometry_msgs.msg import PoseStamped

from support.dispatching import DispatchedUav

# uav_1 numbers its own tasks from here.
SECOND_CAMERA = 10_000
# The best rate comes from the fewest masters, so the required ones are all there are.
PLANNER = {'objective': 'max_rate', 'min_coverage': 0, 'plan_period_s': 0.3, 'time_budget_s': 0.05}


@pytest.mark.slow
def test_every_accepted_task_arrives_exactly_once(ros):
    uavs = [DispatchedUav(ros, f'/uav_{index}') for index in range(4)]
    for index in range(4):
        pose = PoseStamped()
        pose.pose.position.x = 100.0 + 200 * index
        ros.repeat(f'uav_{index}/pose', pose)
    planner = ros.start('planner', {**PLANNER, 'required_masters': ['uav_0']})
    for uav in uavs:
        uav.wait_until_ready()

    sent, due = [], []

    def send_next():
        if due:
            sent.append(due.pop(0))
            uavs[0].send(sent[-1])
            uavs[1].send(SECOND_CAMERA + sent[-1])

    def send_125():
        due.extend(range(len(sent), len(sent) + 125))
        ros.wait_for(lambda: not due)

    def send_until_and_after(is_settled):
        send_125()
        ros.wait_for(is_settled)
        send_125()

    def have_roles(*roles):
        return tuple(uav.status.get('role') for uav in uavs) == roles

    ros.node.create_timer(0.005, send_next)
    send_until_and_after(lambda: have_roles('master', 'worker', 'worker', 'worker'))

    change = {'required_masters': ['uav_0', 'uav_1']}
    assert ros.set_parameters('covcomp_planner', change).successful
    send_until_and_after(lambda: have_roles('master', 'master', 'worker', 'worker'))

    planner.stop(signal.SIGKILL)
    send_until_and_after(lambda: have_roles(*['unassigned'] * 4))

    ros.start('planner', {**PLANNER, 'required_masters': ['uav_0']})
    send_until_and_after(lambda: have_roles('master', 'worker', 'worker', 'worker'))

    for uav in uavs[:2]:
        uav.wait_for_status(received=1000, waiting=0, dropped_without_consumer=0)
    accepted_by_second = 1000 - int(uavs[1].status['dropped_as_worker'])
    ros.wait_for(lambda: sum(len(uav.work) for uav in uavs) >= 1000 + accepted_by_second)
    arrivals = Counter(number for uav in uavs for number in uav.work)
    assert set(arrivals.values()) == {1}
    assert sorted(number for number in arrivals if number < SECOND_CAMERA) == list(range(1000))
    assert 0 < len(arrivals) - 1000 == accepted_by_second < 1000
    assert all(number in uavs[0].work for number in range(625, 750)), 'sent with no planner'
    assert all(any(875 <= number < 1000 for number in uav.work) for uav in uavs), 'after restart'
    assert not any('compete' in uav.process.log for uav in uavs)
