"""Reach a goal while few UAVs change role or master.

It works from both ends: small repairs to the roles being flown, and undoing what the solver's
plan changes without need.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from covcomp_ros.live.steady_repair import place_unassigned
from covcomp_ros.live.steady_workers import WorkerMoves
from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.objective import TOLERANCE, Objective
from covcomp_ros.model.problem import NO_MASTER, Problem
from covcomp_ros.solvers.cells import Cells, cut_into_cells
from covcomp_ros.solvers.deadline import Deadline

# Trials for WorkerMoves.lift, on a likely repair and on each of many long shots.
_THOROUGH, _BRIEF = 80, 10
_MAX_SINGLE_CHANGES = 8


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


def fewest_moves(
    problem: Problem, goal: Goal, homes: Ints, kept: Ints, target: Ints, deadline: Deadline
) -> list[Ints]:
    """Roles that meet the goal by the cells, fewest moves first. The last is ``target``.

    ``homes`` are the roles being flown, ``kept`` their valid form, and ``target`` the solver's.
    """
    search = _Search(problem, goal, homes, target, deadline)
    search.reach(kept, problem.coverage(kept), _THOROUGH)
    if search.fewest > 1:
        undone = search.undo_master_changes(target)
        search.change_one_master(kept, target)
        search.undo_worker_moves(min(search.found[-1], undone, key=search.workers.count))
    return search.found[::-1]


class _Search:
    """``found`` holds roles that meet the goal, each with fewer moves than the one before."""

    def __init__(
        self, problem: Problem, goal: Goal, homes: Ints, target: Ints, deadline: Deadline
    ) -> None:
        self._problem, self._goal, self._homes, self._deadline = problem, goal, homes, deadline
        self._uavs = np.arange(problem.size)
        self.workers = WorkerMoves(problem, homes, deadline)
        self.found = [target]
        self._keep(target, problem.coverage(target))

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

    def undo_master_changes(self, roles: Ints) -> Ints:
        """Bring back old masters and drop new ones, one at a time, while the goal still holds."""
        roles = self._afresh_from_homes(self._keep(roles, self._problem.coverage(roles)))
        for dropped, added in self._reversals(roles):
            if self._deadline.expired:
                break
            if self._can_change(roles, dropped, added):
                changed = self._with_masters_changed(roles, dropped, added)
                undone = self.reach(changed, self._coverage(changed), _BRIEF, rival=roles)
                roles = roles if undone is None else undone
        return self._afresh_from_homes(roles)

    def change_one_master(self, kept: Ints, target: Ints) -> None:
        """Hand over, dissolve or found a single cluster, the most promising first."""
        sizes = np.bincount(kept[kept == self._homes], minlength=len(kept))
        old, new = self._masters(kept), self._masters(target)
        newcomers = np.setdiff1d(new, old)
        changes = [(NO_MASTER, added) for added in newcomers]
        for master in old[sizes[old] < self.fewest]:
            successors = np.union1d(
                np.flatnonzero(kept == master), self._nearest(newcomers, master)
            )
            changes += [(master, added) for added in (NO_MASTER, *successors)]

        promising = []
        for dropped, added in changes:
            if self._deadline.expired:
                return
            if self._can_change(kept, dropped, added):
                masters = np.append(old[old != dropped], [added] * int(added != NO_MASTER))
                coverage = self._coverage(masters.astype(np.int64))
                if self._goal.least_rate(coverage) < np.inf:
                    roles = self._with_masters_changed(kept, dropped, added)
                    promising.append(
                        (self._moves_expected(roles, coverage), coverage, dropped, added)
                    )
        for _, coverage, dropped, added in sorted(promising)[:_MAX_SINGLE_CHANGES]:
            self.reach(self._with_masters_changed(kept, dropped, added), coverage, 2 * _BRIEF)

    def undo_worker_moves(self, roles: Ints) -> None:
        """Send each stray home in turn, and let others make up for it."""
        if self._deadline.expired:
            return
        coverage = self._coverage(roles)
        for stray in self.workers.strays(roles):
            if self._deadline.expired:
                return
            changed = roles.copy()
            changed[stray] = self._homes[stray]
            undone = self.reach(changed, coverage, _BRIEF, rival=roles)
            roles = roles if undone is None else undone

    def _keep(self, roles: Ints, coverage: float) -> Ints:
        """Record roles that meet the goal, less the moves that they can spare."""
        roles = self.workers.send_spare_home(roles, self._goal.least_rate(coverage))
        if self.workers.count(roles) < self.fewest:
            self.found.append(roles)
        return roles

    def _afresh_from_homes(self, roles: Ints) -> Ints:
        """The same masters, with workers moved only as the goal demands, if that moves fewer."""
        strays = self.workers.strays(roles)
        if self._deadline.expired or not len(strays):
            return roles
        at_home = roles.copy()
        at_home[strays] = self._homes[strays]
        lifted = self.reach(at_home, self._coverage(roles), _THOROUGH, rival=roles)
        return roles if lifted is None else lifted

    def _reversals(self, roles: Ints) -> list[tuple[int, int]]:
        """(dropped, added) master changes that lead back toward the homes."""
        old, new = self._masters(self._homes), self._masters(roles)
        retired, promoted = np.setdiff1d(old, new), np.setdiff1d(new, old)
        # New clusters are matched to old ones by the members they share, else by distance.
        moved = np.isin(roles, promoted) & np.isin(self._homes, retired)
        shared = Counter(zip(roles[moved].tolist(), self._homes[moved].tolist(), strict=True))
        matches = [pair for pair, _ in shared.most_common()]
        matches += [(one, other) for one in promoted for other in self._nearest(retired, one)]
        return [
            *dict.fromkeys(matches),
            *((NO_MASTER, master) for master in retired),
            *((master, NO_MASTER) for master in promoted),
        ]

    def _can_change(self, roles: Ints, dropped: int, added: int) -> bool:
        problem = self._problem
        if added != NO_MASTER and (roles[added] == added or not problem.eligible[added]):
            return False
        if dropped == NO_MASTER:
            return True
        leaves_a_master = added != NO_MASTER or (roles != dropped).any()
        return roles[dropped] == dropped and not problem.required[dropped] and leaves_a_master

    def _with_masters_changed(self, roles: Ints, dropped: int, added: int) -> Ints:
        """The dropped master's members go home, or else to the added one, whose own return."""
        changed = np.where(roles == dropped, added, roles)
        if added != NO_MASTER:
            changed[added] = added
        is_master = changed == self._uavs
        has_home = (self._homes != NO_MASTER) & is_master[self._homes] & ~is_master
        returns = has_home & ((roles == dropped) | (self._homes == added))
        return place_unassigned(self._problem, np.where(returns, self._homes, changed))

    def _moves_expected(self, roles: Ints, coverage: float) -> float:
        rates = self._problem.cluster_rates(roles)[self._masters(roles)]
        shortfall = np.maximum(self._goal.least_rate(coverage) - rates, 0).sum()
        return float(self.workers.count(roles) + 2 * shortfall * len(roles) / rates.sum())

    def _masters(self, roles: Ints) -> Ints:
        return np.flatnonzero(roles == self._uavs)

    def _nearest(self, uavs: Ints, to: int) -> Ints:
        offsets_m = self._problem.positions[uavs] - self._problem.positions[to]
        return uavs[np.argsort(np.linalg.norm(offsets_m, axis=1))[:2]]

    def _coverage(self, masters: Ints) -> float:
        cells, error = self._cells_and_error
        return cells.coverage(np.unique(masters)) - error

    @cached_property
    def _cells_and_error(self) -> tuple[Cells, float]:
        """The cells, and by how much they overrate the solver's masters and so those like them."""
        cells, masters = cut_into_cells(self._problem), self._masters(self.found[0])
        return cells, cells.coverage(masters) - self._problem.coverage(masters)
