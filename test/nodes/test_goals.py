"""Goals from a real planner, over DDS."""

import math
import signal

import pytest
from geometry_msgs.msg import PoseStamped
from pyproj import Geod
from sensor_msgs.msg import NavSatFix, NavSatStatus

from covcomp_ros.nodes import topics
from support.ros_swarm import WatchedPlanner, fly

LIVE = {'placement.live': True, 'placement.time_budget_s': 0.3, 'compute_rate': 2.0}
# One camera sees most of it from its middle.
SQUARE = {'area.polygon': [0.0, 0.0, 200.0, 0.0, 200.0, 200.0, 0.0, 200.0]}
SQUARE |= {'coverage_radius_m': 100.0}


def point_of(pose):
    return [pose.pose.position.x, pose.pose.position.y, pose.pose.position.z]


def goals_in(plan):
    return {uav['name']: uav['goal'] for uav in plan['uavs'] if 'goal' in uav}


def test_a_goal_is_a_pose_in_the_shared_frame_and_a_fix_until_it_is_switched_off(ros):
    # Its receiver gives no altitude.
    fix = NavSatFix(latitude=47.0, longitude=8.0, altitude=math.nan)
    fix.status.status = NavSatStatus.STATUS_FIX
    ros.repeat('scout/pose', fix)
    fly(ros, 'van', 5)
    site = {'origin': [47.0, 8.0, 400.0], 'frame_id': 'earth', 'stations': ['van']}
    planner = WatchedPlanner(ros, LIVE | SQUARE | site)
    poses = ros.listen(PoseStamped, 'scout/covcomp/goal', topics.LATCHED)
    fixes = ros.listen(NavSatFix, 'scout/covcomp/goal_fix', topics.LATCHED)
    planner.plan_of('scout', 'van')
    goals = goals_in(planner.next_plan(goals_in))
    assert goals == {'scout': pytest.approx([100, 100, 0], abs=10)}
    assert ros.wait_for_next(poses, lambda pose: point_of(pose) == goals['scout'])
    assert poses[-1].header.frame_id == 'earth'
    goal = ros.wait_for_next(fixes)
    bearing, _, metres = Geod(ellps='WGS84').inv(8, 47, goal.longitude, goal.latitude)
    east, north = (metres * side(math.radians(bearing)) for side in (math.sin, math.cos))
    assert [east, north] == pytest.approx(goals['scout'][:2], abs=0.05)
    assert math.isnan(goal.altitude) and not ros.node.count_publishers('van/covcomp/goal')
    planner.logged('not in the local frames of scout', 'use covcomp/goal_fix')

    assert planner.set({'placement.live': False}).successful
    planner.next_plan(lambda plan: not goals_in(plan))
    ros.wait_for(lambda: not ros.node.count_publishers('scout/covcomp/goal'))
    assert planner.process.stop() == 0


@pytest.mark.slow
def test_only_the_leader_sends_goals_and_a_standby_goes_on_with_the_same(ros):
    # Any spot in the middle is as good, and each planner would choose the nearest.
    planning = LIVE | SQUARE | {'coverage_radius_m': 30.0, 'standby': True, 'plan_period_s': 1.0}
    poses = fly(ros, 'scout', -50, -50)
    leader = WatchedPlanner(ros, planning)
    first = leader.next_plan(goals_in)
    poses.cancel()
    fly(ros, 'scout', 150, 150)
    standby = WatchedPlanner(ros, planning, arguments=['-r', '__node:=second'])
    ros.wait_for(lambda: ros.node.count_publishers(f'scout/{topics.ASSIGNMENT}') == 2)
    leader.next_plan(), leader.next_plan()
    assert ros.node.count_publishers('scout/covcomp/goal') == 1

    leader.process.stop(signal.SIGKILL)
    plan = standby.next_plan(lambda plan: plan['planner_id'] != first['planner_id'])
    standby.status('goals', lambda status: 'the goals give' in status['message'])
    assert goals_in(plan) == goals_in(standby.next_plan()) == goals_in(first)
    sent = ros.listen(PoseStamped, 'scout/covcomp/goal')
    assert point_of(ros.wait_for_next(sent)) == goals_in(first)['scout']
