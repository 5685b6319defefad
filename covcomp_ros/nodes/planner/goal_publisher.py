"""Publish each UAV's goal, as a pose and as a fix."""

import math
import time
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from rclpy.publisher import Publisher
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_msgs.msg import Header

from covcomp_ros.model.arrays import Point
from covcomp_ros.model.plan import Plan, goals_of
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.polling import create_light_publisher
from covcomp_ros.replanning.pipeline import Pipeline

# Of each tick. Opening the topics of a large swarm at once would hold up its next plan.
_TIME_PER_TICK_S = 0.01


class GoalPublisher:
    def __init__(self, node: Node, pipeline: Pipeline) -> None:
        self._node, self._pipeline = node, pipeline
        self._publishers: dict[str, dict[str, Publisher]] = {}  # by name, and then by topic
        self._unsent: dict[str, Point | None] = {}  # None withdraws a goal
        self._without_altitude: set[str] = set()

    def follow(self, plan: Plan | None) -> None:
        """Send this plan's goals from now on, and withdraw all others."""
        goals, pipeline = goals_of(plan) if plan else {}, self._pipeline
        # Those that still wait stay first in line.
        names = [*self._unsent, *self._publishers, *goals]
        self._unsent = {name: goals.get(name) for name in names}
        if goals and pipeline.frame:
            samples = pipeline.tracker.live_samples(pipeline.now)
            self._without_altitude = {name for name, live in samples if live[0][1].lacks_altitude}

    def send_some(self) -> None:
        until_s = time.monotonic() + _TIME_PER_TICK_S
        while self._unsent and time.monotonic() < until_s:
            name = next(iter(self._unsent))
            if goal := self._unsent.pop(name):
                self._send(name, goal)
            else:  # a late subscriber would take a latched goal for current
                for publisher in self._publishers.pop(name, {}).values():
                    self._node.destroy_publisher(publisher)

    def _send(self, name: str, goal: Point) -> None:
        stamp = self._node.get_clock().now().to_msg()
        pose = PoseStamped(header=Header(stamp=stamp, frame_id=self._pipeline.settings['frame_id']))
        pose.pose.position.x, pose.pose.position.y, pose.pose.position.z = goal
        self._publish(name, topics.GOAL, pose)
        if frame := self._pipeline.frame:
            fix = NavSatFix(header=pose.header, status=NavSatStatus(status=NavSatStatus.STATUS_FIX))
            fix.latitude, fix.longitude, altitude = frame.fix_of(goal)
            fix.altitude = math.nan if name in self._without_altitude else altitude
            self._publish(name, topics.GOAL_FIX, fix)

    def _publish(self, name: str, topic: str, message: Any) -> None:
        own = self._publishers.setdefault(name, {})
        if topic not in own:
            full_topic = topics.of_uav(name, topic)
            own[topic] = create_light_publisher(
                self._node, type(message), full_topic, topics.LATCHED
            )
        own[topic].publish(message)
