"""Publish a plan: whole, as each UAV's assignment, as numbers to plot, and as markers."""

import json
from collections.abc import Set
from typing import Any

from rclpy.node import Node
from rclpy.publisher import Publisher
from std_msgs.msg import Float64, String
from visualization_msgs.msg import MarkerArray

from covcomp_ros.model.plan import Plan, assignment_documents
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.planner import typed_messages
from covcomp_ros.nodes.planner.markers import draw
from covcomp_ros.nodes.planner.reason_publisher import ReasonPublisher
from covcomp_ros.nodes.planner.topic_subscription import load_type
from covcomp_ros.nodes.polling import create_light_publisher, create_watchers_publisher
from covcomp_ros.replanning.addressees import Addressees
from covcomp_ros.replanning.pipeline import Pipeline
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.own_pose import tracking_parameters

# A UAV that left is told so for this long. Then its publisher goes, so that they cannot pile up.
FAREWELL_S = 10.0


class PlanPublisher:
    def __init__(self, node: Node, pipeline: Pipeline) -> None:
        self._node, self._pipeline = node, pipeline
        self._addressees = Addressees()
        self._is_typed = typed_messages.is_installed(node.get_logger().warning)
        self._plan = self._documents(topics.PLAN, topics.TYPED_PLAN, typed_messages.PLAN)
        self._coverage = _latched(node, Float64, topics.COVERAGE)
        self._rate = _latched(node, Float64, topics.RATE)
        self._markers = _latched(node, MarkerArray, topics.MARKERS)
        reasons = create_watchers_publisher(node, topics.REASONS)
        self._reasons = ReasonPublisher(reasons) if reasons else None
        self._assignments: dict[str, _DocumentPublisher] = {}  # by name
        self._left_at_s: dict[str, float] = {}
        self._undrawn: Plan | None = None

    def publish(self, plan: Plan, uavs_heard: int, now: Instant) -> None:
        whole, deliveries = plan.to_dict(), self._pipeline.deliveries
        for cluster in whole['clusters']:
            if delivery := deliveries.get(cluster['master']):
                cluster['delivery'] = delivery.figures
        for uav in whole['uavs']:
            if (charge := self._pipeline.tracker.reports.of(uav['name']).charge) is not None:
                uav['battery'] = round(charge, 3)
        self._plan.publish(whole)
        self._coverage.publish(Float64(data=plan.coverage))
        self._rate.publish(Float64(data=plan.rate))
        planned, tracker = plan.positions.keys(), self._pipeline.tracker
        self.follow_members(planned, now.wall_s)
        if not self._addressees.has_rival:  # it stays so, as a deaf planner soon sees nobody
            plans = self._node.resolve_topic_name(topics.PLAN)
            self._addressees.has_rival = self._node.count_publishers(plans) > 1
        reachable = self._assignments.keys()
        names = self._addressees.choose(planned, tracker.fading(now), reachable, now.wall_s)
        is_mixed = any(tracker.reports.of(name).needs_quick_heartbeats for name in planned)
        terms = {'uavs_heard': uavs_heard, 'slow_heartbeats': not is_mixed}
        tracking = tracking_parameters(tracker, self._pipeline.inputs, now)
        for document in assignment_documents(plan, sorted(names)):
            if probes := self._pipeline.link_ratings.probes.get(document['name']):
                document['probes'] = probes
            if document['name'] in tracking:
                document['tracking'] = tracking[document['name']]
            self._assignments[document['name']].publish({**document, **terms})
        self._undrawn = plan

    def follow_members(self, names: Set[str], wall_s: float) -> None:
        """Have a publisher ready for each of these UAVs."""
        self._left_at_s = {
            name: self._left_at_s.get(name, wall_s) for name in self._assignments.keys() - names
        }
        leavers = {topics.of_uav(name, topics.ASSIGNMENT): name for name in self._left_at_s}
        for name in names - self._assignments.keys():
            topic = topics.of_uav(name, topics.ASSIGNMENT)
            if topic in leavers:  # the same namespace under another spelling
                self._forget(leavers[topic])
            typed_topic = topics.of_uav(name, topics.TYPED_ASSIGNMENT)
            self._assignments[name] = self._documents(topic, typed_topic, typed_messages.ASSIGNMENT)

    def tend(self, wall_s: float) -> None:
        """Between plans: draw and explain the last one if anybody looks, and end farewells."""
        if self._undrawn and self._markers.get_subscription_count():
            plan, self._undrawn = self._undrawn, None
            self._markers.publish(draw(plan))
        replanner = self._pipeline.replanner
        if self._reasons and replanner.problem and replanner.plan and not self._pipeline.is_resting:
            self._reasons.tend(replanner.problem, replanner.plan, wall_s)
        for name in [name for name, at_s in self._left_at_s.items() if wall_s - at_s > FAREWELL_S]:
            self._forget(name)

    def close(self) -> None:
        """Withdraw all that is latched, which a late subscriber would take for current."""
        for documents in (self._plan, *self._assignments.values()):
            documents.close()
        for publisher in (self._coverage, self._rate, self._markers):
            self._node.destroy_publisher(publisher)
        if self._reasons:
            self._node.destroy_publisher(self._reasons.publisher)

    def _documents(self, topic: str, typed_topic: str, type_name: str) -> '_DocumentPublisher':
        return _DocumentPublisher(self._node, topic, typed_topic, type_name * self._is_typed)

    def _forget(self, name: str) -> None:
        del self._left_at_s[name]
        self._assignments.pop(name).close()


class _DocumentPublisher:
    """As JSON, and also as a typed message if there is a ``type_name``."""

    def __init__(self, node: Node, topic: str, typed_topic: str, type_name: str) -> None:
        self._node, self._type_name = node, type_name
        self._json = _latched(node, String, topic)
        self._typed = _latched(node, load_type(type_name), typed_topic) if type_name else None

    def publish(self, document: dict[str, Any]) -> None:
        self._json.publish(String(data=json.dumps(document, allow_nan=False)))
        if self._typed:
            self._typed.publish(typed_messages.as_message(self._type_name, document))

    def close(self) -> None:
        for publisher in filter(None, (self._json, self._typed)):
            self._node.destroy_publisher(publisher)


def _latched(node: Node, message_type: type, topic: str) -> Publisher:
    return create_light_publisher(node, message_type, topic, topics.LATCHED)
