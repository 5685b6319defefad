"""Listening to `covcomp/dispatcher`: this UAV's own, and those of its workers."""

from contextlib import suppress

from rclpy.node import Node
from rclpy.qos import QoSProfile
from std_msgs.msg import String

from covcomp_ros.dispatch.messages import Heartbeat, read_heartbeat
from covcomp_ros.nodes.dispatcher.topic_senders import REFUSED
from covcomp_ros.nodes.polling import create_polled_subscription, take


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
