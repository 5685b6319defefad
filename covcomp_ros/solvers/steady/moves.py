"""Reach a goal while few UAVs change role or master.

It works from both ends: small repairs to the roles being flown, and undoing what the solver's
plan changes without need.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.objective import TOLERANCE, Objective
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.cells import Cells, cut_into_cells
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.solvers.steady.masters import (
    apply_change,
    is_allowed,
    masters_of,
    promising_changes,
    reversals,
)
from covcomp_ros.solvers.steady.workers import WorkerMoves

# Trials for WorkerMoves.lift: on each of many long shots, on a likely repair, and in spare time.
_BRIEF, _THOROUGH, _DOGGED = 10, 60, 400
_SINGLE_CHANGES_TRIED = 8


@dataclass(frozen=True)
class Goal:
    """To be as feasible as the solver's plan, with ``least_score`` in a Rank's second place."""

    objective: Objective
    feasible: bool
    least_score: float

    def least_rate(self, coverage: float) -> float:
        """The R that meets the goal at this coverage; infinite if none does."""
        objective, score = self.objective, self.least_score
        if objective.name == 'weighted':
            return score - objective.coverage_weight * coverage
        if objective.name == 'max_coverage':
            needs = (score, objective.arrival_rate) if self.feasible else (0.0, score)
        else:
            needs = (objective.min_coverage, score) if self.feasible else (score, 0.0)
        return needs[1] if coverage >= needs[0] - TOLERANCE else np.inf


def mend(problem: Problem, homes: Ints, kept: Ints, rate: float, deadline: Deadline) -> Ints:
    """``kept`` brought up to a rate by a few worker moves, or as it is if none are found."""
    workers = WorkerMoves(problem, homes, deadline)
    lifted = workers.lift(kept, rate, problem.size, _DOGGED)
    return kept if lifted is None else workers.send_spare_home(lifted, rate)


def fewest_moves(
    problem: Problem, goal: Goal, homes: Ints, kept: Ints, target: Ints, deadline: Deadline
) -> list[Ints]:
    """Roles that meet the goal by the cells, fewest moves first. The last is ``target``.

    ``homes`` are the roles being flown, ``kept`` their valid form, and ``target`` the solver's.
    """
    search = _Search(problem, goal, homes, target, deadline)
    search.reach(kept, problem.coverage(kept), _THOROUGH)
    if search.fewest > 1:
        trimmed = search.afresh_from_homes(target, problem.coverage(target))
        search.change_one_master(kept)
        search.undo_master_changes(trimmed, problem.coverage(target))
        search.undo_worker_moves()
        search.reach(kept, problem.coverage(kept), _DOGGED)
    return search.found[::-1]


class _Search:
    """``found`` holds roles that meet the goal, each with fewer moves than the one before."""

    def __init__(
        self, problem: Problem, goal: Goal, homes: Ints, target: Ints, deadline: Deadline
    ) -> None:
        self._problem, self._goal, self._homes, self._deadline = problem, goal, homes, deadline
        self.workers = WorkerMoves(problem, homes, deadline)
        self.found, self._best_coverage = [target], problem.coverage(target)

    @property
    def fewest(self) -> int:
        return self.workers.count(self.found[-1])

    def reach(
        self, roles: Ints, coverage: float, effort: int, rival: Ints | None = None
    ) -> Ints | None:
        """Meet the goal with these masters, in fewer moves than ``rival`` or the best so far."""
        least_rate = self._goal.least_rate(coverage)
        max_moves = (self.fewest if rival is None else self.workers.count(rival)) - 1
        if least_rate == np.inf or self.workers.count(roles) > max_moves:
            return None
        lifted = self.workers.lift(roles, least_rate, max_moves, effort)
        return None if lifted is None else self._keep(lifted, coverage)

    def afresh_from_homes(self, roles: Ints, coverage: float) -> Ints:
        """These masters, with the fewer moves of two ways: undoing spare ones, or starting over."""
        roles = self._keep(roles, coverage)
        at_home, strays = roles.copy(), self.workers.strays(roles)
        at_home[strays] = self._homes[strays]
        lifted = self.reach(at_home, coverage, _THOROUGH, rival=roles)
        return roles if lifted is None else lifted

    def change_one_master(self, kept: Ints) -> None:
        """Hand over, dissolve or found a single cluster."""
        if self._deadline.expired:
            return
        cells, deadline = self._cells, self._deadline.portion(0.4)
        changes = promising_changes(self._problem, cells, kept, self._goal.least_rate, deadline)
        for change, coverage in changes[:_SINGLE_CHANGES_TRIED]:
            self.reach(apply_change(self._problem, self._homes, kept, change), coverage, 3 * _BRIEF)

    def undo_master_changes(self, start: Ints, coverage: float) -> None:
        """Bring back old masters and drop new ones, one at a time, while the goal still holds."""
        if self._deadline.expired:
            return
        problem, roles = self._problem, start
        error = self._cells.coverage(masters_of(start)) - coverage
        for change in reversals(problem, self._homes, start):
            if self._deadline.expired:
                return
            if is_allowed(problem, roles, change):
                changed = apply_change(problem, self._homes, roles, change)
                new_coverage = self._cells.coverage(masters_of(changed)) - error
                if (undone := self.reach(changed, new_coverage, _BRIEF, rival=roles)) is not None:
                    roles, coverage = undone, new_coverage
        if roles is not start:
            self.afresh_from_homes(roles, coverage)

    def undo_worker_moves(self) -> None:
        """Send each stray of the best roles home in turn, and let others make up for it."""
        for stray in self.workers.strays(self.found[-1]):
            if self._deadline.expired:
                return
            changed = self.found[-1].copy()
            changed[stray] = self._homes[stray]
            self.reach(changed, self._best_coverage, _BRIEF)

    def _keep(self, roles: Ints, coverage: float) -> Ints:
        """Record roles that meet the goal, less the moves that they can spare."""
        roles = self.workers.send_spare_home(roles, self._goal.least_rate(coverage))
        if self.workers.count(roles) < self.fewest:
            self.found.append(roles)
            self._best_coverage = coverage
        return roles

    @cached_property
    def _cells(self) -> Cells:
        return cut_into_cells(self._problem)
