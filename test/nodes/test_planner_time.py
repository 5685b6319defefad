"""Simulation time, with the messages that ros_gz_bridge makes of a Gazebo world."""

import pytest
from nav_msgs.msg import Odometry
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from support.ros_swarm import WatchedPlanner, by_name, fly, pose_at
from support.shared import REPOSITORY

SPEED_MPS = 10.0


class BridgedWorld:
    """Reliable, volatile publishers: /clock at every step, and Odometry at 50 Hz of its time."""

    def __init__(self, ros, names):
        self.time_ms, self.paused, self.flying = 100_000, False, set(names)
        self._clock = ros.node.create_publisher(Clock, '/clock', 10)
        self._odometry = {
            name: ros.node.create_publisher(Odometry, f'/model/{name}/odometry', 10)
            for name in names
        }
        self._node, self._timer = ros.node, ros.node.create_timer(0.02, self._run)

    def die(self):
        self._timer.cancel()
        self._node.destroy_publisher(self._clock)

    def _run(self):
        for _ in range(20):
            self.time_ms += not self.paused
            stamp = Time(nanoseconds=self.time_ms * 10**6).to_msg()
            self._clock.publish(Clock(clock=stamp))
        for row, (name, publisher) in enumerate(self._odometry.items()):
            if name in self.flying and not self.paused:
                message = Odometry(child_frame_id=f'{name}/base_footprint')
                message.header.stamp, message.header.frame_id = stamp, f'{name}/odom'
                message.pose.pose = pose_at(SPEED_MPS * self.time_ms / 1000, 500 * row, 100)
                publisher.publish(message)


def test_planning_follows_a_simulation_through_a_pause_and_a_reset(ros):
    world = BridgedWorld(ros, ['uav_0', 'uav_1'])
    preset = ['--params-file', REPOSITORY / 'config' / 'gazebo.yaml']
    planner = WatchedPlanner(ros, {'pose_timeout_s': 0.5}, arguments=preset)
    plan = planner.next_plan(lambda plan: len(plan['uavs']) == 2 and plan['stamp'] > 0)
    x, y, z = by_name(plan, 'position')['uav_1']
    assert 100 <= plan['stamp'] <= world.time_ms / 1000
    assert (x, y, z) == (pytest.approx(SPEED_MPS * plan['stamp'], abs=10), 500, 100)

    # Plans keep coming, for longer than the timeout, so that no assignment expires.
    world.paused = True
    planner.status('inputs', lambda status: status['clock'] == 'paused')
    assert len(planner.next_plan()['uavs']) == len(planner.next_plan()['uavs']) == 2

    # With so long a period, only the jump itself can bring a plan.
    planner.set({'plan_period_s': 600})
    ros.wait_for(lambda: planner.plans[-1]['valid_for_s'] > 600)
    world.time_ms, world.paused = 0, False
    assert len(planner.next_plan(lambda plan: plan['stamp'] < 100)['uavs']) == 2
    world.flying.remove('uav_0')
    assert by_name(planner.plan_of('uav_1'), 'position')['uav_1'][0] < SPEED_MPS * 100


@pytest.mark.slow
def test_without_a_clock_there_is_a_warning_and_the_wall_clock_stands_in(ros):
    flight = fly(ros, 'a', 5)
    planner = WatchedPlanner(ros, {'use_sim_time': True, 'pose_timeout_s': 0.5})
    planner.logged('WARN', 'use_sim_time', '/clock')
    planner.plan_of('a')
    flight.cancel()
    planner.plan_of()
    ros.repeat('/clock', Clock())
    planner.status('inputs', lambda status: status['level'] == 0)


@pytest.mark.slow
def test_a_second_clock_is_named_and_so_is_the_death_of_the_simulator(ros):
    world = BridgedWorld(ros, ['uav_0'])
    preset = ['--params-file', REPOSITORY / 'config' / 'gazebo.yaml']
    planner = WatchedPlanner(ros, {'pose_timeout_s': 2.0}, arguments=preset)
    planner.next_plan(lambda plan: plan['uavs'] and plan['stamp'] > 0)
    first = len(planner.plans)
    rival = BridgedWorld(ros, [])
    rival.time_ms = world.time_ms + 30_000
    planner.logged('WARN', '/clock has two or more publishers')
    assert planner.next_plan()['stamp'] > world.time_ms / 1000 + 10
    assert all(plan['uavs'] for plan in planner.plans[first:])

    world.die()
    rival.die()
    planner.logged('WARN', '/clock has lost its publisher')
    planner.plan_of()
