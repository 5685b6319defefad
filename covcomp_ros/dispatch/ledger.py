"""A master's tasks, from when each is accepted until it ends, once, in a way that is counted."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from covcomp_ros.dispatch.admission import Admission
from covcomp_ros.dispatch.memory import MemoryLimits, SizedQueue
from covcomp_ros.settings.dispatcher import DispatcherSettings

# How a task can end. Each is a counter in diagnostics too.
COMPLETED, FAILED = 'completed', 'failed'
TOO_OLD, OVERLOAD = 'dropped_too_old', 'dropped_in_overload'


@dataclass(eq=False)
class Task:
    number: int
    data: bytes
    accepted_s: float
    sent_count: int = 0
    failed_on: list[str] = field(default_factory=list)
    failed_s: float = -math.inf
    backup_s: float = math.inf  # when to give it to a second member, lest it grow too old


class Outcome(NamedTuple):
    task: Task
    status: str
    member: str | None = None
    result: bytes = b''
    cause: str = ''


class Ledger:
    def __init__(self, settings: DispatcherSettings, on_outcome: Callable[[Outcome], None]) -> None:
        self.admission = Admission()
        self.waiting: SizedQueue[Task] = SizedQueue()
        self.under_way: dict[int, Task] = {}  # by number, in the order of their first sending
        self.to_resend: set[int] = set()  # some of those
        self._on_outcome, self._depth = on_outcome, settings['queue_depth']
        self._limit_bytes = MemoryLimits.of(settings).tasks
        self._ended = dict.fromkeys([COMPLETED, FAILED, TOO_OLD, OVERLOAD], 0)
        self._last_number = self._under_way_bytes = 0

    def __len__(self) -> int:
        return len(self.waiting) + len(self.under_way)

    @property
    def may_start_another(self) -> bool:
        """Half of the memory is kept for tasks that wait."""
        return bool(self.waiting) and self._under_way_bytes < self._limit_bytes / 2

    def accept(self, data: bytes, now_s: float) -> None:
        self._last_number += 1
        self.admission.count_accepted()
        self.waiting.put(Task(self._last_number, data, now_s))
        room_bytes = self._limit_bytes - self._under_way_bytes
        for task in self.waiting.take_excess(self._depth, room_bytes):
            self.end(Outcome(task, OVERLOAD))

    def start(self, index: int) -> Task:
        """Move the task at this place among those that wait to those under way."""
        task = self.waiting.take(index)
        self.under_way[task.number] = task
        self._under_way_bytes += len(task.data)
        return task

    def give_up_before(self, oldest_s: float) -> None:
        for task in [task for task in self.under_way.values() if task.accepted_s < oldest_s]:
            self.end(Outcome(task, TOO_OLD))
        while self.waiting and self.waiting.items[0].accepted_s < oldest_s:
            self.end(Outcome(self.waiting.take(), TOO_OLD))

    def end(self, outcome: Outcome) -> None:
        if self.under_way.pop(outcome.task.number, None):
            self._under_way_bytes -= len(outcome.task.data)
            self.to_resend.discard(outcome.task.number)
        if outcome.status == COMPLETED:
            self.admission.count_completed()
        self._ended[outcome.status] += 1
        self._on_outcome(outcome)

    def values(self) -> dict[str, object]:
        return {**self._ended, 'waiting': len(self.waiting), 'under_way': len(self.under_way)}
