"""The dispatcher's reliable publishers, as senders whose history is bounded in bytes."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rclpy.duration import Duration
from rclpy.exceptions import NameValidationException
from rclpy.node import Node

from covcomp_ros.dispatch.history import BoundedSender, History
from covcomp_ros.dispatch.memory import MemoryLimits
from covcomp_ros.dispatch.role import ON_BOARD, Role
from covcomp_ros.names import namespace_of
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.polling import create_light_publisher
from covcomp_ros.settings.dispatcher import DispatcherSettings

# ROS refuses a topic by its name, or by a security policy.
REFUSED = (NameValidationException, RuntimeError)
_NO_WAIT = Duration()


class TopicSenders:
    def __init__(self, node: Node, role: Role, settings: DispatcherSettings) -> None:
        self._node, self._role = node, role
        limits = MemoryLimits.of(settings)
        self.history = History(settings['queue_depth'], limits.in_transit)

    def open(
        self, member: str, topic: str, kind: type, wrap: Callable[[bytes], Any] = bytes
    ) -> BoundedSender:
        """A sender takes serialised messages, or else what ``wrap`` turns into a message."""
        name, depth = self.topic_of(member, topic), self.history.depth
        return BoundedSender(lambda: _RosWriter(self._node, kind, name, depth, wrap), self.history)

    def topic_of(self, member: str, topic: str) -> str:
        if member == ON_BOARD:
            return topic
        return f'{self.swarm_namespace}/{topics.of_uav(member, topic)}'

    @property
    def swarm_namespace(self) -> str:
        """Without a last slash."""
        namespace = self._node.get_namespace()
        own_part = f'/{namespace_of(self._role.own_name)}'
        is_named_so = namespace.endswith(own_part)
        return str(
            namespace.removesuffix(own_part) if is_named_so else namespace.rpartition('/')[0]
        )


class _RosWriter:
    """One that ROS refuses has no subscribers."""

    def __init__(
        self, node: Node, kind: type, topic: str, depth: int, wrap: Callable[[bytes], Any]
    ) -> None:
        self._node, self._wrap, self._publisher = node, wrap, None
        with suppress(*REFUSED):
            self._publisher = create_light_publisher(node, kind, topic, depth)

    def subscriber_count(self) -> int:
        return self._publisher.get_subscription_count() if self._publisher else 0

    def is_acknowledged(self) -> bool:
        return self._publisher is None or bool(self._publisher.wait_for_all_acked(_NO_WAIT))

    def publish(self, data: bytes) -> None:
        assert self._publisher
        self._publisher.publish(self._wrap(data))

    def close(self) -> None:
        if self._publisher:
            self._node.destroy_publisher(self._publisher)
