"""An existing node as the handler. It gets one task at a time, so a queue of one is enough."""

from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Protocol

from covcomp_ros.dispatch.child_process import Reply
from covcomp_ros.dispatch.handler_queue import HandlerQueue
from covcomp_ros.dispatch.messages import NO_RESULT
from covcomp_ros.dispatch.silence import Silence
from covcomp_ros.errors import brief
from covcomp_ros.settings.dispatcher import DispatcherSettings

# The share of a call's time limit after which a node that answers pings has found nothing.
_USABLE_TIME = 0.9
_REMEMBERED_CALLS = 1000


class NodeLink(Protocol):
    """A *mark* is what a header tells a message by, and None without a header."""

    type_name: str  # of the tasks that the node takes
    problem: str  # why it is not connected, to follow 'its handler'

    def connect(self) -> bool:
        """Call this until the node is there, and has answered a ping."""

    def disconnect(self) -> None: ...

    def is_lost(self) -> bool:
        """Whether the node has left or restarted since then."""

    def offer(self, task: bytes) -> Hashable:
        """Publish a task, with a ping behind it. Returns its mark."""

    def may_lose(self, task: bytes) -> bool:
        """Whether it is too large to be sure of arriving."""

    def pong_s(self) -> float | None:
        """When that ping was answered."""

    def take(self) -> list[tuple[bytes, Hashable]]:
        """The results that have come, with their marks."""

    def wake_in(self, delay_s: float) -> None: ...


@dataclass
class _Call:
    deadline_s: float
    mark: Hashable = None
    is_mark_unique: bool = False
    offered_s: float = 0.0
    offers: int = 0
    results: int = 0
    pong_s: float | None = None  # of the last offer
    was_silent: bool = False


class NodeHandler:
    """The ``Handler`` of its ``queue``. Closing it keeps what it has learnt about the node."""

    def __init__(
        self,
        link: NodeLink,
        settings: DispatcherSettings,
        clock: Callable[[], float],
        on_fault: Callable[[str, str], object],
    ) -> None:
        self.queue = HandlerQueue(settings, lambda: self, on_fault, clock(), lambda: link.problem)
        self._link, self._clock, self._on_fault = link, clock, on_fault
        self._silence = Silence()
        self._is_connected = False
        self._copies_marks: bool | None = None
        self._earlier: deque[_Call] = deque(maxlen=_REMEMBERED_CALLS)
        self._call: _Call | None = None
        self._task, self._result = b'', NO_RESULT
        self._result_mark: Hashable = None
        self._error = ''

    def call(self, type_name: str, may_import: bool, task: bytes) -> None:
        if type_name != self._link.type_name:
            self._error = (
                f'the task is a {brief(type_name)}, but the node on handler_input takes '
                f'{self._link.type_name}; put a converter, such as image_transport, before it'
            )
            self._link.wake_in(0.0)
            return
        self._hear_results()  # none of these can be this task's
        call = self._call = _Call(self._clock() + _USABLE_TIME * self.queue.timeout_s())
        self._task, self._result, self._result_mark = task, NO_RESULT, None
        self._offer(call)
        call.is_mark_unique = call.mark is not None and not self._earlier_with(call.mark)

    def receive(self) -> Reply | None:
        if self._error:
            error, self._error = self._error, ''
            return Reply(error)
        pong_s = self._link.pong_s()  # first, so that every result from before it is heard
        if self._call:
            self._call.pong_s = pong_s
        self._hear_results()
        if not self._is_connected:
            self._is_connected = self._link.connect()
            return Reply() if self._is_connected else None
        call = self._call
        if call and call.is_mark_unique and self._result_mark == call.mark:
            return self._end(call)
        if self._link.is_lost():
            return Reply('its node has left or restarted', has_ended=True)
        return self._after_ping(call, pong_s) if call and pong_s is not None else None

    def close(self) -> None:
        if self._call:
            self._earlier.append(self._call)
        self._call, self._task, self._error, self._is_connected = None, b'', '', False
        self._link.disconnect()

    def _offer(self, call: _Call) -> None:
        call.mark = self._link.offer(self._task)
        call.offered_s, call.pong_s = self._clock(), None
        call.offers += 1

    def _earlier_with(self, mark: Hashable) -> _Call | None:
        return next((one for one in reversed(self._earlier) if one.mark == mark), None)

    def _hear_results(self) -> None:
        for result, mark in self._link.take():
            call = self._owner_of(mark)
            if call is None:
                continue
            call.results += 1
            if call.results <= call.offers:
                self._silence.add_lag(self._clock() - call.pong_s if call.pong_s else 0.0)
            self.queue.counts.late_results += call.was_silent and call.results == 1
            is_own = mark is not None and mark == call.mark
            if call is self._call and (call.results == 1 or (is_own and self._result_mark != mark)):
                self._result, self._result_mark = result, mark
            else:
                self.queue.counts.surplus_results += call.results > call.offers

    def _owner_of(self, mark: Hashable) -> _Call | None:
        if mark is not None:
            is_current = self._call and self._call.mark == mark
            if call := self._call if is_current else self._earlier_with(mark):
                self._copies_marks = True
                return call
            if self._copies_marks and self._call and self._call.mark is not None:
                return None
        return self._call or (self._earlier[-1] if self._earlier else None)

    def _after_ping(self, call: _Call, pong_s: float) -> Reply | None:
        # A mark that is not the task's may be a stranger's, or the node may stamp its own time.
        is_strange = None not in (call.mark, self._result_mark) and self._result_mark != call.mark
        if self._result and (not is_strange or self._copies_marks is False):
            return self._end(call)
        now_s, ping_s = self._clock(), pong_s - call.offered_s
        end_s = min(pong_s + self._silence.wait_s(ping_s), call.deadline_s)
        if now_s < end_s:
            self._link.wake_in(end_s - now_s)
            return None
        if self._result:
            self._copies_marks = False
            return self._end(call)
        self._silence.add_silent_offer(ping_s)
        # Without a mark, a second result would be taken for the next task's.
        may_repeat = call.is_mark_unique and self._copies_marks is not False
        has_time = now_s + 2 * ping_s < call.deadline_s
        may_be_lost = self._link.may_lose(self._task)
        if may_repeat and has_time and self._silence.is_doubted(call.offers, may_be_lost):
            self._offer(call)
            return None
        if may_be_lost:
            self._on_fault('large', '')
        elif not self._silence.task_count:
            self._on_fault('silence', '')
        self._silence.task_count += 1
        call.was_silent = True
        return self._end(call)

    def _end(self, call: _Call) -> Reply:
        if self._result and call.offers > 1:
            self._silence.add_lost_offer()
            self._on_fault('repeat', '')
        self._earlier.append(call)
        self._call, self._task = None, b''
        return Reply(data=self._result)
