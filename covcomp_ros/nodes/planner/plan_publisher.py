"""Publish a plan: whole, as each UAV's assignment, as numbers to plot, and as markers."""

import json
from typing import Any

from rclpy.node import Node
from rclpy.publisher import Publisher
from std_msgs.msg import Float64, String
from visualization_msgs.msg import MarkerArray

from covcomp_ros.model.plan import Plan, assignment_documents
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.planner.markers import draw
from covcomp_ros.nodes.polling import create_light_publisher

# A UAV that left is told so for this long. Then its publisher goes, so that they cannot pile up.
FAREWELL_S = 10.0


class PlanPublisher:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._plan = node.create_publisher(String, topics.PLAN, topics.LATCHED)
        self._coverage = node.create_publisher(Float64, topics.COVERAGE, topics.LATCHED)
        self._rate = node.create_publisher(Float64, topics.RATE, topics.LATCHED)
        self._markers = node.create_publisher(MarkerArray, topics.MARKERS, topics.LATCHED)
        self._assignments: dict[str, Publisher] = {}  # by name
        self._left_at_s: dict[str, float] = {}
        self._undrawn: Plan | None = None

    def publish(self, plan: Plan, wall_s: float) -> None:
        self._plan.publish(_as_json(plan.to_dict()))
        self._coverage.publish(Float64(data=plan.coverage))
        self._rate.publish(Float64(data=plan.rate))
        self._follow_members(plan, wall_s)
        for document in assignment_documents(plan, list(self._assignments)):
            self._assignments[document['name']].publish(_as_json(document))
        self._undrawn = plan

    def tend(self, wall_s: float) -> None:
        """Between plans: draw the last one if anybody looks, and end farewells."""
        if self._undrawn and self._markers.get_subscription_count():
            plan, self._undrawn = self._undrawn, None
            self._markers.publish(draw(plan))
        for name in [name for name, at_s in self._left_at_s.items() if wall_s - at_s > FAREWELL_S]:
            self._close(name)

    def _follow_members(self, plan: Plan, wall_s: float) -> None:
        self._left_at_s = {
            name: self._left_at_s.get(name, wall_s)
            for name in self._assignments.keys() - plan.positions.keys()
        }
        leavers = {topics.of_uav(name, topics.ASSIGNMENT): name for name in self._left_at_s}
        for name in plan.positions.keys() - self._assignments.keys():
            topic = topics.of_uav(name, topics.ASSIGNMENT)
            if topic in leavers:  # the same namespace under another spelling
                self._close(leavers[topic])
            self._assignments[name] = create_light_publisher(
                self._node, String, topic, topics.LATCHED
            )

    def _close(self, name: str) -> None:
        del self._left_at_s[name]
        self._node.destroy_publisher(self._assignments.pop(name))


def _as_json(document: dict[str, Any]) -> String:
    return String(data=json.dumps(document, allow_nan=False))
