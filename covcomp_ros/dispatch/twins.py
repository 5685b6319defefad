"""Two dispatchers on one UAV would send every task twice, so the later one rests."""

import secrets
import time

from covcomp_ros.dispatch.messages import Heartbeat

# Three heartbeats of a dispatcher without a handler.
_SILENCE_S = 3.0


def new_dispatcher_id() -> str:
    """On one host, ids sort by the time of start, even if its clock is set meanwhile."""
    return f'{time.monotonic_ns():016x}{secrets.token_hex(4)}'


class Twins:
    def __init__(self, own: Heartbeat) -> None:
        self._own = own
        self._heard_s: dict[str, float] = {}  # by id

    @property
    def has_any(self) -> bool:
        return bool(self._heard_s)

    @property
    def must_rest(self) -> bool:
        return any(other < self._own.dispatcher_id for other in self._heard_s)

    def hear(self, heartbeat: Heartbeat, now_s: float) -> None:
        """Dispatchers without handlers may share a UAV, if each has a camera of its own."""
        own = self._own
        clashes = heartbeat.tasks_topic == own.tasks_topic or (
            heartbeat.runs_tasks and own.runs_tasks
        )
        if clashes and heartbeat.dispatcher_id not in ('', own.dispatcher_id):
            self._heard_s[heartbeat.dispatcher_id] = now_s

    def forget_silent(self, now_s: float) -> None:
        heard = self._heard_s.items()
        self._heard_s = {other: at_s for other, at_s in heard if now_s - at_s <= _SILENCE_S}
