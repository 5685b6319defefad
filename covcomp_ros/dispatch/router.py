"""Where each task of one UAV goes. Every task is sent once, waits, or is counted as dropped."""

from collections.abc import Callable
from dataclasses import dataclass

from covcomp_ros.dispatch.assignment import read_assignment
from covcomp_ros.dispatch.outbox import Channel, Outbox
from covcomp_ros.dispatch.planners import Planners
from covcomp_ros.dispatch.quota import SMALLEST_SHARE, Quota
from covcomp_ros.settings.dispatcher import DispatcherSettings
from covcomp_ros.settings.errors import InputError

# Stands for the UAV's own name, which is unknown until an assignment arrives.
ON_BOARD = ''
# A former member's channel stays open this long, for DDS to finish resending to it.
LINGER_S = 30.0


@dataclass
class Counts:
    received: int = 0
    dropped_as_worker: int = 0
    dropped_without_consumer: int = 0
    taken_back: int = 0
    malformed_assignments: int = 0
    older_assignments: int = 0


class Router:
    def __init__(self, settings: DispatcherSettings) -> None:
        self.settings = settings
        self.planners = Planners()
        self.counts = Counts()
        self.outboxes: dict[str, Outbox] = {}
        self.own_name = ''  # as the last assignment gave it
        self._quota, self._substitute_quota = Quota(), Quota()
        self._open_channel: Callable[[str], Channel] | None = None

    def connect(self, open_channel: Callable[[str], Channel], now_s: float) -> None:
        """Call this before the first task. ``open_channel`` takes a member, or ON_BOARD."""
        self._open_channel = open_channel
        self.tend(now_s)

    def hear_assignment(self, text: str, now_s: float) -> None:
        """A malformed one raises InputError, and the one in force stays."""
        try:
            assignment = read_assignment(text)
        except InputError:
            self.counts.malformed_assignments += 1
            raise
        self.own_name = assignment.name
        if not self.planners.hear(assignment, now_s):
            self.counts.older_assignments += 1
        self.tend(now_s)

    def route(self, task: bytes, now_s: float) -> None:
        self.counts.received += 1
        assignment = self.planners.in_force(now_s)
        if assignment and assignment.role == 'worker' and not self.settings['keep_worker_tasks']:
            self.counts.dropped_as_worker += 1
            return
        self._give(self._quota.next_of(self.shares(now_s)), task, now_s)

    def tend(self, now_s: float) -> None:
        """Call this often. It opens and closes channels, and sends what has been waiting."""
        if self._open_channel is None:
            return
        for member in (ON_BOARD, *self.workers(now_s)):
            self._outbox(member, now_s).needed_s = now_s
        for member, outbox in list(self.outboxes.items()):
            self._flush(member, now_s)
            if now_s - outbox.needed_s > LINGER_S and not len(outbox):
                self.outboxes.pop(member).channel.close()

    def workers(self, now_s: float) -> list[str]:
        """The other members of this UAV's cluster, if it is a master."""
        assignment = self.planners.in_force(now_s)
        if assignment is None:
            return []
        return [member for member in assignment.task_fractions if member != assignment.name]

    def shares(self, now_s: float) -> dict[str, float]:
        """Who may be given this UAV's tasks, and their fractions. None of those is 0."""
        assignment = self.planners.in_force(now_s)
        if assignment is None or assignment.role != 'master':
            return {ON_BOARD: 1.0}
        return {
            ON_BOARD if member == assignment.name else member: share
            for member, share in assignment.task_fractions.items()
            if share >= SMALLEST_SHARE
        }

    def may_take(self, member: str, now_s: float) -> bool:
        """A master that its own fractions leave out still stands in. One with a 0 does not."""
        assignment = self.planners.in_force(now_s)
        if member == ON_BOARD and assignment and assignment.name not in assignment.task_fractions:
            return True
        return member in self.shares(now_s)

    def _outbox(self, member: str, now_s: float) -> Outbox:
        if member not in self.outboxes:
            assert self._open_channel
            channel = self._open_channel(member)
            self.outboxes[member] = Outbox(channel, self.settings['queue_depth'], now_s)
        return self.outboxes[member]

    def _give(self, member: str, task: bytes, now_s: float) -> None:
        self._outbox(member, now_s).put(task)
        self._flush(member, now_s)

    def _flush(self, member: str, now_s: float) -> None:
        outbox = self.outboxes[member]
        if len(outbox) and not self.may_take(member, now_s):
            for task in outbox.take_all():
                self.counts.taken_back += 1
                self._give(self._quota.next_of(self.shares(now_s)), task, now_s)
        outbox.flush(now_s)
        if not len(outbox):
            return
        substitutes = self._substitutes(member, now_s)
        if not substitutes:
            self.counts.dropped_without_consumer += len(outbox.take_excess())
            return
        for task in outbox.take_all() if outbox.is_deserted(now_s) else outbox.take_excess():
            self.counts.taken_back += 1
            self._give(self._substitute_quota.next_of(substitutes), task, now_s)

    def _substitutes(self, member: str, now_s: float) -> dict[str, float]:
        """Who takes what a member cannot: this UAV, or if its fraction is 0, the other workers."""
        if self.may_take(ON_BOARD, now_s):
            return {} if member == ON_BOARD else {ON_BOARD: 1.0}
        return {
            other: share
            for other, share in self.shares(now_s).items()
            if other != member and self._outbox(other, now_s).channel.has_listener()
        }
