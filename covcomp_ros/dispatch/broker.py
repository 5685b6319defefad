"""A dispatcher with a handler: it schedules its own tasks, and runs those that it is given."""

import math
from collections.abc import Callable
from dataclasses import asdict, replace

from covcomp_ros.dispatch.carrier import Carrier
from covcomp_ros.dispatch.handler_queue import HandlerQueue
from covcomp_ros.dispatch.holdups import Holdups
from covcomp_ros.dispatch.ledger import Outcome
from covcomp_ros.dispatch.measurements import Measurements
from covcomp_ros.dispatch.messages import Answer, Heartbeat, Request
from covcomp_ros.dispatch.role import ON_BOARD, Role
from covcomp_ros.dispatch.scheduler import Scheduler
from covcomp_ros.settings.dispatcher import DispatcherSettings


class TaskBroker:
    def __init__(
        self,
        settings: DispatcherSettings,
        role: Role,
        dispatcher_id: str,
        handler_queue: HandlerQueue,
        carrier: Carrier,
        on_outcome: Callable[[Outcome], None],
    ) -> None:
        self.handler_queue, self.carrier = handler_queue, carrier
        self.scheduler = Scheduler(settings, role, dispatcher_id, self, self._end)
        self._holdups = Holdups(dispatcher_id)
        self.measurements = Measurements(role, self.scheduler, carrier, self._holdups)
        self._on_outcome = on_outcome
        self._role, self._id = role, dispatcher_id
        self.worked_s = -math.inf  # when a task was last under way here

    def accept(self, task: bytes, now_s: float) -> None:
        self.measurements.add_task(len(task), now_s)
        self.scheduler.ledger.accept(task, now_s)
        self._pass_on(now_s)

    def hear_heartbeat(self, worker: str, heartbeat: Heartbeat, now_s: float) -> None:
        self._hear_member(worker, heartbeat, now_s)
        self.carrier.hear_heartbeat(worker, heartbeat.tcp_key, now_s)

    def read_inbox(self, packed: bytes, now_s: float) -> None:
        self._deliver(self.carrier.read_inbox(packed, now_s), now_s)

    def read_tcp(self, now_s: float) -> None:
        self._deliver(self.carrier.read_tcp(now_s), now_s)
        self.measurements.follow_probes(now_s)

    def tend_handler(self, now_s: float) -> None:
        self.handler_queue.tend(now_s)
        self._pass_on(now_s)

    def tend(self, now_s: float) -> None:
        """Call this often, after passing the workers' heartbeats."""
        self._hear_member(ON_BOARD, self.filled_in(Heartbeat()), now_s)
        self.scheduler.review(now_s)
        self.read_tcp(now_s)  # in case a signal for it was lost
        workers = self.scheduler.members.keys() - {ON_BOARD}
        for worker in self.carrier.tend(workers, self._role.masters(now_s), now_s):
            self.scheduler.hear_disconnection(worker)
        self.tend_handler(now_s)
        self.measurements.follow(now_s)

    def filled_in(self, heartbeat: Heartbeat) -> Heartbeat:
        """The heartbeat, with the state of the handler."""
        return replace(
            heartbeat,
            runs_tasks=True,
            ready=self.handler_queue.is_ready,
            measured=self.handler_queue.speed.is_measured,
            busy_for=' '.join(sorted(self.handler_queue.busy_for)),
            tcp_key=self.carrier.tcp_key,
        )

    def values(self) -> dict[str, object]:
        return {
            **self.scheduler.values(),
            **asdict(self.handler_queue.counts),
            **self.carrier.values(),
            **self.measurements.values(),
        }

    def is_ready(self, member: str, now_s: float) -> bool:
        if member == ON_BOARD:
            return self.handler_queue.is_ready
        return self.carrier.is_ready(member, now_s)

    def is_blocked(self, member: str, now_s: float) -> bool:
        return self.carrier.is_blocked(member, now_s)

    def send(self, request: Request, now_s: float) -> None:
        if request.ticket.member == ON_BOARD:
            self.handler_queue.accept(request, now_s)
        else:
            self.carrier.send_request(request, now_s)

    def _hear_member(self, name: str, heartbeat: Heartbeat, now_s: float) -> None:
        self.scheduler.hear_heartbeat(name, heartbeat, now_s)
        self._holdups.hear_heartbeat(
            name, heartbeat, bool(self.scheduler.members[name].held), now_s
        )

    def _hear_answer(self, answer: Answer, now_s: float) -> None:
        self._holdups.hear_answer(answer, now_s)
        self.scheduler.hear_answer(answer, now_s)

    def _end(self, outcome: Outcome) -> None:
        self.measurements.add_outcome(outcome)
        self._on_outcome(outcome)

    def _deliver(self, messages: list[Request | Answer], now_s: float) -> None:
        for message in messages:
            if isinstance(message, Request):
                self.handler_queue.accept(message, now_s)
            else:
                self._hear_answer(message, now_s)
        self._pass_on(now_s)

    def _pass_on(self, now_s: float) -> None:
        if self.scheduler.ledger or self.handler_queue.busy_for or self.handler_queue.answers:
            self.worked_s = now_s
        while True:
            answers, self.handler_queue.answers = self.handler_queue.answers, []
            for answer in answers:
                if answer.ticket.member == ON_BOARD:
                    self._hear_answer(answer, now_s)
                else:
                    self.carrier.send_answer(answer, now_s)
            self.scheduler.send(now_s)
            if not self.handler_queue.answers:
                break
        self.measurements.time_outcomes(now_s)
