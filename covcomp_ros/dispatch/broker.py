"""A dispatcher with a handler: it schedules its own tasks, and runs those that it is given."""

from collections.abc import Callable
from dataclasses import asdict, replace

from covcomp_ros.dispatch.handler_queue import HandlerQueue
from covcomp_ros.dispatch.memory import MemoryLimits
from covcomp_ros.dispatch.messages import Heartbeat, Request, read_message, write_message
from covcomp_ros.dispatch.outbox import Outboxes, Parcel, Sender
from covcomp_ros.dispatch.role import ON_BOARD, Role
from covcomp_ros.dispatch.scheduler import Outcome, Scheduler
from covcomp_ros.errors import brief
from covcomp_ros.settings.dispatcher import DispatcherSettings


class TaskBroker:
    def __init__(
        self,
        settings: DispatcherSettings,
        role: Role,
        dispatcher_id: str,
        handler_queue: HandlerQueue,
        open_sender: Callable[[str], Sender],
        on_outcome: Callable[[Outcome], None],
    ) -> None:
        """``open_sender`` leads to the inbox of the UAV with that name."""
        self.handler_queue = handler_queue
        self.scheduler = Scheduler(settings, role, dispatcher_id, self, on_outcome)
        self._role, self._id, self._outboxes = role, dispatcher_id, Outboxes(open_sender)
        self._answer_bytes = MemoryLimits.of(settings['max_queue_bytes']).answers

    def accept(self, task: bytes, now_s: float) -> None:
        self.scheduler.accept(task, now_s)
        self._pass_on(now_s)

    def receive(self, packed: bytes, now_s: float) -> None:
        """Take a message from the inbox. A malformed one raises InputError."""
        message = read_message(packed)
        if isinstance(message, Request):
            self.handler_queue.accept(message, now_s)
        else:
            self.scheduler.hear_answer(message, now_s)
        self._pass_on(now_s)

    def tend_handler(self, now_s: float) -> None:
        self.handler_queue.tend(now_s)
        self._pass_on(now_s)

    def tend(self, now_s: float) -> None:
        """Call this often, after passing the workers' heartbeats to the scheduler."""
        self.scheduler.hear_heartbeat(ON_BOARD, self.filled_in(Heartbeat()), now_s)
        self.scheduler.review(now_s)
        master = self._role.last_master if self._role.is_worker(now_s) else None
        self._outboxes.keep_only(filter(None, [master, *self._role.workers(now_s)]), now_s)
        for outbox in self._outboxes.values():
            outbox.flush(now_s)
        self.tend_handler(now_s)

    def filled_in(self, heartbeat: Heartbeat) -> Heartbeat:
        """The heartbeat, with the state of the handler."""
        return replace(
            heartbeat,
            runs_tasks=True,
            ready=self.handler_queue.is_ready,
            measured=self.handler_queue.speed.is_measured,
            busy_for=' '.join(sorted(self.handler_queue.busy_for)),
        )

    def problems(self, now_s: float) -> list[str]:
        problems = self.handler_queue.problems(now_s)
        if workers := self.scheduler.absent_workers(now_s):
            problems.append(
                f'workers {brief(workers, 200)} are silent, overdue or without a handler, so '
                'their share goes to others; each needs a dispatcher with handler set'
            )
        return problems

    def values(self) -> dict[str, object]:
        return {**self.scheduler.values(), **asdict(self.handler_queue.counts)}

    def is_ready(self, member: str, now_s: float) -> bool:
        if member == ON_BOARD:
            return self.handler_queue.is_ready
        outbox = self._outboxes.of(member, now_s)
        return not outbox and outbox.sender.is_ready(now_s)

    def send(self, request: Request, now_s: float) -> None:
        if request.ticket.member == ON_BOARD:
            self.handler_queue.accept(request, now_s)
        else:
            self._outboxes.of(request.ticket.member, now_s).sender.send(write_message(request))

    def _pass_on(self, now_s: float) -> None:
        while True:
            answers, self.handler_queue.answers = self.handler_queue.answers, []
            for answer in answers:
                if answer.ticket.dispatcher_id == self._id:
                    self.scheduler.hear_answer(answer, now_s)
                    continue
                # An answer that is dropped here is overdue at its master, which asks again.
                outbox = self._outboxes.of(answer.ticket.master, now_s)
                outbox.put(Parcel(write_message(answer), now_s))
                outbox.flush(now_s)
                self._outboxes.drop_excess(self._answer_bytes)
            self.scheduler.send(now_s)
            if not self.handler_queue.answers:
                return
