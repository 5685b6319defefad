"""Reach a target while few UAVs change role or master.

It works from both ends: small repairs to the roles being flown, and undoing what the solver's
plan changes without need. A UAV's home is its master in the plan being flown.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.objective import TOLERANCE, Objective, Rank
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import NO_MASTER, Problem
from covcomp_ros.replanning.steady.masters import (
    Promise,
    apply_change,
    fewest_moves_first,
    is_allowed,
    promising_changes,
    reversals,
)
from covcomp_ros.search.allocating import with_fewer_masters
from covcomp_ros.search.candidate_links import candidate_links
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.moves import masters_of
from covcomp_ros.search.prices import split_workers
from covcomp_ros.search.state import SearchState
from covcomp_ros.search.whole_workers.balancing import Balancer

# Attempts at balancing, which is random: on each of many long shots, and on a likely repair.
_BRIEF, _THOROUGH = 1, 6
_SINGLE_CHANGES_TRIED = 8


@dataclass(frozen=True)
class Target:
    """To be ``feasible`` or not, with a rank's score of at least ``least_score``."""

    objective: Objective
    feasible: bool
    least_score: float

    def least_rate(self, coverage: float) -> float:
        """The R that meets the target at this coverage; infinite if none does."""
        rank = Rank(self.feasible, self.least_score * (1 - TOLERANCE), np.inf)
        return float(self.objective.rate_to_beat(rank, coverage, TOLERANCE / 10))

    def is_met(self, problem: Problem, roles: Ints) -> bool:
        return problem.rate(roles) >= self.least_rate(problem.coverage(roles))


class FewMoves:
    """``homes`` may hold NO_MASTER, for a UAV that moves for free."""

    def __init__(self, state: SearchState, homes: Ints) -> None:
        self._state, self._problem, self._homes = state, state.problem, homes
        # Of the search in hand. Each of the roles found has fewer moves than those before it.
        self._target, self._deadline = Target(state.problem.objective, True, 0.0), Deadline(0)
        self._found: list[Ints] = []

    def restore(self, kept: Ints, previous: Plan, deadline: Deadline) -> Ints:
        """Feasible roles near ``kept``, or ``kept`` itself if no small change gives any."""
        problem, objective = self._problem, self._problem.objective
        # Coverage may fall as far as it must, but a new master must not cost much of the rate.
        margin = problem.settings['switch_margin']
        for least_score in [previous.rate / (1 + margin)] * (not objective.rate_floor) + [0.0]:
            self._begin(Target(objective, True, least_score), deadline, [])
            if self._reach(kept, problem.coverage(kept), _THOROUGH) is None:
                self._change_one_master(kept)
            if (roles := self._confirmed()) is not None:
                return roles
        fewer = with_fewer_masters(self._state, kept, objective.rate_floor)
        return fewer if problem.rank(fewer).feasible else kept

    def fewest(self, target: Target, kept: Ints, solved: Ints, deadline: Deadline) -> Ints:
        """Roles that meet the target, as ``solved`` does. ``kept`` is the homes, made valid."""
        problem = self._problem
        self._begin(target, deadline, [solved])
        self._reach(kept, problem.coverage(kept), _THOROUGH)
        if self._count(self._found[-1]) > 1:
            trimmed = self._afresh_from_homes(solved, problem.coverage(solved))
            self._change_one_master(kept)
            self._undo_master_changes(trimmed, problem.coverage(solved))
        roles = self._confirmed()
        return solved if roles is None else roles

    def _begin(self, target: Target, deadline: Deadline, found: list[Ints]) -> None:
        self._target, self._deadline, self._found = target, deadline, found

    def _confirmed(self) -> Ints | None:
        """Roles were judged by the cells, so score them truly."""
        for roles in reversed(self._found):
            if self._target.is_met(self._problem, roles):
                return roles
            if self._deadline.expired:
                break
        return None

    def _count(self, roles: Ints) -> int:
        """How many UAVs change role or master by choice."""
        return int(np.count_nonzero((self._homes != NO_MASTER) & (roles != self._homes)))

    def _reach(
        self, roles: Ints, coverage: float, attempts: int, rival: Ints | None = None
    ) -> Ints | None:
        """Meet the target with these masters, in fewer moves than ``rival`` or the best so far."""
        rate, best = self._target.least_rate(coverage), None
        rivals = self._found[-1:] if rival is None else [rival]
        too_many = self._count(rivals[0]) if rivals else len(roles) + 1
        unavoidable = self._count(self._at_home(roles))
        if rate == np.inf or unavoidable >= too_many or self._deadline.expired:
            return None
        for reached in self._attempts(roles, rate, attempts):
            if reached is not None and self._count(reached) < too_many:
                best, too_many = reached, self._count(reached)
            if too_many <= unavoidable + 1 or self._deadline.expired:
                break
        if best is not None and (not self._found or too_many < self._count(self._found[-1])):
            self._found.append(best)
        return best

    def _attempts(self, roles: Ints, rate: float, count: int) -> Iterator[Ints | None]:
        """For each attempt, roles with these masters that have this rate, or None."""
        state, tuning = self._state, self._state.tuning
        links = candidate_links(state, masters_of(roles), (roles, self._homes))
        split = split_workers(links, tuning.beam.prices)
        for _ in range(count if tuning.beam.level_error * split.level >= rate else 0):
            balancer = Balancer(state, split, roles, self._homes)
            if is_reached := balancer.reach(rate, 3 * tuning.balancing.patience, self._deadline):
                balancer.send_spare_home(rate)
            yield balancer.roles if is_reached else None

    def _likeliest_first(self, kept: Ints, changes: list[Promise]) -> list[Promise]:
        return fewest_moves_first(self._state, kept, changes, self._deadline.portion(0.2))

    def _at_home(self, roles: Ints) -> Ints:
        """These masters, with each worker back home if that is one of them."""
        is_master, homes = roles == self._state.uavs, self._homes
        return np.where((homes != NO_MASTER) & is_master[homes] & ~is_master, homes, roles)

    def _afresh_from_homes(self, roles: Ints, coverage: float) -> Ints:
        """These masters, with the fewer moves of two ways: undoing spare ones, or starting over."""
        for start, attempts in (roles, _BRIEF), (self._at_home(roles), _THOROUGH):
            reached = self._reach(start, coverage, attempts, rival=roles)
            roles = roles if reached is None else reached
        return roles

    def _change_one_master(self, kept: Ints) -> None:
        """Hand over, dissolve or found a single cluster."""
        if self._deadline.expired:
            return
        deadline = self._deadline.portion(0.25)
        changes = promising_changes(self._state, kept, self._target.least_rate, deadline)
        for change, coverage, _ in self._likeliest_first(kept, changes)[:_SINGLE_CHANGES_TRIED]:
            self._reach(apply_change(self._state, self._homes, kept, change), coverage, _BRIEF)

    def _undo_master_changes(self, start: Ints, coverage: float) -> None:
        """Bring back old masters and drop new ones, one at a time, while the target still holds."""
        if self._deadline.expired:
            return
        state, roles = self._state, start
        error = state.cells.coverage(masters_of(start)) - coverage
        for change in reversals(self._problem, self._homes, start):
            if self._deadline.expired:
                return
            if is_allowed(self._problem, roles, change):
                changed = apply_change(state, self._homes, roles, change)
                new_coverage = state.cells.coverage(masters_of(changed)) - error
                if (undone := self._reach(changed, new_coverage, _BRIEF, roles)) is not None:
                    roles, coverage = undone, new_coverage
        if roles is not start:
            self._afresh_from_homes(roles, coverage)
