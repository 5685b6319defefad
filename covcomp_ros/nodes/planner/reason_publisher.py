"""Why each UAV has its role, worked out only while somebody listens, and a little at a time."""

import json
import math
import time
from collections.abc import Iterator

from rclpy.publisher import Publisher
from std_msgs.msg import String

from covcomp_ros.diagnosis.role_reasons import each_role_reason
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem

_SLICE_S = 0.005  # of each tick, so that no plan is late for it
_REST_S, _REST_AFTER_NEW_ROLES_S = 10.0, 2.0


class ReasonPublisher:
    def __init__(self, publisher: Publisher) -> None:
        self.publisher = publisher
        self._plan: Plan | None = None  # that is being explained, or was last
        self._pending: Iterator[tuple[str, str]] | None = None
        self._entries: dict[str, object] = {}
        self._text, self._done_s = '', -math.inf

    def tend(self, problem: Problem, plan: Plan, wall_s: float) -> None:
        if self._pending is None and self._is_due(plan, wall_s):
            self._plan, self._pending, self._entries = plan, each_role_reason(problem, plan), {}
        if self._pending is None or self._plan is None:
            return
        end_s = time.monotonic() + _SLICE_S
        for name, reason in self._pending:
            self._entries[name] = {'master': self._plan.master_of[name], 'reason': reason}
            if time.monotonic() > end_s:
                return
        self._pending, self._done_s = None, wall_s
        if (text := json.dumps(self._entries)) != self._text:
            self._text = text
            self.publisher.publish(String(data=text))

    def _is_due(self, plan: Plan, wall_s: float) -> bool:
        if not (plan.positions and self.publisher.get_subscription_count()):
            return False
        has_new_roles = self._plan is None or plan.master_of != self._plan.master_of
        return wall_s - self._done_s >= (_REST_AFTER_NEW_ROLES_S if has_new_roles else _REST_S)
