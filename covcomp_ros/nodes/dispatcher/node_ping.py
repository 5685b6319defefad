"""Ask nodes a question that they can only answer between their callbacks."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from rcl_interfaces.srv import GetParameterTypes
from rclpy.client import Client
from rclpy.node import Node
from rclpy.task import Future

from covcomp_ros.nodes.dispatcher.topic_senders import REFUSED

_SERVICE = 'get_parameter_types'


class NodePing:
    """Of each node in turn. One without parameter services is listed in ``deaf``, and left out."""

    def __init__(self, node: Node, names: Sequence[str], wake: Callable[[], None]) -> None:
        self.pong_s: float | None = None
        self._node, self._wake = node, wake
        self._pending: tuple[Client, Future] | None = None
        self._clients: dict[str, Client] = {}
        services = {name for name, _types in node.get_service_names_and_types()}
        for name in dict.fromkeys(names):
            if f'{name}/{_SERVICE}' in services:
                with suppress(*REFUSED):
                    self._clients[name] = node.create_client(
                        GetParameterTypes, f'{name}/{_SERVICE}'
                    )
        self.deaf = sorted(set(names) - self._clients.keys())

    def send(self) -> None:
        """Each is asked twice, since an executor may serve a request before a message beside it."""
        self._abandon()
        self._ask([client for client in self._clients.values() for _ in range(2)])

    def close(self) -> None:
        self._abandon()
        for client in self._clients.values():
            self._node.destroy_client(client)

    def _abandon(self) -> None:
        if self._pending:
            client, future = self._pending
            client.remove_pending_request(future)
        self._pending = self.pong_s = None

    def _ask(self, clients: list[Client]) -> None:
        if not clients:
            self._pending, self.pong_s = None, time.monotonic()
            self._wake()
            return
        future = clients[0].call_async(GetParameterTypes.Request())
        self._pending = clients[0], future
        future.add_done_callback(lambda _: self._hear(future, clients[1:]))

    def _hear(self, future: Future, remaining: list[Client]) -> None:
        if self._pending and self._pending[1] is future:
            self._ask(remaining)
