"""The worker's side: run requests through the handler in turn, and answer each of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from covcomp_ros.dispatch.child_process import Reply
from covcomp_ros.dispatch.error_streak import ErrorStreak
from covcomp_ros.dispatch.fair_queue import FairQueue
from covcomp_ros.dispatch.memory import MemoryLimits
from covcomp_ros.dispatch.messages import NO_RESULT, Answer, Failure, Refusal, Request, Result
from covcomp_ros.dispatch.speed import SpeedMeter
from covcomp_ros.errors import InputError, brief
from covcomp_ros.settings.dispatcher import DispatcherSettings, full_type_name

# A handler that is back within this time is no reason to change the plan.
_BRIEF_OUTAGE_S = 2.0
_RELOAD_PAUSE_S = 2.0


class Handler(Protocol):
    def call(self, type_name: str, may_import: bool, task: bytes) -> None: ...

    def receive(self) -> Reply | None: ...

    def close(self) -> None: ...


@dataclass
class HandlerCounts:
    handled: int = 0
    handled_without_result: int = 0
    handler_errors: int = 0
    handler_timeouts: int = 0
    handler_crashes: int = 0
    # A node's results that come after their task was taken for empty, or beside its result.
    late_results: int = 0
    surplus_results: int = 0


class HandlerQueue:
    """Its answers collect in ``answers``, for the caller to take."""

    def __init__(
        self,
        settings: DispatcherSettings,
        start_handler: Callable[[], Handler],
        on_fault: Callable[[str, str], object],
        now_s: float,
        describe_wait: Callable[[], str] = lambda: 'is loading',
    ) -> None:
        """``on_fault`` takes the kind of a fault, and its detail."""
        self.settings = settings
        self.counts = HandlerCounts()
        self.answers: list[Answer] = []
        self.speed = SpeedMeter()
        self.own_type_name = ''  # the only type that the handler's process may import
        self.is_ready = False
        self._start_handler = start_handler
        self._on_fault = on_fault
        self.describe_wait = describe_wait
        self._handler: Handler | None = start_handler()
        self._queue = FairQueue()
        self._running: Request | None = None
        self._since_s = now_s  # of the call under way, or of not being ready
        self._reload_s = math.inf
        self._was_loaded, self._is_warm = False, False
        self.load_error = ''
        self._streak = ErrorStreak()

    @property
    def busy_for(self) -> set[str]:
        held = filter(None, [self._running, *self._queue])
        return {request.ticket.dispatcher_id for request in held}

    def compute_rate(self, now_s: float) -> float | None:
        """None in the first moments, while the handler is loading."""
        if self.is_down(now_s):
            return 0.0
        if not self._was_loaded:
            return None
        running_s = now_s - self._since_s if self._running else 0.0
        return self.speed.rate(self.settings['compute_rate'], running_s)

    def first_call_s(self, now_s: float) -> float:
        """How long the handler's first call has been under way, if it is."""
        return now_s - self._since_s if self._running and not self._is_warm else 0.0

    def is_down(self, now_s: float) -> bool:
        return not self.is_ready and now_s - self._since_s > _BRIEF_OUTAGE_S

    def accept(self, request: Request, now_s: float) -> None:
        if not self.is_ready:
            self.answers.append(Refusal(request.ticket, 'its handler is not loaded'))
            return
        self._queue.put(request)
        self._call_next(now_s)
        limit_bytes = MemoryLimits.of(self.settings).handler_queue
        for excess in self._queue.take_excess(self.settings['queue_depth'], limit_bytes):
            self.answers.append(Refusal(excess.ticket, 'its queue is full'))

    def tend(self, now_s: float) -> None:
        """Call this often, and when the handler has a reply. A bad `handler` raises InputError."""
        if now_s >= self._reload_s:
            self._handler, self._reload_s = self._start_handler(), math.inf
        reply = self._handler.receive() if self._handler else None
        if reply is None:
            if self._running and now_s - self._since_s > (timeout_s := self.timeout_s()):
                self.counts.handler_timeouts += 1
                self.speed.add_timeout(self._running.ticket)
                self._restart('timeout', self._describe_timeout(timeout_s), now_s)
        elif not self.is_ready:
            self._end_loading(reply.error, now_s)
        elif reply.has_ended:
            self.counts.handler_crashes += 1
            self._restart('crash', reply.error, now_s)
        else:
            self._end_call(reply, now_s)

    def close(self) -> None:
        if self._handler:
            self._handler.close()
        self._handler = None

    def timeout_s(self) -> float:
        """How long the call under way may take."""
        return self.settings['handler_timeout_s'] or self.speed.timeout_s(
            is_warm_up=not self._is_warm
        )

    def _describe_timeout(self, timeout_s: float) -> str:
        cure = 'if a task can take that long, raise handler_timeout_s'
        if self.settings['handler_input']:
            return f'its node did not answer for {timeout_s:.3g} s; {cure}'
        if not self.speed.is_measured:
            cure += ', or make a slow first call when the module is imported, which has no limit'
        return f'it was stopped after {timeout_s:.3g} s; {cure}'

    def _call_next(self, now_s: float) -> None:
        if self._handler and self._queue and not self._running:
            self._running, self._since_s = self._queue.take(), now_s
            type_name = self._running.type_name
            self._handler.call(type_name, type_name == self.own_type_name, self._running.data)

    def _end_loading(self, error: str, now_s: float) -> None:
        self.load_error = error
        if not error:
            self.is_ready = self._was_loaded = True
            return
        self.close()
        if not self._was_loaded:
            raise InputError(f'parameter handler is {brief(self.settings["handler"])}: {error}')
        self._reload_s = now_s + _RELOAD_PAUSE_S

    def _end_call(self, reply: Reply, now_s: float) -> None:
        assert self._running
        if reply.error:
            self.counts.handler_errors += 1
            if self.settings['handler'] and self._streak.add_error(self._running.ticket):
                cause = f'{reply.error}; it is restarted, since one task after another fails'
                self._restart('error', cause, now_s)
            else:
                self._fail('error', reply.error)
        else:
            self._streak.add_success()
            self.counts.handled += 1
            self.counts.handled_without_result += reply.data == NO_RESULT
            self.speed.add_success(now_s - self._since_s, now_s, is_warm_up=not self._is_warm)
            type_name = full_type_name(self.settings['result_type'])
            self.answers.append(Result(self._running.ticket, type_name, reply.data))
            self._running, self._is_warm = None, True
        self._call_next(now_s)

    def _fail(self, kind: str, cause: str) -> None:
        self._on_fault(kind, cause)
        if self._running:
            self.speed.add_failure()
            self.answers.append(Failure(self._running.ticket, cause))
        self._running = None

    def _restart(self, kind: str, cause: str, now_s: float) -> None:
        self.close()
        # One that dies unasked may do so again as soon as it is loaded.
        self._reload_s = now_s + (0.0 if self._running else _RELOAD_PAUSE_S)
        self._fail(kind, cause)
        for request in self._queue.take_all():
            self.answers.append(Refusal(request.ticket, 'its handler is restarting'))
        self.is_ready, self._is_warm, self._since_s = False, False, now_s
