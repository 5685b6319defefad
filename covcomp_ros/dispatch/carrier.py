"""Takes requests to workers, and each answer back the way that its request came."""

from collections.abc import Callable, Collection, Iterable

from covcomp_ros.dispatch.link_meter import PROBE
from covcomp_ros.dispatch.memory import MemoryLimits
from covcomp_ros.dispatch.messages import (
    Answer,
    Failure,
    Hello,
    Request,
    Ticket,
    Welcome,
    read_message,
    write_message,
)
from covcomp_ros.dispatch.outbox import Outboxes, Parcel, Sender
from covcomp_ros.dispatch.role import Role
from covcomp_ros.dispatch.route import TCP, Route
from covcomp_ros.dispatch.tcp.endpoint import Endpoint
from covcomp_ros.dispatch.tcp.stream import Arrival, Stream
from covcomp_ros.errors import InputError
from covcomp_ros.settings.dispatcher import DispatcherSettings


class Carrier:
    def __init__(
        self,
        settings: DispatcherSettings,
        role: Role,
        open_inbox: Callable[[str], Sender],
        endpoint: Endpoint | None,
        on_fault: Callable[[str, str], object],
    ) -> None:
        """``open_inbox`` leads to the UAV with that name, by DDS.

        ``on_fault`` takes the kind of a fault, and its detail.
        """
        self.routes: dict[str, Route] = {}  # by worker
        self.tcp_key = endpoint.listener.key if endpoint else ''
        self._role, self._endpoint, self._on_fault = role, endpoint, on_fault
        self._may_use_dds = settings['task_transport'] != TCP
        self._answer_bytes = MemoryLimits.of(settings).answers
        self._outboxes: Outboxes[str | Stream] = Outboxes(
            lambda way: open_inbox(way) if isinstance(way, str) else way
        )
        self._ways_back: dict[Ticket, Stream] = {}
        self._malformed_count = self._dropped_answer_count = 0

    def hear_heartbeat(self, worker: str, tcp_key: str, now_s: float) -> None:
        self._route(worker, now_s).hear_heartbeat(tcp_key)

    def is_ready(self, worker: str, now_s: float) -> bool:
        return self._ready_sender(worker, now_s) is not None

    def is_blocked(self, worker: str, now_s: float) -> bool:
        return worker in self.routes and self.routes[worker].is_blocked(now_s)

    def send_request(self, request: Request, now_s: float) -> None:
        if sender := self._ready_sender(request.ticket.member, now_s):
            sender.send(write_message(request))

    def send_answer(self, answer: Answer, now_s: float) -> None:
        """An answer that is dropped here is overdue at its master, which asks again."""
        stream = self._ways_back.pop(answer.ticket, None)
        self._post(stream if stream and stream.is_open else answer.ticket.master, answer, now_s)

    def read_inbox(self, packed: bytes, now_s: float) -> list[Request | Answer]:
        """The request or answer, if this message from DDS is one."""
        try:
            message = read_message(packed)
        except InputError as error:
            self._ignore('inbox', error)
            return []
        if isinstance(message, Hello):
            self._welcome(message, now_s)
        elif not isinstance(message, Welcome):
            return [message]
        elif route := self.routes.get(message.member):
            route.hear_welcome(message)
        return []

    def read_tcp(self, now_s: float) -> list[Request | Answer]:
        messages = []
        for arrival in self._endpoint.receive() if self._endpoint else []:
            try:
                messages += self._unpack(arrival, now_s)
            except InputError as error:
                self._ignore('tcp', error)
        for way, outbox in self._outboxes.items():
            if outbox and isinstance(way, Stream):
                outbox.flush(now_s)
        return messages

    def tend(self, workers: Collection[str], masters: Iterable[str], now_s: float) -> list[str]:
        """Keep the ways to these UAVs open. Return the workers whose connection has broken."""
        for worker in self.routes.keys() - workers:
            self.routes.pop(worker).close()
        self._outboxes.keep_only([*workers, *masters], now_s)
        for outbox in self._outboxes.values():
            outbox.flush(now_s)
        broken = [worker for worker in workers if self._route(worker, now_s).follow_connection()]
        for worker, route in self.routes.items():
            if self._outboxes[worker].sender.is_ready(now_s) and (key := route.take_hello(now_s)):
                self._post(worker, Hello(self._role.own_name, worker, key), now_s)
            self._ready_sender(worker, now_s)
        return broken

    def values(self) -> dict[str, object]:
        endpoint = self._endpoint
        return {
            'malformed_messages': self._malformed_count
            + (endpoint.garbled_count if endpoint else 0),
            'oversized_messages': endpoint.oversized_count if endpoint else 0,
            'refused_connections': endpoint.listener.refused_count if endpoint else 0,
            'dropped_answers': self._dropped_answer_count,
            'task_port': endpoint.listener.port if endpoint else '',
            **{f'transport.{name}': route.transport or '' for name, route in self.routes.items()},
        }

    def close(self) -> None:
        if self._endpoint:
            self._endpoint.close()

    def _route(self, worker: str, now_s: float) -> Route:
        if worker not in self.routes:
            self.routes[worker] = Route(self._endpoint, self._may_use_dds, now_s)
        return self.routes[worker]

    def _ready_sender(self, worker: str, now_s: float) -> Sender | None:
        return self._route(worker, now_s).ready_sender(self._outboxes.of(worker, now_s), now_s)

    def _post(self, way: str | Stream, message: Answer | Hello | Welcome, now_s: float) -> None:
        outbox = self._outboxes.of(way, now_s)
        outbox.put(Parcel(write_message(message), now_s))
        outbox.flush(now_s)
        self._dropped_answer_count += self._outboxes.drop_excess(self._answer_bytes)

    def _welcome(self, hello: Hello, now_s: float) -> None:
        if self._endpoint:
            listener, addresses = self._endpoint.listener, ' '.join(self._endpoint.addresses())
            listener.admit(hello.key)
            welcome = Welcome(hello.member, hello.key, listener.port, addresses)
            self._post(hello.master, welcome, now_s)

    def _unpack(self, arrival: Arrival, now_s: float) -> list[Request | Answer]:
        """A caller may only ask, and a worker may only answer, in its own name."""
        if arrival.data.startswith(PROBE):
            return []
        message = read_message(arrival.data)
        callee = next(
            (name for name, to in self.routes.items() if to.stream is arrival.stream), None
        )
        if isinstance(message, Request) and callee is None:
            self._ways_back[message.ticket] = arrival.stream
            if arrival.is_whole:
                return [message]
            self.send_answer(Failure(message.ticket, _too_large('task', 'worker')), now_s)
            return []
        if not isinstance(message, Answer) or message.ticket.member != callee:
            raise InputError('it does not belong on this connection')
        is_whole = arrival.is_whole
        return [message if is_whole else Failure(message.ticket, _too_large('result', 'master'))]

    def _ignore(self, kind: str, error: InputError) -> None:
        self._malformed_count += 1
        self._on_fault(kind, str(error))


def _too_large(what: str, where: str) -> str:
    return f'the {what} is too large for the {where}; raise its max_queue_bytes'
