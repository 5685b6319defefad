"""The dispatcher's input: the `tasks` topic, of any type and reliability, as raw bytes."""

from collections.abc import Callable
from importlib import import_module

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from covcomp_ros.nodes import topics
from covcomp_ros.settings.errors import InputError, brief


def load_task_type(name: str) -> type:
    """The class for ``package/msg/Name`` or ``package/Name``."""
    package, *_, message = name.split('/')
    try:
        kind: type = getattr(import_module(f'{package}.msg'), message)
    except (ImportError, AttributeError):
        kind = object
    if not hasattr(kind, 'get_fields_and_field_types'):
        raise InputError(
            f'{brief(name)}, which is not installed; it must be a message type from a package '
            'that is sourced here'
        )
    return kind


class TaskInput:
    """``kind`` is the message class: the one given, or else the first that is published."""

    def __init__(
        self, node: Node, kind: type | None, depth: int, on_task: Callable[[bytes], None]
    ) -> None:
        self.kind = kind
        self.problem = ''
        self._node, self._depth, self._on_task = node, depth, on_task
        self._subscription: Subscription | None = None

    def follow_publishers(self) -> None:
        """Call this now and then, to subscribe in the way that the publishers need."""
        publishers = self._node.get_publishers_info_by_topic(topics.TASKS)
        types = sorted({publisher.topic_type for publisher in publishers})
        self.problem = ''
        if self.kind is None and types:
            self._discover(types)
        if self.kind is None:
            return
        own_type = f'{self.kind.__module__.partition(".")[0]}/msg/{self.kind.__name__}'
        if others := [name for name in types if name != own_type]:
            self.problem = (
                f'tasks is read as {own_type}, so publishers of {", ".join(others)} go unheard; '
                'correct task_type, or move them to another topic'
            )
        offers = [one.qos_profile.reliability for one in publishers if one.topic_type == own_type]
        if offers or self._subscription is None:
            # A reliable subscription loses nothing, but does not hear a best-effort camera.
            is_lossy = ReliabilityPolicy.BEST_EFFORT in offers
            self._subscribe(
                ReliabilityPolicy.BEST_EFFORT if is_lossy else ReliabilityPolicy.RELIABLE
            )

    def _discover(self, types: list[str]) -> None:
        if len(types) > 1:
            self.problem = f'tasks carries {" and ".join(types)}; set task_type to one of them'
            return
        try:
            self.kind = load_task_type(types[0])
        except InputError as error:
            self.problem = f'tasks carries {error}'

    def _subscribe(self, reliability: ReliabilityPolicy) -> None:
        if self._subscription:
            if self._subscription.qos_profile.reliability == reliability:
                return
            self._node.destroy_subscription(self._subscription)
        qos = QoSProfile(depth=self._depth, reliability=reliability)
        self._subscription = self._node.create_subscription(
            self.kind, topics.TASKS, self._on_task, qos, raw=True
        )
        self._node.get_logger().info(
            f'reading {self._subscription.topic_name}, {reliability.name.lower()}'
        )
