"""The topics `handler_input` and `handler_output`, and the nodes at their other ends."""

import math
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message, serialize_message
from rclpy.subscription import Subscription

from covcomp_ros.errors import InputError, brief
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.dispatcher.message_types import load_type, name_of, peek_header
from covcomp_ros.nodes.dispatcher.node_ping import NodePing
from covcomp_ros.nodes.dispatcher.shared_memory import largest_safe_bytes
from covcomp_ros.nodes.dispatcher.topic_senders import REFUSED
from covcomp_ros.nodes.polling import SubscriptionEventCallbacks, create_light_publisher, take
from covcomp_ros.settings.dispatcher import DispatcherSettings

# ROS learns of an endpoint a moment before it learns whose it is.
_UNKNOWN_NODE = '_NODE_NAME_UNKNOWN_'
# Discovery takes about this long. Until then, a ping or a task may be lost.
_SETTLING_S = 1.0
_RESULTS_DEPTH = 100
_EMPTY_HEADER = ([0, 0], '')


class TopicLink:
    """A ``NodeLink``."""

    def __init__(
        self,
        node: Node,
        settings: DispatcherSettings,
        wake: Callable[[], None],
        on_fault: Callable[[str, str], object],
    ) -> None:
        self.type_name, self.problem = '', 'is loading'
        self._node, self._wake, self._on_fault = node, wake, on_fault
        self._input, self._output = _resolved_topics(node, settings)
        self._result_kind = load_type(settings['result_type'])
        self._publisher: Publisher | None = None
        self._results: list[bytes] = []
        self._safe_bytes, self._is_best_effort = largest_safe_bytes(), False
        self._ends: set[bytes] = set()  # the endpoints at which the node was found
        self._whole_nodes: set[str] = set()  # those that have been seen at both topics
        self._ping: NodePing | None = None
        self._opened_s = self._pinged_s = -math.inf
        self._header: tuple[list[int], str] | None = None  # of the newest task
        self._timer = node.create_timer(
            1.0, self._ring, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )
        # A lazy node subscribes to its input only after this.
        self._subscription = self._subscribe(ReliabilityPolicy.RELIABLE)

    def connect(self) -> bool:
        try:
            readers, writers = self._find_ends()
            if not self._ping or _ids(readers + writers) != self._ends:
                self._open(readers, writers)
        except InputError as error:
            self.disconnect()
            self.problem = str(error)
            return False
        assert self._ping and self._publisher
        now_s, is_matched = time.monotonic(), self._publisher.get_subscription_count()
        is_settled = now_s - self._opened_s > _SETTLING_S
        if is_settled:
            self.problem = f'waits for {_full_name(writers[0])} to answer'
            if not is_matched:
                self.problem = f'cannot connect to {self._input}; let it subscribe as volatile'
        if is_matched and self._ping.pong_s is not None:
            return is_settled or not self._ping.deaf
        if is_matched and now_s - self._pinged_s > _SETTLING_S:
            self._pinged_s = now_s
            self._ping.send()
        return False

    def disconnect(self) -> None:
        if self._ping:
            self._ping.close()
        self._ping, self._pinged_s = None, -math.inf

    def is_lost(self) -> bool:
        """A node that was killed stays listed for some 20 s, and its going then is no news."""
        try:
            readers, writers = self._find_ends()
        except InputError:
            return True
        return not _ids(readers + writers) <= self._ends

    def offer(self, task: bytes) -> Hashable:
        assert self._ping and self._publisher
        self._header = peek_header(self._publisher.msg_type, task)
        self._publisher.publish(task)
        self._ping.send()
        return _mark(self._header)

    def may_lose(self, task: bytes) -> bool:
        return self._is_best_effort and len(task) > 0.9 * self._safe_bytes

    def pong_s(self) -> float | None:
        return self._ping.pong_s if self._ping else None

    def take(self) -> list[tuple[bytes, Hashable]]:
        results, self._results = [*self._results, *take(self._subscription)], []
        headers = [peek_header(self._result_kind, result) for result in results]
        return [
            (self._with_tasks_header(result) if header == _EMPTY_HEADER else result, _mark(header))
            for result, header in zip(results, headers, strict=True)
        ]

    def wake_in(self, delay_s: float) -> None:
        self._timer.timer_period_ns = math.ceil(delay_s * 1e9)
        self._timer.reset()

    def _ring(self) -> None:
        self._timer.cancel()
        self._wake()

    def _find_ends(self) -> tuple[list[Any], list[Any]]:
        """Those that take tasks, and those that give results. Raises InputError."""
        node = self._node
        if others := self._of_other_nodes(node.get_publishers_info_by_topic(self._input)):
            raise InputError(
                f'must be the only source of {self._input}, but {_full_name(others[0])} publishes '
                "there too; give this UAV's node an input topic of its own"
            )
        readers = self._of_other_nodes(node.get_subscriptions_info_by_topic(self._input))
        writers = self._of_other_nodes(node.get_publishers_info_by_topic(self._output))
        # Viewers and recorders subscribe too. Only for a chain of nodes can they not be told apart.
        writer_names = set(map(_full_name, writers))
        self._whole_nodes |= writer_names.intersection(map(_full_name, readers))
        if whole_nodes := self._whole_nodes & writer_names:
            readers = [one for one in readers if _full_name(one) in whole_nodes]
        if not readers:
            raise InputError(f'waits for a node to subscribe to {self._input}')
        if not writers:
            raise InputError(f'waits for a node to publish {self._output}')
        if types := {one.topic_type for one in writers} - {name_of(self._result_kind)}:
            raise InputError(f'gives {min(types)} on {self._output}; set result_type to that')
        return readers, writers

    def _of_other_nodes(self, endpoints: list[Any]) -> list[Any]:
        own_name = self._node.get_fully_qualified_name()
        known = (one for one in endpoints if one.node_name != _UNKNOWN_NODE)
        return [one for one in known if _full_name(one) != own_name]

    def _open(self, readers: list[Any], writers: list[Any]) -> None:
        self.disconnect()
        if readers[0].topic_type != self.type_name:
            self._advertise(readers[0].topic_type)
        offers = {one.qos_profile.reliability for one in writers}
        lossy = ReliabilityPolicy.BEST_EFFORT
        if lossy in offers and self._subscription.qos_profile.reliability != lossy:
            self._node.destroy_subscription(self._subscription)
            self._subscription = self._subscribe(lossy)
        self._is_best_effort = any(one.qos_profile.reliability == lossy for one in readers)
        self._ends, self._opened_s = _ids(readers + writers), time.monotonic()
        self._ping = NodePing(self._node, list(map(_full_name, readers + writers)), self._wake)
        for name in self._ping.deaf:
            self._on_fault('ping', name)

    def _advertise(self, type_name: str) -> None:
        if self._publisher:
            self._node.destroy_publisher(self._publisher)
        self._publisher, self.type_name = None, ''
        try:
            kind = load_type(type_name)
            # Reliable suits a best-effort subscriber too.
            qos = QoSProfile(depth=1)
            self._publisher = create_light_publisher(self._node, kind, self._input, qos)
        except InputError as error:
            raise InputError(f'takes {error}') from None
        except REFUSED:
            raise InputError(f'may not publish {self._input}; check the security policy') from None
        self.type_name = type_name

    def _subscribe(self, reliability: ReliabilityPolicy) -> Subscription:
        qos = QoSProfile(depth=_RESULTS_DEPTH, reliability=reliability)
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)  # about QoS, which follows
        try:
            return self._node.create_subscription(
                self._result_kind, self._output, self._hear, qos, raw=True, event_callbacks=quiet
            )
        except REFUSED:
            raise InputError(
                f'parameter handler_output is {self._output}, which ROS refuses to subscribe to; '
                'check the security policy'
            ) from None

    def _hear(self, result: bytes) -> None:
        self._results.append(result)
        self._wake()

    def _with_tasks_header(self, serialized: bytes) -> bytes:
        if self._header:
            with suppress(ValueError, RuntimeError):
                result = deserialize_message(serialized, self._result_kind)
                header = getattr(result, next(iter(result.get_fields_and_field_types())))
                (header.stamp.sec, header.stamp.nanosec), header.frame_id = self._header
                return bytes(serialize_message(result))
        return serialized


