"""Statuses as /diagnostics, laid out as REP 107 asks, and their warnings for watchers."""

import time
from collections.abc import Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from std_msgs.msg import String

from covcomp_ros.diagnosis.bulletins import BulletinWriter
from covcomp_ros.diagnosis.concerns import Status
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.polling import create_watchers_publisher


class Diagnostics:
    """``per_computer`` is for a node whose namespace names its hardware, and its status."""

    def __init__(self, node: Node, *, per_computer: bool = False) -> None:
        self._node, full_name = node, node.get_fully_qualified_name()
        # The topic is global, so the name holds the namespace, which tells swarms apart.
        self._name = node.get_name() if per_computer else full_name.lstrip('/')
        self._hardware_id = node.get_namespace() if per_computer else full_name
        self._publisher = node.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, 10)
        self._bulletins = BulletinWriter(node.get_namespace(), node.get_name())
        self._warnings = create_watchers_publisher(node, topics.WARNINGS)

    @property
    def is_watched(self) -> bool:
        return bool(self._warnings and self._warnings.get_subscription_count())

    def publish(self, statuses: Sequence[Status]) -> None:
        if self._warnings and (text := self._bulletins.text_due(statuses, time.monotonic())):
            self._warnings.publish(String(data=text))
        message = DiagnosticArray(status=[self._convert(status) for status in statuses])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)

    def _convert(self, status: Status) -> DiagnosticStatus:
        return DiagnosticStatus(
            level=bytes([status.level]),
            name=f'{self._name}: {status.name}',
            message=status.message,
            hardware_id=self._hardware_id,
            values=[KeyValue(key=key, value=_text(value)) for key, value in status.values.items()],
        )


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f'{value:.6g}' if isinstance(value, float) else str(value)
