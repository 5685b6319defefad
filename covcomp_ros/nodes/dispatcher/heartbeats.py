"""The topic `covcomp/dispatcher`: this UAV's own, and those of its workers."""

from contextlib import suppress

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from covcomp_ros.dispatch.messages import Heartbeat, read_heartbeat
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.dispatcher.topic_senders import REFUSED
from covcomp_ros.nodes.polling import create_light_publisher, create_polled_subscription, take

# Deeper than one, so that a dispatcher's own heartbeat does not push out another's.
_WITH_TWINS = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class HeartbeatListener:
    """One that ROS refuses hears nothing."""

    def __init__(self, node: Node, topic: str, qos: QoSProfile) -> None:
        self._node, self._subscription = node, None
        with suppress(*REFUSED):
            self._subscription = create_polled_subscription(node, String, topic, qos, raw=False)

    def take(self) -> list[Heartbeat]:
        """A malformed heartbeat is like silence, which its reader warns of."""
        heartbeats = []
        with suppress(ValueError, RuntimeError):
            for message in take(self._subscription) if self._subscription else []:
                heartbeats.append(read_heartbeat(message.data))
        return heartbeats

    def close(self) -> None:
        if self._subscription:
            self._node.destroy_subscription(self._subscription)


class OwnHeartbeats:
    """Sends them, and hears those of any other dispatcher on this UAV."""

    def __init__(self, node: Node) -> None:
        self._node, self._topic = node, node.resolve_topic_name(topics.DISPATCHER)
        self._listener: HeartbeatListener | None = None
        self._publisher = None
        with suppress(*REFUSED):  # a security policy may date from before this topic
            self._publisher = create_light_publisher(
                node, String, topics.DISPATCHER, topics.LATCHED
            )

    def publish(self, text: str) -> None:
        if self._publisher:
            self._publisher.publish(String(data=text))

    def take(self) -> list[Heartbeat]:
        # With a reader in its own process, Fast DDS sends a second packet after each message.
        has_company = self._node.count_publishers(self._topic) > bool(self._publisher)
        if has_company and not self._listener:
            self._listener = HeartbeatListener(self._node, topics.DISPATCHER, _WITH_TWINS)
        elif self._listener and not has_company:
            self._listener.close()
            self._listener = None
        return self._listener.take() if self._listener else []
