"""One input topic: which of its types to read, and the subscriptions that match its publishers."""

import time
from collections import Counter
from functools import partial
from importlib import import_module
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from rclpy.subscription import Subscription

from covcomp_ros.nodes.polling import create_polled_subscription
from covcomp_ros.nodes.rclpy_internals import take_with_info
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.inputs import Inputs, TopicUse
from covcomp_ros.tracking.readers.topic_reader import TopicReader

# A topic is reviewed once it falls quiet, and then ever more rarely while it stays so.
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 1.0, 8.0


class TopicSubscription:
    def __init__(self, node: Node, inputs: Inputs, topic: str, use: TopicUse) -> None:
        self.topic, self.use = topic, use
        self.reader: TopicReader | None = None
        self.review_at_s = 0.0
        self.message_count = 0
        self._newest_info: dict[str, Any] = {}
        self._pause_s = _FIRST_PAUSE_S
        self._node, self._inputs = node, inputs
        self._subscriptions: list[Subscription] = []

    @property
    def newest_age_s(self) -> float:
        """Since the newest message arrived. 0 where the middleware does not say."""
        age_s = (time.time_ns() - (self._newest_info.get('received_timestamp') or 0)) / 1e9
        return float(age_s) if 0 <= age_s <= _LONGEST_PAUSE_S else 0.0

    def drain(self, now: Instant) -> None:
        for subscription in self._subscriptions:
            if self.reader and (taken := list(take_with_info(subscription))):
                queue, self._newest_info = [message for message, _ in taken], taken[-1][1]
                self.message_count += len(queue)
                self._pause_s = _FIRST_PAUSE_S
                self.review_at_s = now.wall_s + self._pause_s
                self.reader.receive(queue, now)

    def review(self, now: Instant) -> None:
        """Follow the topic's publishers. With none left, it lets go of its subscriptions."""
        self.review_at_s, failure = now.wall_s + self._pause_s, ''
        self._pause_s = min(2 * self._pause_s, _LONGEST_PAUSE_S)
        publishers = self._node.get_publishers_info_by_topic(self.topic)
        counts = Counter(publisher.topic_type for publisher in publishers)
        if self.reader and self.reader.type_name not in counts:
            self.drain(now)
            self.close()
        # DDS lets one process read a topic as one type only.
        for type_name in sorted(counts, key=lambda name: (-counts[name], name)):
            if not self.reader and type_name in self.use.types:
                failure = self._open(type_name)
        wants_latched = self.reader and self.reader.may_be_latched and len(self._subscriptions) == 1
        if wants_latched and any(map(_is_latched, publishers)):
            self._subscribe(ReliabilityPolicy.RELIABLE, DurabilityPolicy.TRANSIENT_LOCAL)
        self._inputs.note_publishers(self.topic, sorted(counts), failure)

    def close(self) -> None:
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)
        self._subscriptions, self.reader = [], None
        self._inputs.close(self.topic)

    def _open(self, type_name: str) -> str:
        """Return why it failed, if it did."""
        try:
            deserialize = partial(deserialize_message, message_type=load_type(type_name))
            self.reader = self._inputs.open(self.topic, type_name, deserialize)
            self._subscribe(ReliabilityPolicy.BEST_EFFORT, DurabilityPolicy.VOLATILE)
        except ImportError:
            self.close()
            return (
                f'it carries {type_name}, but the package {type_name.partition("/")[0]} is not '
                'installed; install or build it, source its workspace, and restart this node'
            )
        except Exception as error:  # from a broken install, or a name that ROS refuses
            self.close()
            return f'ROS refuses to read it as {type_name}: {error!r:.200}'
        return ''

    def _subscribe(self, reliability: ReliabilityPolicy, durability: DurabilityPolicy) -> None:
        assert self.reader
        message_type, depth = load_type(self.reader.type_name), self.reader.queue_depth
        qos = QoSProfile(depth=depth, reliability=reliability, durability=durability)
        subscription = create_polled_subscription(self._node, message_type, self.topic, qos)
        self._subscriptions.insert(0, subscription)


def load_type(type_name: str) -> Any:
    """The generated class for ``package/msg/Name``. Raises ImportError if it is not installed."""
    package, _, name = type_name.split('/')
    try:
        return getattr(import_module(f'{package}.msg'), name)
    except AttributeError as error:
        raise ImportError(str(error)) from None


def _is_latched(publisher: Any) -> bool:
    qos = publisher.qos_profile
    is_reliable = qos.reliability == ReliabilityPolicy.RELIABLE
    return is_reliable and qos.durability == DurabilityPolicy.TRANSIENT_LOCAL