def _resolved_topics(node: Node, settings: DispatcherSettings) -> tuple[str, str]:
    """Raises InputError for a topic that has another use, on which messages would go round."""
    uses = {node.resolve_topic_name(topic): topic for topic in (topics.TASKS, topics.RESULTS)}
    for name in 'handler_input', 'handler_output':
        try:
            topic = node.resolve_topic_name(settings[name])
        except REFUSED:
            raise InputError(
                f'parameter {name} is {brief(settings[name])}; it must be a ROS topic name'
            ) from None
        if topic in uses:
            raise InputError(
                f"parameter {name} is {topic}, which is the dispatcher's {uses[topic]} too; "
                'remap the node to a topic of its own'
            )
        uses[topic] = name
    *_, input_topic, output_topic = uses
    return input_topic, output_topic


def _mark(header: tuple[list[int], str] | None) -> Hashable:
    """The stamp if there is one, since some nodes give their results another frame."""
    stamp, frame_id = header or _EMPTY_HEADER
    return tuple(stamp) if any(stamp) else frame_id or None


def _full_name(endpoint: Any) -> str:
    return f'{endpoint.node_namespace.rstrip("/")}/{endpoint.node_name}'


def _ids(endpoints: list[Any]) -> set[bytes]:
    return {bytes(one.endpoint_gid) for one in endpoints}
