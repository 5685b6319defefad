"""Which member a master's tasks wait for, and whether its link or its computer is at fault."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from covcomp_ros.dispatch.flow import Flow
from covcomp_ros.dispatch.heartbeat_pace import SILENCE_S
from covcomp_ros.dispatch.messages import Answer, Heartbeat, Refusal, Result
from covcomp_ros.dispatch.role import ON_BOARD
from covcomp_ros.tracking import delivery

# A member that fails on this share of its tasks is failing. One that has nothing to compute for
# this share of the time in which it owes answers is waiting for its link.
_TELLING_SHARE = 0.25
# Shares lag as the counts of answers do, or a member would be blamed for a share that it just got.
_SHARE_LAG_S = 3.0


@dataclass
class _Record:
    heartbeat: Heartbeat | None = None
    heard_s: float = -math.inf
    share: float = 0.0  # of late
    failures: Flow = field(default_factory=Flow)  # 0 or 1 for each answer
    idleness: Flow = field(default_factory=Flow)  # 0 or 1 for each heartbeat while it owes one


class Holdups:
    def __init__(self, dispatcher_id: str) -> None:
        self._id = dispatcher_id
        self._records: defaultdict[str, _Record] = defaultdict(_Record)
        self._followed_s = -math.inf

    def hear_heartbeat(self, name: str, heartbeat: Heartbeat, owes: bool, now_s: float) -> None:
        record = self._records[name]
        record.heartbeat, record.heard_s = heartbeat, now_s
        if owes and name != ON_BOARD:
            record.idleness.add(self._id not in heartbeat.busy_for.split(), now_s)

    def hear_answer(self, answer: Answer, now_s: float) -> None:
        if not isinstance(answer, Refusal):
            self._records[answer.ticket.member].failures.add(not isinstance(answer, Result), now_s)

    def follow(self, members: Collection[str], shares: Mapping[str, float], now_s: float) -> None:
        self._records = defaultdict(_Record, {name: self._records[name] for name in members})
        weight, self._followed_s = -math.expm1((self._followed_s - now_s) / _SHARE_LAG_S), now_s
        for name, record in self._records.items():
            record.share += weight * (shares.get(name, 0.0) - record.share)

    def furthest_behind(self, task_rate: float, now_s: float) -> str:
        """The member that leaves most of its share undone."""

        def undone_rate(name: str) -> float:
            failures = self._records[name].failures
            done_rate = failures.rate(now_s) * (1 - (failures.mean(now_s) or 0))
            return self._records[name].share * task_rate - done_rate

        return max(self._records, key=undone_rate)

    def cause(self, name: str, is_blocked: bool, now_s: float) -> str:
        """Why this member is behind, given that it is."""
        record = self._records[name]
        if record.heartbeat is None:
            return delivery.NEVER_HEARD
        if now_s - record.heard_s > SILENCE_S:
            return delivery.SILENT
        if not record.heartbeat.ready:
            return delivery.NOT_READY
        if (record.failures.mean(now_s) or 0) > _TELLING_SHARE:
            return delivery.FAILING
        if is_blocked or (record.idleness.mean(now_s) or 0) > _TELLING_SHARE:
            return delivery.SLOW_LINK
        return delivery.SLOW_COMPUTER
