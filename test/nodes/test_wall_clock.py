"""The computer's clock is set while the nodes run, as when GPS or NTP first gives the time."""

import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray

from covcomp_ros.nodes import topics
from support.ros_swarm import WatchedPlanner, fly
from support.wall_clock import SteppedWallClock

HOUR_S = 3600


@pytest.mark.slow
def test_planner_and_dispatcher_carry_on_when_the_clock_steps_back(ros, tmp_path):
    clock = SteppedWallClock(tmp_path)
    fly(ros, 'a', 5)
    planner = WatchedPlanner(ros, environment=clock.environment)
    # No planner sends to this one, so no message can end its wait.
    ros.start('dispatcher', namespace='alone', environment=clock.environment)
    reports = ros.listen(DiagnosticArray, topics.DIAGNOSTICS)
    for hours_back in (1, 2):
        planner.plan_of('a')
        ros.wait_for_next(reports, lambda report: report.status[0].hardware_id == '/alone')
        clock.step(-HOUR_S)
        limit_s = time.time() - (hours_back - 0.5) * HOUR_S
        for _ in range(3):
            assert planner.next_plan(lambda plan, limit_s=limit_s: plan['stamp'] < limit_s)['uavs']
    ros.wait_for_next(reports, lambda report: report.status[0].hardware_id == '/alone')
    fly(ros, 'b', 9)
    planner.plan_of('a', 'b')
    assert planner.process.stop() == 0
