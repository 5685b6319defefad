"""What this UAV is to do with its tasks, by the assignments that it has heard."""

from typing import Any

from covcomp_ros.dispatch.assignment import Assignment, read_assignment
from covcomp_ros.dispatch.planners import Planners
from covcomp_ros.dispatch.quota import SMALLEST_SHARE
from covcomp_ros.errors import InputError

# Stands for the UAV's own name, which is unknown until an assignment arrives.
ON_BOARD = ''


class Role:
    def __init__(self) -> None:
        self.planners = Planners()
        self.own_name = ''  # as the last assignment gave it
        self.last_master: str | None = None  # it outlasts its assignment
        self.tracking: dict[str, Any] | None = None  # and so does this
        # So do these, for the next planner to learn of slow links: how often to probe each UAV.
        self.probe_periods_s: dict[str, float] = {}
        self.malformed_count = self.older_count = 0

    def hear(self, text: str, now_s: float) -> None:
        """A malformed assignment raises InputError, and the one in force stays."""
        try:
            assignment = read_assignment(text)
        except InputError:
            self.malformed_count += 1
            raise
        self.own_name = assignment.name
        self.older_count += not self.planners.hear(assignment, now_s)
        if followed := self.planners.in_force(now_s):
            self.last_master, self.probe_periods_s = followed.master, followed.probes
            self.tracking = self.tracking if followed.tracking is None else followed.tracking

    def is_worker(self, now_s: float) -> bool:
        assignment = self.planners.in_force(now_s)
        return assignment is not None and assignment.role == 'worker'

    def masters(self, now_s: float) -> tuple[str, ...]:
        """The other UAVs that this one computes for."""
        assignment = self.planners.in_force(now_s)
        return assignment.serves if assignment else ()

    def workers(self, now_s: float) -> list[str]:
        """The other members of this UAV's cluster, if it is a master."""
        assignment = self._as_master(now_s)
        if assignment is None:
            return []
        return [member for member in assignment.task_fractions if member != assignment.name]

    def shares(self, now_s: float) -> dict[str, float]:
        """Who is to get this UAV's tasks, and their fractions. None of those is 0."""
        assignment = self._as_master(now_s)
        if assignment is None:
            return {ON_BOARD: 1.0}
        return {
            ON_BOARD if member == assignment.name else member: share
            for member, share in assignment.task_fractions.items()
            if share >= SMALLEST_SHARE
        }

    def may_take(self, member: str, now_s: float) -> bool:
        """A master that its own fractions leave out still stands in. One with a 0 does not."""
        assignment = self._as_master(now_s)
        if member == ON_BOARD and assignment and assignment.name not in assignment.task_fractions:
            return True
        return member in self.shares(now_s)

    def _as_master(self, now_s: float) -> Assignment | None:
        assignment = self.planners.in_force(now_s)
        return assignment if assignment and assignment.role == 'master' else None
