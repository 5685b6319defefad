"""The master's side: which member gets which task, and when a task is sent again."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Protocol

from covcomp_ros.dispatch.dealer import Dealer
from covcomp_ros.dispatch.forwarder import sent_key
from covcomp_ros.dispatch.ledger import COMPLETED, FAILED, TOO_OLD, Ledger, Outcome, Task
from covcomp_ros.dispatch.member import Member
from covcomp_ros.dispatch.messages import Answer, Heartbeat, Refusal, Request, Result, Ticket
from covcomp_ros.dispatch.outbox import LINGER_S, PATIENCE_S
from covcomp_ros.dispatch.role import ON_BOARD, Role
from covcomp_ros.errors import brief
from covcomp_ros.settings.dispatcher import DispatcherSettings, full_type_name

MAX_TRIES = 3
# A member holds about this much work at most. The rest waits here, where it can go to anyone.
_HORIZON_S = 0.5
# The part of `max_task_age_s` that waiting and a usual round trip may use. The rest is reserve.
_USABLE_AGE = 0.8


class RequestSink(Protocol):
    def is_ready(self, member: str, now_s: float) -> bool: ...

    def is_blocked(self, member: str, now_s: float) -> bool:
        """It has not been ready for so long that its share should go to others."""

    def send(self, request: Request, now_s: float) -> None: ...


@dataclass
class SchedulerCounts:
    resent: int = 0
    duplicate_results: int = 0


class Scheduler:
    """Tasks leave one queue in order. A member uses its turn when it has room.

    So a slow member delays no particular task, and a new plan applies to all that still wait.
    Under `max_task_age_s`, being in time goes before the shares: a member that is too slow, or has
    not been timed yet, costs no task that another could have done.
    """

    def __init__(
        self,
        settings: DispatcherSettings,
        role: Role,
        dispatcher_id: str,
        sink: RequestSink,
        on_outcome: Callable[[Outcome], None],
    ) -> None:
        self.settings = settings
        self.type_name = ''  # of the tasks
        self.members: dict[str, Member] = {}
        self.ledger = Ledger(settings, on_outcome)
        self._role, self._id, self._sink = role, dispatcher_id, sink
        self._counts, self._dealer = SchedulerCounts(), Dealer()

    def hear_heartbeat(self, name: str, heartbeat: Heartbeat, now_s: float) -> None:
        self._send_again(self._member(name, now_s).hear_heartbeat(heartbeat, now_s))

    def hear_answer(self, answer: Answer, now_s: float) -> None:
        name, number = answer.ticket.member, answer.ticket.number
        if answer.ticket.dispatcher_id != self._id:
            return
        if (member := self.members.get(name)) and isinstance(answer, Refusal):
            member.hear_refusal(number)
        elif member:
            self._send_again(member.hear_answer(number, now_s))
        task = self.ledger.under_way.get(number)
        own_type = full_type_name(self.settings['result_type'])
        if task is None:
            self._counts.duplicate_results += isinstance(answer, Result)
        elif isinstance(answer, Refusal):
            self._send_again([number])
        elif not isinstance(answer, Result):
            self._fail(task, name, answer.cause, now_s)
        elif answer.type_name != own_type:
            cause = f'its result_type is {brief(answer.type_name)}; set {own_type} on every UAV'
            self._fail(task, name, cause, now_s)
        elif now_s - task.accepted_s > self._max_age_s:
            self.ledger.end(Outcome(task, TOO_OLD))
        else:
            self.ledger.end(Outcome(task, COMPLETED, name, answer.data))

    def hear_disconnection(self, name: str) -> None:
        self._send_again(self.members[name].write_off())

    def review(self, now_s: float) -> None:
        """Call this often, to notice members that are silent or overdue."""
        for name in ON_BOARD, *self._role.workers(now_s), *self._role.probe_periods_s:
            self._member(name, now_s).needed_s = now_s
        for name, member in list(self.members.items()):
            self._send_again(member.review(self._id, now_s))
            if now_s - member.needed_s > LINGER_S and not member.held:
                del self.members[name]

    def send(self, now_s: float) -> None:
        """Call this after any other method. It sends all that members have room for."""
        ledger, has_age_limit = self.ledger, self._max_age_s < math.inf
        if has_age_limit:
            ledger.give_up_before(now_s - self._max_age_s)
        if not (ledger.waiting or ledger.to_resend or (ledger.under_way and has_age_limit)):
            return
        self._dealer.set_shares(self._available_shares(now_s))
        for task in [ledger.under_way[number] for number in sorted(ledger.to_resend)]:
            if (name := self._next_try(task, now_s)) is not None:
                self._resend(name, task, now_s)
        self._send_backups(now_s)
        self._send_waiting(now_s)

    def absent_workers(self, now_s: float) -> list[str]:
        """Those that have a share, and cannot take it."""
        return sorted(self._role.shares(now_s).keys() - {ON_BOARD, *self._available_shares(now_s)})

    def values(self) -> dict[str, object]:
        sent = {sent_key(name): member.sent_count for name, member in self.members.items()}
        return {**self.ledger.values(), **asdict(self._counts), **sent}

    @property
    def _max_age_s(self) -> float:
        return self.settings['max_task_age_s'] or math.inf

    def _member(self, name: str, now_s: float) -> Member:
        if name not in self.members:
            self.members[name] = Member(now_s)
        return self.members[name]

    def _available_shares(self, now_s: float) -> dict[str, float]:
        shares = {
            name: share
            for name, share in self._role.shares(now_s).items()
            if self._is_usable(name, now_s) or self._member(name, now_s).is_awaited(now_s)
        }
        return shares or ({ON_BOARD: 1.0} if self._role.may_take(ON_BOARD, now_s) else {})

    def _is_usable(self, name: str, now_s: float) -> bool:
        return self._member(name, now_s).is_usable(now_s) and not self._sink.is_blocked(name, now_s)

    def _has_room(self, name: str, now_s: float) -> bool:
        horizon_s = min(_HORIZON_S, self._max_age_s / 4)
        return (
            self._is_usable(name, now_s)
            and self.members[name].has_room(horizon_s, now_s)
            and self._sink.is_ready(name, now_s)
        )

    def _time_left_s(self, task: Task, now_s: float) -> float:
        return task.accepted_s + _USABLE_AGE * self._max_age_s - now_s

    def _is_in_time(self, name: str, task: Task, now_s: float, queued_count: int = 0) -> bool:
        """Whether the member is known to be quick enough, with so many more tasks before it."""
        member, left_s = self.members[name], self._time_left_s(task, now_s)
        return member.is_timed and member.round_trip_s(queued_count) <= left_s

    def _send_backups(self, now_s: float) -> None:
        for task in [task for task in self.ledger.under_way.values() if task.backup_s <= now_s]:
            for name in self._dealer.shares:
                is_free = task.number not in self.members[name].held and name not in task.failed_on
                if is_free and self._is_in_time(name, task, now_s) and self._has_room(name, now_s):
                    self._resend(name, task, now_s)
                    break

    def _send_waiting(self, now_s: float) -> None:
        with_room = [name for name in self._dealer.shares if self._has_room(name, now_s)]
        while with_room and self.ledger.may_start_another:
            if (name := self._next_turn(with_room, now_s)) is None:
                return
            if task := self._take_for(name, now_s):
                self._dealer.use_turn(name)
                self._give(name, task, now_s)
            if not (task and self._has_room(name, now_s)):
                with_room.remove(name)

    def _take_for(self, name: str, now_s: float) -> Task | None:
        """The oldest task that the member can finish in time. Older ones stay, for quicker members.

        An idle member that is too slow for all takes the newest, so that it is still timed.
        """
        member, tasks = self.members[name], self.ledger.waiting.items
        index = bisect_left(tasks, member.round_trip_s(), key=lambda t: self._time_left_s(t, now_s))
        if index < len(tasks):
            return self.ledger.start(index)
        return None if member.held else self.ledger.start(-1)

    def _next_turn(self, with_room: list[str], now_s: float) -> str | None:
        """An untried member borrows one."""
        for name in with_room:
            if self.members[name].is_untried:
                return name
        dealt = self._dealer.next_of(with_room, len(self.ledger.waiting))
        return self._pass_late_turn(with_room, now_s) if dealt is None else dealt

    def _pass_late_turn(self, with_room: list[str], now_s: float) -> str | None:
        """A turn that its member cannot use within `max_task_age_s` goes to the quickest other."""
        if self._max_age_s == math.inf:
            return None
        oldest = self.ledger.waiting.items[0]
        for name, count in self._dealer.turns.items():
            is_stuck = not (self._is_usable(name, now_s) and self._sink.is_ready(name, now_s))
            if count > 0 and (is_stuck or not self._is_in_time(name, oldest, now_s, count - 1)):
                quickest = min(with_room, key=lambda other: self.members[other].round_trip_s())
                self._dealer.pass_turn(name, quickest)
                return quickest
        return None

    def _next_try(self, task: Task, now_s: float) -> str | None:
        """The least busy member for its share. One that failed this task is the last resort."""
        holders = {name for name, member in self.members.items() if task.number in member.held}
        if len(task.failed_on) + len(holders) >= MAX_TRIES:
            return None
        names = [name for name in self._dealer.shares if name not in holders]
        fresh = [name for name in names if name not in task.failed_on]
        may_come = self._role.shares(now_s).keys() - set(task.failed_on)
        if any(self._is_usable(name, now_s) for name in fresh) or (
            may_come and now_s - task.failed_s <= PATIENCE_S
        ):
            names = fresh
        return min(
            (name for name in names if self._has_room(name, now_s)),
            key=lambda name: (len(self.members[name].held) + 1) / self._dealer.shares[name],
            default=None,
        )

    def _resend(self, name: str, task: Task, now_s: float) -> None:
        self.ledger.to_resend.discard(task.number)
        self._counts.resent += 1
        self._give(name, task, now_s)

    def _give(self, name: str, task: Task, now_s: float) -> None:
        task.sent_count += 1
        if self._max_age_s < math.inf:
            # Halfway from when the answer is expected to when it is needed.
            wait_s = (self.members[name].round_trip_s() + self._time_left_s(task, now_s)) / 2
            task.backup_s = now_s + (wait_s if self._is_in_time(name, task, now_s) else 0.0)
        self.members[name].give(task.number, now_s)
        ticket = Ticket(self._role.own_name, self._id, name, task.number)
        self._sink.send(Request(ticket, self.type_name, task.data), now_s)

    def _send_again(self, numbers: list[int]) -> None:
        """Unless a member that is not overdue has the task too."""
        in_time = [member for member in self.members.values() if not member.is_overdue]
        for number in numbers:
            if number in self.ledger.under_way and not any(
                number in member.held for member in in_time
            ):
                self.ledger.to_resend.add(number)

    def _fail(self, task: Task, name: str, cause: str, now_s: float) -> None:
        task.failed_on.append(name)
        task.failed_s = now_s
        if len(task.failed_on) >= MAX_TRIES:
            self.ledger.end(Outcome(task, FAILED, name, cause=cause))
        else:
            self._send_again([task.number])
