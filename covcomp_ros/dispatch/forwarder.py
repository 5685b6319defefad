"""Forwarding, without a handler. Every task is sent once, waits, or is counted as dropped."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass

from covcomp_ros.dispatch.memory import MemoryLimits
from covcomp_ros.dispatch.outbox import Outboxes, Parcel, Sender
from covcomp_ros.dispatch.quota import Quota
from covcomp_ros.dispatch.role import ON_BOARD, Role
from covcomp_ros.settings.dispatcher import DispatcherSettings


@dataclass
class ForwarderCounts:
    dropped_without_consumer: int = 0
    dropped_too_old: int = 0
    taken_back: int = 0


class TaskForwarder:
    def __init__(
        self, settings: DispatcherSettings, role: Role, open_sender: Callable[[str], Sender]
    ) -> None:
        """``open_sender`` takes a member, or ON_BOARD."""
        self.settings = settings
        self.counts = ForwarderCounts()
        self._role, self._outboxes = role, Outboxes(open_sender)
        self._limit_bytes = MemoryLimits.of(settings).tasks
        self._quota, self._substitute_quota = Quota(), Quota()

    def accept(self, task: bytes, now_s: float) -> None:
        self._give(self._quota.next_of(self._role.shares(now_s)), Parcel(task, now_s), now_s)
        self.counts.dropped_without_consumer += self._outboxes.drop_excess(self._limit_bytes)

    def tend(self, now_s: float) -> None:
        """Call this often. It opens and closes senders, and sends what has been waiting."""
        for member in list(self._outboxes):
            self._flush(member, now_s)
        self._outboxes.keep_only([ON_BOARD, *self._role.workers(now_s)], now_s)

    def deserted_members(self, now_s: float) -> set[str]:
        """Those that have a share, and no consumer that takes it."""
        return {
            member
            for member, outbox in self._outboxes.items()
            if outbox.is_deserted(now_s) and self._role.may_take(member, now_s)
        }

    def values(self) -> dict[str, object]:
        sent = {sent_key(member): outbox.sent_count for member, outbox in self._outboxes.items()}
        return {**asdict(self.counts), 'waiting': sum(map(len, self._outboxes.values())), **sent}

    def _give(self, member: str, task: Parcel, now_s: float) -> None:
        self._outboxes.of(member, now_s).put(task)
        self._flush(member, now_s)

    def _flush(self, member: str, now_s: float) -> None:
        outbox = self._outboxes[member]
        oldest_s = now_s - (self.settings['max_task_age_s'] or math.inf)
        while outbox and outbox.items[0].accepted_s < oldest_s:
            outbox.take()
            self.counts.dropped_too_old += 1
        if outbox and not self._role.may_take(member, now_s):
            for task in outbox.take_all():
                self.counts.taken_back += 1
                self._give(self._quota.next_of(self._role.shares(now_s)), task, now_s)
        outbox.flush(now_s)
        if not outbox:
            return
        part_bytes = self._limit_bytes / len(self._outboxes)
        if not (substitutes := self._substitutes(member, now_s)):
            excess = outbox.take_excess(self.settings['queue_depth'], math.inf)
            self.counts.dropped_without_consumer += len(excess)
            return
        excess = outbox.take_excess(self.settings['queue_depth'], part_bytes)
        for task in excess + (outbox.take_all() if outbox.is_deserted(now_s) else []):
            self.counts.taken_back += 1
            self._give(self._substitute_quota.next_of(substitutes), task, now_s)

    def _substitutes(self, member: str, now_s: float) -> dict[str, float]:
        """Who takes what a member cannot: this UAV, or if its fraction is 0, the other workers."""
        if self._role.may_take(ON_BOARD, now_s):
            return {} if member == ON_BOARD else {ON_BOARD: 1.0}
        return {
            other: share
            for other, share in self._role.shares(now_s).items()
            if other != member and self._outboxes.of(other, now_s).sender.is_ready(now_s)
        }


def sent_key(member: str) -> str:
    """The name of a member's counter in diagnostics."""
    return 'sent_on_board' if member == ON_BOARD else f'sent_to.{member}'
