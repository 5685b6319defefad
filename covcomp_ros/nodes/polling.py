"""Subscriptions that are read when wanted, instead of waking the executor for every message.

rclpy's executor costs more per message than planning does per UAV, and that cost grows with the
number of subscriptions. DDS keeps the newest messages meanwhile, at little cost. Subscriptions
made in the usual way are served as usual, beside these.
"""

from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription
from std_msgs.msg import String

from covcomp_ros.nodes import topics
from covcomp_ros.nodes.rclpy_internals import is_ros_time_callback, take_with_info

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

# Deeper than rclpy's own, so that a second publisher shows.
_CLOCK_QOS = QoSProfile(depth=4, reliability=ReliabilityPolicy.BEST_EFFORT)


class PolledGroup(ReentrantCallbackGroup):
    """An executor leaves the members of this group out of its wait set.

    Give each topic that may close a group of its own: a group keeps a trace of every member.
    """

    def can_execute(self, entity: object) -> bool:
        return False


def create_polled_subscription(
    node: Node, message_type: type, topic: str, qos: QoSProfile, *, raw: bool = True
) -> Subscription:
    """A subscription to ``take`` from. With ``raw``, its messages stay serialised."""
    return node.create_subscription(
        message_type,
        topic,
        _never_called,
        qos,
        raw=raw,
        callback_group=PolledGroup(),
        event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
    )


def create_light_publisher(
    node: Node, message_type: type, topic: str, qos: QoSProfile | int
) -> Publisher:
    """A publisher with no QoS event handlers, which the executor would visit on every wait."""
    no_events = PublisherEventCallbacks(use_default_callbacks=False)
    return node.create_publisher(
        message_type, topic, qos, callback_group=PolledGroup(), event_callbacks=no_events
    )


def create_watchers_publisher(node: Node, topic: str) -> Publisher | None:
    """Of a latched String that only watchers read. An older security policy may refuse it."""
    try:
        return create_light_publisher(node, String, topic, topics.LATCHED)
    except RuntimeError:
        node.get_logger().warning(
            f'ROS refuses {topic}, which covcomp watch needs; allow it in the security policy'
        )
        return None


def take(subscription: Subscription) -> list[Any]:
    """What waits in the queue, oldest first."""
    return [message for message, _ in take_with_info(subscription)]


class PolledClockNode(Node):
    """Its ROS time follows /clock only when asked to, since /clock may tick at 1 kHz."""

    _clock_subscription: Subscription | None = None

    def poll_clock(self) -> None:
        """Follow the newest /clock message."""
        if messages := self.take_clock_messages():
            self.follow_clock_message(messages[-1])

    def take_clock_messages(self) -> list[Any] | None:
        """The newest few, or None without ``use_sim_time``."""
        return take(self._clock_subscription) if self._clock_subscription else None

    def follow_clock_message(self, message: Any) -> None:
        assert self._clock_subscription
        self._clock_subscription.callback(message)

    def count_clock_publishers(self) -> int:
        assert self._clock_subscription
        return int(self.count_publishers(self._clock_subscription.topic_name))

    def create_subscription(
        self, msg_type: type, topic: str, callback: Any, *arguments: Any, **options: Any
    ) -> Subscription:
        if not is_ros_time_callback(callback):
            return super().create_subscription(msg_type, topic, callback, *arguments, **options)
        options['callback_group'] = PolledGroup()
        options.pop('qos_profile', None)
        self._clock_subscription = super().create_subscription(
            msg_type, topic, callback, _CLOCK_QOS, **options
        )
        return self._clock_subscription

    def destroy_subscription(self, subscription: Subscription) -> bool:
        if subscription is self._clock_subscription:
            self._clock_subscription = None
        return bool(super().destroy_subscription(subscription))


def _never_called(_message: object) -> None:
    """The subscription is polled."""
