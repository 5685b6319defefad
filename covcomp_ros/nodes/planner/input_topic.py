"""One input topic: which of its types to read, and the subscriptions that match its publishers."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from covcomp_ros.nodes.planner.message_readers import Channel
from covcomp_ros.nodes.planner.polling import disposable_group, take
from covcomp_ros.tracking.clock import Instant

# A topic is reviewed once it falls quiet, and then ever more rarely while it stays so.
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 1.0, 8.0


class Feed:
    """``holds`` is for a value that is sent once and then holds, and so may have been latched."""

    def __init__(
        self,
        node: Node,
        topic: str,
        usable_types: Sequence[str],
        open_channel: Callable[[str], Channel],
        holds: bool = False,
    ) -> None:
        self.topic, self.usable_types = topic, usable_types
        self.channel: Channel | None = None
        self.published_types: list[str] = []
        self.failure = ''  # why a usable type cannot be read
        self.was_heard = False
        self.review_at_s = 0.0
        self._pause_s = _FIRST_PAUSE_S
        self._node, self._open_channel, self._holds = node, open_channel, holds
        self._subscriptions: list[Subscription] = []

    def drain(self, now: Instant) -> None:
        for subscription in self._subscriptions:
            if self.channel and (queue := take(subscription)):
                self.was_heard, self._pause_s = True, _FIRST_PAUSE_S
                self.review_at_s = now.wall_s + self._pause_s
                self.channel.receive(queue, now)

    def review(self, now: Instant) -> None:
        """Follow the topic's publishers. With none left, it lets go of its subscriptions."""
        self.review_at_s, self.failure = now.wall_s + self._pause_s, ''
        self._pause_s = min(2 * self._pause_s, _LONGEST_PAUSE_S)
        publishers = self._node.get_publishers_info_by_topic(self.topic)
        counts = Counter(publisher.topic_type for publisher in publishers)
        self.published_types = sorted(counts)
        if self.channel and self.channel.type_name not in counts:
            self.drain(now)
            self.channel.catch_up()
            self.close()
        # DDS lets one process read a topic as one type only.
        for type_name in sorted(counts, key=lambda name: (-counts[name], name)):
            if not self.channel and type_name in self.usable_types:
                self._open(type_name)
        if self._holds and len(self._subscriptions) == 1 and any(map(_is_latched, publishers)):
            self._subscribe(ReliabilityPolicy.RELIABLE, DurabilityPolicy.TRANSIENT_LOCAL)

    def close(self) -> None:
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)
        self._subscriptions, self.channel = [], None

    def _open(self, type_name: str) -> None:
        try:
            self.channel = self._open_channel(type_name)
            self._subscribe(ReliabilityPolicy.BEST_EFFORT, DurabilityPolicy.VOLATILE)
        except ImportError:
            self.channel = None
            self.failure = (
                f'it carries {type_name}, but the package {type_name.partition("/")[0]} is not '
                'installed; install or build it, source its workspace, and restart the planner'
            )
        except Exception as error:  # from a broken install, or a name that ROS refuses
            self.channel = None
            self.failure = f'ROS refuses to read it as {type_name}: {error!r:.200}'

    def _subscribe(self, reliability: ReliabilityPolicy, durability: DurabilityPolicy) -> None:
        assert self.channel
        depth = self.channel.queue_depth
        qos = QoSProfile(depth=depth, reliability=reliability, durability=durability)
        subscription = self._node.create_subscription(
            self.channel.message_type,
            self.topic,
            _never_called,
            qos,
            raw=True,
            callback_group=disposable_group(),
        )
        self._subscriptions.insert(0, subscription)


def _is_latched(publisher: Any) -> bool:
    qos = publisher.qos_profile
    is_reliable = qos.reliability == ReliabilityPolicy.RELIABLE
    return is_reliable and qos.durability == DurabilityPolicy.TRANSIENT_LOCAL


def _never_called(_message: bytes) -> None:
    """The subscription is polled."""
