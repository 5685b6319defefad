"""How a master's tasks reach one worker: by TCP where that works, and otherwise by DDS.

Keys travel on ROS topics, so that a security policy decides who connects:

1. The worker's heartbeat has its listener's key. Only the worker may publish that.
2. The master makes a key for this worker alone, and sends it to the worker's inbox in a Hello.
3. The worker admits that key, and repeats it in a Welcome to the master's inbox, with its
   addresses. Nobody else has seen the key, so nobody else can send the master elsewhere.
"""

import math

from covcomp_ros.dispatch.messages import Welcome
from covcomp_ros.dispatch.outbox import PATIENCE_S, Outbox, Sender
from covcomp_ros.dispatch.tcp.caller import Caller
from covcomp_ros.dispatch.tcp.endpoint import Endpoint
from covcomp_ros.dispatch.tcp.stream import Stream

TCP, DDS = 'tcp', 'dds'
# Tasks wait for the first few Hellos, about 5 s in all. Later ones are sent while DDS is in use.
_PATIENT_HELLOS = 3
_FIRST_PAUSE_S, _PAUSE_GROWTH, _LONGEST_PAUSE_S = 1.0, 1.5, 30.0


class Route:
    def __init__(self, endpoint: Endpoint | None, may_use_dds: bool, now_s: float) -> None:
        self.stream: Stream | None = None
        self.caller: Caller | None = None  # None if either end does without TCP
        self.offered_port = 0  # by the last Welcome
        self.called_addresses: list[str] = []
        self._endpoint, self._may_use_dds = endpoint, may_use_dds
        self._listener_key: str | None = None  # None until the worker is heard
        self._is_heard, self._ready_s = False, now_s
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._hello_count, self._hello_due_s, self._pause_s = 0, -math.inf, _FIRST_PAUSE_S
        self._is_welcome = self._has_failed = False

    @property
    def transport(self) -> str | None:
        """None while tasks must wait."""
        if self.stream:
            return TCP
        return DDS if self._may_use_dds and self.has_no_tcp else None

    @property
    def has_no_tcp(self) -> bool:
        """There is no connection, and it is no longer worth waiting for one."""
        if self.caller is None:
            return self._listener_key is not None
        return not self.stream and self._has_failed

    def hear_heartbeat(self, listener_key: str) -> None:
        self._is_heard = True
        if listener_key != self._listener_key:
            self.close()
            self._listener_key, self.caller = listener_key, None
            if self._endpoint and listener_key:
                self.caller = self._endpoint.new_caller(listener_key)
            self._start_afresh()

    def hear_welcome(self, welcome: Welcome) -> None:
        if self._endpoint and self.caller and welcome.key == self.caller.key:
            self.called_addresses = self._endpoint.worth_calling(welcome.addresses.split())
            self.caller.call(self.called_addresses, welcome.port)
            self.offered_port, self._is_welcome = welcome.port, True

    def follow_connection(self) -> bool:
        """Whether a connection has broken, so that what was under way may be lost."""
        has_broken = self.stream is not None and not self.stream.is_open
        if has_broken:
            self._start_afresh()
        self.stream = self.caller.stream if self.caller else None
        self._has_failed |= bool(self._is_welcome and self.caller and not self.caller.targets)
        return has_broken

    def take_hello(self, now_s: float) -> str | None:
        """The key to send, if a Hello is due. None is while the worker is silent."""
        if self.stream or not (self.caller and self._is_heard and now_s >= self._hello_due_s):
            return None
        self._has_failed |= self._hello_count >= _PATIENT_HELLOS
        self._hello_count += 1
        self._is_heard, self._hello_due_s = False, now_s + self._pause_s
        self._pause_s = min(self._pause_s * _PAUSE_GROWTH, _LONGEST_PAUSE_S)
        return self.caller.key

    def ready_sender(self, inbox: Outbox, now_s: float) -> Sender | None:
        """What takes a task now. ``inbox`` leads to the worker by DDS."""
        sender = self.stream or (inbox.sender if self.transport and not inbox else None)
        if sender is None or not sender.is_ready(now_s):
            return None
        self._ready_s = now_s
        return sender

    def is_blocked(self, now_s: float) -> bool:
        return now_s - self._ready_s > PATIENCE_S

    def close(self) -> None:
        if self.caller:
            self.caller.close()
