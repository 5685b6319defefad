"""Subscriptions that are read when wanted, instead of waking the executor for every message.

rclpy's executor costs more per message than planning does per UAV, and that cost grows with the
number of subscriptions. DDS keeps the newest messages meanwhile, at little cost.
"""

from collections.abc import Iterator
from typing import Any

from rclpy.callback_groups import CallbackGroup, ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.subscription import Subscription


class PollingNode(Node):
    """The executor serves its timers and services only."""

    @property
    def subscriptions(self) -> Iterator[Subscription]:
        return iter(())

    @property
    def waitables(self) -> Iterator[Any]:
        """These would be the QoS event handlers, of which each topic has two."""
        return iter(())

    def serve_clock(self) -> bool:
        """Pass the newest /clock message to rclpy's time source. Return whether there was one."""
        messages = []
        for subscription in self._subscriptions:
            # The time source's is the only one that rclpy makes, and all of ours are raw.
            if not subscription.raw and (messages := take(subscription)):
                subscription.callback(messages[-1])
        return bool(messages)


def disposable_group() -> CallbackGroup:
    """For a topic that may close: the default group keeps a trace of each of them for good."""
    return ReentrantCallbackGroup()


def take(subscription: Subscription) -> list[Any]:
    """What waits in the queue, oldest first."""
    messages = []
    with subscription.handle:
        for _ in range(subscription.qos_profile.depth):
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
            if taken is None:
                break
            messages.append(taken[0])
    return messages
