"""Find the swarm's topics while running, and subscribe to each as long as it is published."""

import heapq
import time
from functools import partial

from rclpy.node import Node

from covcomp_ros.errors import InputError, brief
from covcomp_ros.nodes.planner.topic_subscription import TopicSubscription
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.inputs import Inputs
from covcomp_ros.tracking.topic_patterns import TopicNaming, TopicPatterns

# Asking who publishes a topic takes time in proportion to the whole graph. So it is asked only
# of topics that are new or quiet, and in short shifts, between which plans go out.
_CLOSED_PER_SCAN, _SHIFT_S = 40, 0.04


class TopicDiscovery:
    def __init__(self, node: Node, inputs: Inputs) -> None:
        self._node, self._inputs = node, inputs
        self._graph: dict[str, list[str]] = {}  # types by topic
        self._subscriptions: dict[str, TopicSubscription] = {}
        self._to_review: dict[str, None] = {}  # an ordered set

    def drain(self, now: Instant) -> None:
        """Take in all that has arrived. Poses go first, so that link rates find their peers."""
        for is_report in (False, True):
            for subscription in self._subscriptions.values():
                if (subscription.use.reporter is not None) == is_report:
                    subscription.drain(now)

    def scan(self, now: Instant) -> None:
        """Look at the ROS graph, and line up the topics that need a review."""
        self._follow(dict(self._node.get_topic_names_and_types()))
        every = self._subscriptions.values()
        quiet = [one for one in every if one.reader and one.review_at_s <= now.wall_s]
        # These may gain a publisher with no change in the graph's list of topics.
        closed = (one for one in every if not one.reader)
        in_turn = heapq.nsmallest(_CLOSED_PER_SCAN, closed, lambda one: one.review_at_s)
        self._to_review.update((one.topic, None) for one in quiet + in_turn)

    def review(self, now: Instant) -> None:
        """Work through the line for one short shift."""
        end_s = time.monotonic() + _SHIFT_S
        while self._to_review and time.monotonic() < end_s:
            topic = next(iter(self._to_review))
            del self._to_review[topic]
            if subscription := self._subscriptions.get(topic):
                subscription.review(now)

    def pose_totals(self) -> dict[str, int]:
        """The messages so far, of each open pose topic that has had any."""
        read = (one for one in self._subscriptions.values() if one.use.route and one.reader)
        return {one.topic: one.message_count for one in read if one.message_count}

    def newest_age_s(self, topic: str) -> float:
        return self._subscriptions[topic].newest_age_s if topic in self._subscriptions else 0.0

    def close(self) -> None:
        """Let go of every topic, until the next scan."""
        while self._subscriptions:
            self._subscriptions.popitem()[1].close()

    def _follow(self, graph: dict[str, list[str]]) -> None:
        if graph != self._graph:
            for topic in self._subscriptions.keys() - graph.keys():
                self._subscriptions.pop(topic).close()
            self._inputs.follow(graph)
            retyped = (topic for topic in self._subscriptions if graph[topic] != self._graph[topic])
            self._to_review.update(dict.fromkeys(retyped))
            self._graph = graph
        for topic, use in self._inputs.wanted().items():
            if topic not in self._subscriptions:
                self._subscriptions[topic] = TopicSubscription(self._node, self._inputs, topic, use)
                self._to_review[topic] = None


def topic_naming(node: Node) -> TopicNaming:
    """By this node's namespace and remappings."""
    return TopicNaming(partial(node.resolve_topic_name, only_expand=True), node.resolve_topic_name)


def check_topic_names(node: Node, settings: Settings) -> None:
    """Raise InputError for a topic that ROS refuses."""
    for name in ('pose_topics', 'battery_topics', 'status_topics'):
        try:
            TopicPatterns(settings[name], topic_naming(node))
        except RuntimeError:
            raise InputError(
                f'parameter {name} is {brief(list(settings[name]))}; each topic must be a valid '
                'ROS name, in which no part starts with a digit'
            ) from None
