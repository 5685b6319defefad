"""The topics between a station and each dispatcher of its swarm, which it finds by itself."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription
from std_msgs.msg import String

from covcomp_ros.dispatch.ground.messages import Receipt, write_receipt
from covcomp_ros.dispatch.ground.uplink import MAX_STATIONS, WINDOW
from covcomp_ros.names import namespace_between
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.dispatcher.message_json import text_of
from covcomp_ros.nodes.dispatcher.topic_senders import REFUSED
from covcomp_ros.nodes.polling import create_light_publisher, create_polled_subscription, take
from covcomp_ros.settings.limits import MAX_UAVS

_OFFERS = QoSProfile(depth=MAX_STATIONS * WINDOW)


class _Link(NamedTuple):
    offers: Subscription
    receipts: Publisher


class UavLinks:
    """A UAV is given by its namespace within the swarm's. Its link outlasts any outage."""

    def __init__(self, node: Node) -> None:
        self._node, self._prefix = node, node.get_namespace().rpartition('/')[0] + '/'
        self._links: dict[str, _Link] = {}
        self._inner_swarms: set[str] = set()  # prefixes that have a planner of their own
        self.in_sight: set[str] = set()  # UAVs whose dispatchers can deliver detections
        self.with_results: set[str] = set()

    def scan(self) -> None:
        names = [topic for topic, _ in self._node.get_topic_names_and_types()]
        self._inner_swarms |= {
            f'{self._prefix}{inner}/' for inner, _ in self._under(names, topics.PLAN)
        }
        names = [topic for topic in names if not topic.startswith(tuple(self._inner_swarms))]
        self.with_results = {
            uav
            for uav, topic in self._under(names, topics.OUTCOMES)
            if self._node.count_publishers(topic)
        }
        self.in_sight = {
            uav
            for uav, topic in self._under(names, topics.RECEIPTS)
            if self._node.count_subscribers(topic)
        }

    def greet_newcomers(self, greeting: Receipt) -> None:
        for uav in sorted(self.in_sight - self._links.keys())[: MAX_UAVS - len(self._links)]:
            with suppress(*REFUSED):
                receipts, offers = (
                    f'{self._prefix}{uav}/{t}' for t in (topics.RECEIPTS, topics.UPLINK)
                )
                self._links[uav] = _Link(
                    create_polled_subscription(self._node, String, offers, _OFFERS),
                    create_light_publisher(self._node, String, receipts, topics.LATCHED),
                )
                self.send(uav, greeting)

    def take_offers(self) -> Iterator[tuple[str, bytes]]:
        for uav, link in self._links.items():
            yield from ((uav, text_of(serialized).encode()) for serialized in take(link.offers))

    def send(self, uav: str, receipt: Receipt) -> None:
        self._links[uav].receipts.publish(String(data=write_receipt(receipt)))

    def _under(self, names: list[str], ending: str) -> Iterator[tuple[str, str]]:
        for topic in names:
            if uav := namespace_between(self._prefix, topic, ending):
                yield uav, topic
