"""The simulator as a process, over DDS."""

import json
import math
import time

import pytest
from geometry_msgs.msg import PoseStamped
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Float64, String
from std_srvs.srv import Trigger

from covcomp_ros.nodes import topics
from support.dispatching import HandlingUav
from support.wall_clock import SteppedWallClock


def seconds(stamp):
    return stamp.sec + stamp.nanosec / 1e9


def place(pose):
    return pose.pose.position.x, pose.pose.position.y, pose.pose.position.z


@pytest.mark.slow
def test_it_achieves_the_real_planners_rate_and_fails_a_master_on_request(ros):
    scenario = {'task.arrival_rate': 0.3, 'task.output_bits': 1e6}
    still = {'uav_count': 6, 'mobility': 'static', 'compute_rate_drift': 0, 'clock_speed': 10}
    simulator = ros.start('simulator', {**scenario, **still}, namespace='swarm')
    quick = {'plan_period_s': 0.2, 'pose_timeout_s': 1.0}
    ros.start('planner', {**scenario, **quick}, namespace='swarm')
    plans = ros.listen_json('/swarm/covcomp/plan')
    throughputs = ros.listen(Float64, '/swarm/covcomp/sim/throughput')
    completed = ros.listen(Float64, '/swarm/covcomp/sim/completed')
    ros.wait_for_next(plans, lambda plan: len(plan['uavs']) == 6)
    ros.wait_for_next(throughputs, lambda rate: rate.data == pytest.approx(plans[-1]['rate']))
    ros.wait_for_next(completed, lambda tasks: tasks.data > 0)

    failed = ros.call(Trigger, '/swarm/covcomp/sim/fail').message
    assert any(failed == cluster['master'] for plan in plans for cluster in plan['clusters'])
    others = {f'uav_{index}' for index in range(6)} - {failed}
    ros.wait_for_next(plans, lambda plan: {uav['name'] for uav in plan['uavs']} == others)
    assert ros.call(Trigger, '/swarm/covcomp/sim/revive').success
    ros.wait_for_next(plans, lambda plan: len(plan['uavs']) == 6)
    assert f'failed: {failed}' in simulator.log
    assert f'revived: {failed}' in simulator.log
    assert simulator.stop() == 0


def test_it_reports_rates_obeys_parameter_changes_and_survives_bad_plans(ros):
    parameters = {'uav_count': 3, 'publish_link_rates': True, 'fading_db': 4, 'clock_speed': 5}
    parameters |= {'battery.endurance_s': 10_000, 'battery.lowest_start': 1}
    simulator = ros.start('simulator', {**parameters, 'frame_id': 'world'})
    poses = ros.listen(PoseStamped, 'uav_2/pose')
    compute_rates = ros.listen(Float64, 'uav_2/compute_rate')
    links = ros.listen(String, 'uav_2/link_rates')
    batteries = ros.listen(BatteryState, 'uav_2/battery_state')
    clocks = ros.listen(Clock, '/clock')
    ros.wait_for(lambda: poses and clocks and links and batteries and len(compute_rates) > 1)
    battery = batteries[-1]
    assert battery.percentage == pytest.approx(1 - seconds(battery.header.stamp) / 10_000)
    assert battery.present
    assert poses[0].header.frame_id == 'world'
    assert compute_rates[0].data != compute_rates[1].data == pytest.approx(1 / 5.4, rel=0.1)
    assert json.loads(links[0].data).keys() == {'uav_0', 'uav_1'}

    ros.repeat(topics.PLAN, String(data='{"schema": "covcomp.plan/1"}'), qos=topics.LATCHED)
    ros.wait_for(lambda: 'ignored a message on covcomp/plan' in simulator.log)

    refusal = ros.set_parameters('covcomp_simulator', {'failed_uavs': ['uav_3']})
    assert not refusal.successful
    assert 'uav_3' in refusal.reason
    assert ros.set_parameters('covcomp_simulator', {'failed_uavs': ['uav_0']}).successful
    ros.wait_for_next(links, lambda report: json.loads(report.data).keys() == {'uav_1'})
    assert 'uav_0' in ros.call(Trigger, 'covcomp/sim/revive').message


