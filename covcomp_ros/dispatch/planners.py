"""Which assignment is in force, while planners restart, repeat themselves or compete."""

import math
from dataclasses import dataclass

from covcomp_ros.dispatch.assignment import Assignment

_REMEMBERED_PLANNERS = 16
# One more plan from a replaced planner may just be late. This many show that it still runs.
_PLANS_THAT_SHOW_LIFE = 2


def precedence(uavs_heard: int, planner_id: str) -> tuple[int, str]:
    """Of rival planners, the least by this key wins, among planners and dispatchers alike."""
    return -uavs_heard, planner_id


@dataclass
class _Planner:
    assignment: Assignment
    expires_s: float
    plans_since_newcomer: int = 0


class Planners:
    """Validity runs from the time of receipt, so no two hosts need to agree on the time."""

    def __init__(self) -> None:
        self._by_id: dict[str, _Planner] = {}  # in the order of their first appearance

    @property
    def any_heard(self) -> bool:
        return bool(self._by_id)

    def hear(self, assignment: Assignment, now_s: float) -> bool:
        """Take an assignment. Return False if its planner has already sent a later one."""
        expires_s = now_s + assignment.valid_for_s
        planner = self._by_id.get(assignment.planner_id)
        if planner is None:
            self._welcome(_Planner(assignment, expires_s))
        elif assignment.sequence > planner.assignment.sequence:
            planner.assignment, planner.expires_s = assignment, expires_s
            planner.plans_since_newcomer += 1
        elif assignment.sequence < planner.assignment.sequence:
            return False
        elif assignment.planner_id == next(reversed(self._by_id)):
            planner.assignment, planner.expires_s = assignment, expires_s
        return True

    def in_force(self, now_s: float) -> Assignment | None:
        """That of the newest planner; among rivals, that of the first by ``precedence``.

        Dispatchers may meet rivals in different orders, but all of them agree on that.
        """
        valid = self._valid(now_s)
        if not valid:
            return None
        newest, running = valid[-1], [one.assignment for one in valid if _shows_life(one)]
        if not running or (len(running) == 1 and newest.plans_since_newcomer):
            return newest.assignment
        all_tell = all(one.assignment.uavs_heard is not None for one in valid)

        def heard(assignment: Assignment) -> int:
            """A planner of release 1.1 shows only whether it hears this UAV."""
            return (assignment.uavs_heard or 0) if all_tell else assignment.role != 'unassigned'

        best = min(running, key=lambda one: precedence(heard(one), one.planner_id))
        # The newest may be a stray that never sent another, so its id counts for nothing yet.
        return newest.assignment if heard(newest.assignment) > heard(best) else best

    def rivals(self, now_s: float) -> list[str]:
        """The ids of planners that are sending at the same time, if there are several."""
        ids = sorted(planner.assignment.planner_id for planner in self._valid(now_s))
        return ids if len(ids) > 1 else []

    def _valid(self, now_s: float) -> list[_Planner]:
        return [planner for planner in self._by_id.values() if now_s < planner.expires_s]

    def _welcome(self, newcomer: _Planner) -> None:
        # It is taken for a restart, until one of the others is heard again.
        for planner in self._by_id.values():
            planner.expires_s, planner.plans_since_newcomer = -math.inf, 0
        self._by_id[newcomer.assignment.planner_id] = newcomer
        if len(self._by_id) > _REMEMBERED_PLANNERS:
            del self._by_id[next(iter(self._by_id))]


def _shows_life(planner: _Planner) -> bool:
    return planner.plans_since_newcomer >= _PLANS_THAT_SHOW_LIFE
