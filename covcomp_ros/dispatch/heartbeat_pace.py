"""How often a dispatcher sends its heartbeat: rarely while there is nothing to keep watch over."""

import math
from dataclasses import replace

from covcomp_ros.dispatch.messages import Heartbeat, write_heartbeat
from covcomp_ros.dispatch.role import Role

_BUSY_PERIOD_S, _IDLE_PERIOD_S, _PERIOD_WITHOUT_HANDLER_S = 0.2, 0.6, 1.0
# Seven heartbeats in a row: at 20% packet loss, one such gap in about five hours of work.
_PERIODS_OF_SILENCE = 7.5
SILENCE_S = _PERIODS_OF_SILENCE * _BUSY_PERIOD_S
_IDLE_AFTER_S = 5.0
_EARLY_S = 0.05  # half the time between calls, which are not exact


class HeartbeatPace:
    """Release 1.1 expects the busy pace at all times. The planner says if none of it listens."""

    def __init__(self, role: Role) -> None:
        self._role = role
        self._sent: tuple[Heartbeat, str | None] = Heartbeat(), None
        self._sent_s = -math.inf

    def text_due(
        self, heartbeat: Heartbeat, worked_s: float, now_s: float, **measurements: object
    ) -> str | None:
        """What to send now, if anything. ``worked_s`` is when a task was last under way here."""
        period_s = _BUSY_PERIOD_S if heartbeat.runs_tasks else _PERIOD_WITHOUT_HANDLER_S
        assignment, master = self._role.planners.in_force(now_s), self._role.last_master
        may_idle = heartbeat.runs_tasks and assignment and assignment.slow_heartbeats
        if may_idle and is_idle(worked_s, now_s):
            heartbeat = replace(heartbeat, valid_for_s=_PERIODS_OF_SILENCE * _IDLE_PERIOD_S)
            if heartbeat == self._sent[0]:
                period_s = _IDLE_PERIOD_S
        if master == self._sent[1] and now_s - self._sent_s < period_s - _EARLY_S:
            return None
        self._sent, self._sent_s = (heartbeat, master), now_s
        return write_heartbeat(heartbeat, master, **measurements)


def is_idle(worked_s: float, now_s: float) -> bool:
    return now_s - worked_s >= _IDLE_AFTER_S
