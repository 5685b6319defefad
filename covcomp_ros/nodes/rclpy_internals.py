"""All that rests on parts of rclpy that are not public. Check it against each new ROS release."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.subscription import Subscription
from rclpy.time_source import TimeSource
from rclpy.waitable import NumberOfEntities, Waitable


def given_parameters(node: Node) -> Mapping[str, Parameter]:
    """Those of its command line and files, whether it declares them or not."""
    return dict(node._parameter_overrides)


def is_ros_time_callback(callback: object) -> bool:
    """Whether it is the one by which rclpy itself follows /clock."""
    return isinstance(getattr(callback, '__self__', None), TimeSource)


def take_with_info(subscription: Subscription) -> Iterator[tuple[Any, dict[str, Any]]]:
    """What waits in the queue, oldest first, each with what the middleware knows of it."""
    with subscription.handle:
        for _ in range(subscription.qos_profile.depth):
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
            if taken is None:
                return
            yield taken


class MessageAlert(Waitable):
    """Added to a node, it calls ``on_message`` while the subscription has one, and takes none."""

    def __init__(self, subscription: Subscription, on_message: Callable[[], None]) -> None:
        super().__init__(subscription.callback_group)
        self._subscription, self._on_message, self._index = subscription, on_message, 0

    def __enter__(self) -> None:
        self._subscription.handle.__enter__()

    def __exit__(self, *error: object) -> None:
        self._subscription.handle.__exit__(*error)

    def get_num_entities(self) -> NumberOfEntities:
        return NumberOfEntities(num_subs=1)

    def add_to_wait_set(self, wait_set: Any) -> None:
        self._index = wait_set.add_subscription(self._subscription.handle)

    def is_ready(self, wait_set: Any) -> bool:
        return bool(wait_set.is_ready('subscription', self._index))

    def take_data(self) -> None:
        """``on_message`` takes the messages."""

    async def execute(self, _taken: None) -> None:
        self._on_message()
