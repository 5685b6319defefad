"""Listening to `covcomp/dispatcher`: this UAV's own, and those of its workers."""

from contextlib import suppress

from rclpy.node import Node
from rclpy.qos import QoSProfile
from std_msgs.msg import String

from covcomp_ros.dispatch.messages import Report, read_report
from covcomp_ros.nodes.dispatcher.channels import REFUSED
from covcomp_ros.nodes.polling import create_polled_subscription, take


class ReportListener:
    """One that ROS refuses hears nothing."""

    def __init__(self, node: Node, topic: str, qos: QoSProfile) -> None:
        self._node, self._subscription = node, None
        with suppress(*REFUSED):
            self._subscription = create_polled_subscription(node, String, topic, qos, raw=False)

    def take(self) -> list[Report]:
        """A malformed report is like silence, which its reader warns of."""
        reports = []
        with suppress(ValueError, RuntimeError):
            for message in take(self._subscription) if self._subscription else []:
                reports.append(read_report(message.data))
        return reports

    def close(self) -> None:
        if self._subscription:
            self._node.destroy_subscription(self._subscription)
