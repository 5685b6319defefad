"""With a handler: tasks go to each member's dispatcher, and their results come back."""

import math
import os
import time
from array import array
from functools import partial

from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Float64, UInt8MultiArray

from covcomp_ros.diagnosis.dispatcher_faults import describe_failure, describe_fault
from covcomp_ros.diagnosis.dispatcher_health import delivery_problems, handler_problems
from covcomp_ros.diagnosis.transport import describe_transports, transport_problems
from covcomp_ros.diagnosis.warning_log import WarningLog
from covcomp_ros.dispatch.broker import TaskBroker
from covcomp_ros.dispatch.carrier import Carrier
from covcomp_ros.dispatch.child_process import ChildProcess
from covcomp_ros.dispatch.handler_queue import HandlerQueue
from covcomp_ros.dispatch.heartbeat_pace import is_idle
from covcomp_ros.dispatch.ledger import FAILED, Outcome
from covcomp_ros.dispatch.memory import MemoryLimits
from covcomp_ros.dispatch.messages import Heartbeat
from covcomp_ros.dispatch.node_handler import NodeHandler
from covcomp_ros.dispatch.role import ON_BOARD, Role
from covcomp_ros.dispatch.route import DDS
from covcomp_ros.dispatch.tcp.endpoint import Endpoint
from covcomp_ros.errors import InputError
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.dispatcher.ground_link import GroundLink
from covcomp_ros.nodes.dispatcher.handler_function import load_function
from covcomp_ros.nodes.dispatcher.heartbeats import HeartbeatListener
from covcomp_ros.nodes.dispatcher.message_types import name_of
from covcomp_ros.nodes.dispatcher.node_link import TopicLink
from covcomp_ros.nodes.dispatcher.results import Results
from covcomp_ros.nodes.dispatcher.topic_senders import TopicSenders
from covcomp_ros.nodes.local_discovery import is_localhost_only
from covcomp_ros.nodes.polling import PolledClockNode, create_light_publisher
from covcomp_ros.settings.dispatcher import DispatcherSettings
from covcomp_ros.tracking.delivery import write_measurements

# Senders keep few messages under way, so this only has to be deep enough.
_INBOX_DEPTH = 5000
# γ goes out this often, and at once when it has changed by this share.
_RATE_PERIOD_S, _IDLE_RATE_PERIOD_S, _RATE_CHANGE = 1.0, 10.0, 0.1
# However small max_queue_bytes is, a raw 4K frame can arrive.
_LEAST_ARRIVING_BYTES = 2**25


