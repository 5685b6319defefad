"""Statuses as /diagnostics, laid out as REP 107 asks."""

from collections.abc import Iterable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from covcomp_ros.nodes import topics
from covcomp_ros.replanning.health import Status


class Diagnostics:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, 10)

    def publish(self, statuses: Iterable[Status]) -> None:
        message = DiagnosticArray(status=[self._convert(status) for status in statuses])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)

    def _convert(self, status: Status) -> DiagnosticStatus:
        # The topic is global, so the name holds the namespace, which tells swarms apart.
        node_name = self._node.get_fully_qualified_name()
        return DiagnosticStatus(
            level=bytes([status.level]),
            name=f'{node_name.lstrip("/")}: {status.name}',
            message=status.message,
            hardware_id=node_name,
            values=[KeyValue(key=key, value=_text(value)) for key, value in status.values.items()],
        )


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f'{value:.6g}' if isinstance(value, float) else str(value)