@pytest.mark.slow
def test_a_dispatchers_compute_rate_replaces_the_simulated_one_while_it_runs(ros):
    def wait_for_reports(count):
        before = len(others)
        ros.wait_for(lambda: len(others) >= before + count)

    still = {'uav_count': 2, 'compute_rate': 2.0, 'compute_rate_drift': 0, 'clock_speed': 5}
    simulator = ros.start('simulator', still)
    others = ros.listen(Float64, 'uav_1/compute_rate')
    uav = HandlingUav(ros, '/uav_0', {'compute_rate': 7.0})
    ros.wait_for(lambda: 'uav_0 takes that rate' in simulator.log)
    wait_for_reports(2)
    uav.rates.clear()
    wait_for_reports(5)
    assert 2.0 not in [rate.data for rate in uav.rates]
    uav.process.stop()
    ros.wait_for_next(uav.rates, lambda rate: rate.data == 2.0)


def test_on_simulation_time_it_flies_by_the_clock_and_skips_its_jumps(ros):
    simulator = ros.start('simulator', {'uav_count': 1, 'speed_mps': 10, 'use_sim_time': True})
    poses = ros.listen(PoseStamped, 'uav_0/pose')
    ros.wait_for(lambda: '/clock has not started' in simulator.log)
    assert not poses
    clock = Clock()
    ros.repeat('/clock', clock)

    def place_at(time_s):
        clock.clock = Time(seconds=time_s).to_msg()
        return place(ros.wait_for_next(poses, lambda pose: seconds(pose.header.stamp) == time_s))

    start = place_at(1000)
    later = place_at(1003)
    assert math.dist(start, later) == pytest.approx(30)
    after_leap = place_at(90_000)
    assert math.dist(later, after_leap) <= 2.001

    def tick_on_from_a_reset():
        clock.clock = Time(seconds=seconds(clock.clock) % 90_000 + 0.01).to_msg()
        return seconds(poses[-1].header.stamp) < 1000

    ros.wait_for(tick_on_from_a_reset)
    assert 0 < math.dist(after_leap, place(poses[-1])) <= 10 * seconds(clock.clock) + 4


@pytest.mark.slow
def test_it_flies_on_when_the_computers_clock_steps_back(ros, tmp_path):
    clock = SteppedWallClock(tmp_path)
    ros.start('simulator', {'uav_count': 1}, environment=clock.environment)
    poses = ros.listen(PoseStamped, 'uav_0/pose')
    ros.wait_for(lambda: poses)
    clock.step(-3600)
    first = ros.wait_for_next(poses, lambda pose: seconds(pose.header.stamp) < time.time() - 1800)
    ros.wait_for_next(poses, lambda pose: math.dist(place(pose), place(first)) > 10)


def test_uavs_fly_to_goals_of_any_qos_and_a_bad_goal_is_ignored(ros):
    goals = [PoseStamped() for _ in range(3)]
    for goal, x in zip(goals, [10.0, 20.0, math.nan], strict=True):
        goal.pose.position.x = x
    ros.node.create_publisher(PoseStamped, 'uav_0/covcomp/goal', topics.LATCHED).publish(goals[0])
    for uav in 1, 2:
        ros.repeat(f'uav_{uav}/covcomp/goal', goals[uav])
    quick = {'speed_mps': 1e4, 'clock_speed': 10}
    simulator = ros.start('simulator', {'uav_count': 3, 'mobility': 'goals', **quick})
    for uav in 0, 1:
        poses, goal = ros.listen(PoseStamped, f'uav_{uav}/pose'), place(goals[uav])
        ros.wait_for_next(poses, lambda pose, goal=goal: math.dist(place(pose), goal) < 1e-6)
    ros.wait_for(lambda: 'ignored a message on /uav_2/covcomp/goal' in simulator.log)