class HandlerMode:
    def __init__(
        self,
        node: PolledClockNode,
        settings: DispatcherSettings,
        role: Role,
        senders: TopicSenders,
        dispatcher_id: str,
    ) -> None:
        self._node, self._role, self._senders = node, role, senders
        self._notices = WarningLog(node.get_logger().warning, time.monotonic)
        self._ground = GroundLink(node, settings, role, senders, dispatcher_id, self._report_fault)
        self._results = Results(settings, senders, self._ground)
        self._listeners: dict[str, HeartbeatListener] = {}
        self._is_resting = False
        self._rate, self._rate_s = 0.0, -math.inf
        self._rates = create_light_publisher(node, Float64, topics.COMPUTE_RATE, topics.LATCHED)
        node.create_subscription(UInt8MultiArray, topics.INBOX, self._receive, _INBOX_DEPTH)
        open_inbox = partial(
            senders.open, topic=topics.INBOX, kind=UInt8MultiArray, wrap=_as_message
        )
        carrier = Carrier(settings, role, open_inbox, self._listen(settings), self._report_fault)
        handler_queue = self._start_handler(settings)
        self._broker = TaskBroker(settings, role, dispatcher_id, handler_queue, carrier, self._end)
        self.admission = self._broker.scheduler.ledger.admission

    @property
    def worked_s(self) -> float:
        return self._broker.worked_s

    def configure(self, settings: DispatcherSettings) -> None:
        self._broker.handler_queue.settings = self._broker.scheduler.settings = settings

    def accept(self, task: bytes, now_s: float) -> None:
        self._broker.accept(task, now_s)
        self._ground.expect_result(now_s)

    def tend(self, kind: type | None, is_resting: bool, now_s: float) -> None:
        self._is_resting = is_resting
        if kind:
            self._results.task_kind = kind
            broker = self._broker
            broker.scheduler.type_name = broker.handler_queue.own_type_name = name_of(kind)
        self._hear_workers(now_s)
        self._broker.tend(now_s)
        self._results.flush(now_s)
        self._ground.tend(kind is not None, now_s)
        rate = self._broker.handler_queue.compute_rate(now_s)
        if rate is None or is_resting:
            return
        has_changed = not math.isclose(rate, self._rate, rel_tol=_RATE_CHANGE)
        period_s = _IDLE_RATE_PERIOD_S if is_idle(self.worked_s, now_s) else _RATE_PERIOD_S
        if has_changed or now_s - self._rate_s >= period_s:
            self._rate, self._rate_s = rate, now_s
            self._rates.publish(Float64(data=rate))

    def filled_in(self, heartbeat: Heartbeat) -> Heartbeat:
        return self._broker.filled_in(heartbeat)

    def measurements(self, now_s: float) -> dict[str, object]:
        measured = self._broker.measurements
        return write_measurements(measured.delivery, measured.link_bps)

    def notes(self) -> list[str]:
        return describe_transports(self._broker.carrier)

    def problems(self, now_s: float) -> list[str]:
        return [
            *handler_problems(self._broker.handler_queue, now_s),
            *transport_problems(self._broker.carrier, self._role, now_s),
            *delivery_problems(self._broker, now_s),
            *self._ground.problems(now_s),
        ]

    def values(self) -> dict[str, object]:
        return {
            **self._broker.values(),
            **self._ground.values(),
            'dropped_results': self._results.dropped_count,
            'compute_rate': self._rate,
        }

    def close(self) -> None:
        self._ground.close()
        self._broker.handler_queue.close()
        self._broker.carrier.close()

    def _start_handler(self, settings: DispatcherSettings) -> HandlerQueue:
        """A function in a child process, or else an existing node."""
        node, on_fault = self._node, self._report_fault
        replied = node.create_guard_condition(lambda: self._broker.tend_handler(time.monotonic()))
        if function := settings['handler']:
            load = partial(load_function, function, settings['result_type'], node.get_namespace())
            start = partial(ChildProcess, 'covcomp_handler', load, replied.trigger)
            return HandlerQueue(settings, start, on_fault, time.monotonic())
        link = TopicLink(node, settings, replied.trigger, on_fault)
        return NodeHandler(link, settings, time.monotonic, on_fault).queue

    def _listen(self, settings: DispatcherSettings) -> Endpoint | None:
        if settings['task_transport'] == DDS:
            return None
        port, is_local = settings['task_port'], is_localhost_only(os.environ)
        limit_bytes = max(MemoryLimits.of(settings).in_transit, _LEAST_ARRIVING_BYTES)
        arrived = self._node.create_guard_condition(lambda: self._broker.read_tcp(time.monotonic()))
        try:
            endpoint = Endpoint(port, is_local, limit_bytes, arrived.trigger)
        except OSError as error:
            raise InputError(
                f'parameter task_port is {port}, which cannot be listened on: {error.strerror}; '
                'choose another, or 0 for a free one'
            ) from None
        where = 'for this host only' if is_local else 'on every address'
        self._node.get_logger().info(f'listening on TCP port {endpoint.listener.port}, {where}')
        return endpoint

    def _hear_workers(self, now_s: float) -> None:
        scheduler = self._broker.scheduler
        for name in self._listeners.keys() - scheduler.members.keys():
            self._listeners.pop(name).close()
        for name in scheduler.members.keys() - {ON_BOARD, *self._listeners}:
            topic = self._senders.topic_of(name, topics.DISPATCHER)
            self._listeners[name] = HeartbeatListener(self._node, topic, qos_profile_sensor_data)
        for name, listener in self._listeners.items():
            for heartbeat in listener.take():
                if heartbeat.runs_tasks and not heartbeat.resting:
                    self._broker.hear_heartbeat(name, heartbeat, now_s)

    def _receive(self, message: UInt8MultiArray) -> None:
        if not self._is_resting:
            self._broker.read_inbox(message.data.tobytes(), time.monotonic())

    def _end(self, outcome: Outcome) -> None:
        self._results.publish(outcome)
        if outcome.status == FAILED:
            self._warn('failed', describe_failure(outcome))

    def _report_fault(self, kind: str, detail: str) -> None:
        self._warn(kind, describe_fault(kind, detail))

    def _warn(self, kind: str, text: str) -> None:
        self._notices.warn(kind, text, subject=text)


def _as_message(data: bytes) -> UInt8MultiArray:
    return UInt8MultiArray(data=array('B', data))
