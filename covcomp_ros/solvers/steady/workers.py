"""For fixed masters, bring every cluster up to a rate while few workers leave their home.

A UAV's home is its master in the plan being flown. With NO_MASTER there, it moves for free.
"""

import heapq
from collections.abc import Iterator
from functools import lru_cache
from itertools import count

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.model.problem import NO_MASTER, Problem
from covcomp_ros.search.deadline import Deadline

_BRANCHES = 4
# While this many clusters are poor, progress is never undone, which would multiply the trials.
_POOR_CLUSTERS_TAKEN_IN_TURN = 4
_REMEMBERED_RATES = 2_000_000


class WorkerMoves:
    def __init__(self, problem: Problem, homes: Ints, deadline: Deadline) -> None:
        self._problem, self._homes, self._deadline = problem, homes, deadline
        self._uavs = np.arange(problem.size)
        self._has_home = homes != NO_MASTER
        self._offers_to = lru_cache(_REMEMBERED_RATES // problem.size)(
            lambda master: problem.member_rates(np.array(master), self._uavs)
        )

    def count(self, roles: Ints) -> int:
        """How many UAVs change role or master by choice."""
        return int(np.count_nonzero(self._has_home & (roles != self._homes)))

    def strays(self, roles: Ints) -> Ints:
        """Workers away from a home that is still a master."""
        away = self._has_home & (roles != self._homes) & (roles != self._uavs)
        return np.flatnonzero(away & (roles[self._homes] == self._homes))

    def send_spare_home(self, roles: Ints, least_rate: float) -> Ints:
        """Undo each move that no cluster needs for ``least_rate``."""
        roles = roles.copy()
        contributions = self._problem.member_rates(roles, self._uavs)
        rates = np.bincount(roles, contributions, len(roles))
        strays = self.strays(roles)
        at_home = self._problem.member_rates(self._homes[strays], strays)
        waiting = dict(zip(strays, at_home, strict=True))
        waited = np.inf
        while len(waiting) < waited:
            waited = len(waiting)
            for stray in list(waiting):
                if rates[roles[stray]] - contributions[stray] >= least_rate:
                    rates[roles[stray]] -= contributions[stray]
                    roles[stray] = self._homes[stray]
                    rates[roles[stray]] += waiting.pop(stray)
        return roles

    def lift(self, roles: Ints, least_rate: float, max_moves: int, effort: int) -> Ints | None:
        """Roles with all clusters at ``least_rate``, or None after ``effort`` fruitless trials.

        A best-first search: the poorest cluster takes a worker, whose old cluster may then have
        to take another, so chains and swaps arise too.
        """
        contributions = self._problem.member_rates(roles, self._uavs)
        masters = np.flatnonzero(roles == self._uavs)
        order, seen = count(), set()
        fewest_poor, trials_left = len(masters) + 1, effort
        # Each entry is a cost, then the roles and w_ij from before a move, then that move.
        queue = [(0.0, next(order), roles, contributions, int(masters[0]), int(masters[0]))]
        while queue and trials_left and not self._deadline.expired:
            _, _, roles, contributions, worker, master = heapq.heappop(queue)
            roles, contributions = roles.copy(), contributions.copy()
            roles[worker], contributions[worker] = master, self._offers_to(master)[worker]
            if (key := hash(roles.tobytes())) in seen:
                continue
            seen.add(key)
            trials_left -= 1
            shortfalls = least_rate - np.bincount(roles, contributions, len(roles))
            poor = int(np.count_nonzero(shortfalls[masters] > 0))
            if not poor:
                return roles
            if poor < fewest_poor:
                fewest_poor, trials_left = poor, effort
                if poor >= _POOR_CLUSTERS_TAKEN_IN_TURN:
                    queue.clear()
            master = int(masters[shortfalls[masters].argmax()])
            for cost, worker in self._recruits(roles, contributions, shortfalls, master, max_moves):
                heapq.heappush(queue, (cost, next(order), roles, contributions, worker, master))
        return None

    def _recruits(
        self, roles: Ints, contributions: Floats, shortfalls: Floats, master: int, max_moves: int
    ) -> Iterator[tuple[float, int]]:
        """The best workers for a master to take, each with the moves made and still expected."""
        is_master, typical_rate = roles == self._uavs, contributions.mean()

        def expected_moves(shortfall: Floats) -> Floats:
            # The slight slope below zero prefers a surplus, which lasts longer as UAVs move.
            workers_short = shortfall / typical_rate
            return np.where(
                shortfall > 0,
                0.6 + 2 * workers_short,
                0.05 * np.expm1(np.minimum(workers_short, 0)),
            )

        now = expected_moves(shortfalls)
        leaves_home = (roles == self._homes).astype(int) - (self._homes == master)
        moves = self.count(roles) + leaves_home
        costs = (
            moves
            + now[is_master].sum()
            + (expected_moves(shortfalls[master] - self._offers_to(master)) - now[master])
            + (expected_moves(shortfalls[roles] + contributions) - now[roles])
        )
        allowed = np.flatnonzero(~is_master & (roles != master) & (moves <= max_moves))
        if len(allowed) > _BRANCHES:
            allowed = allowed[np.argpartition(costs[allowed], _BRANCHES)[:_BRANCHES]]
        return zip(costs[allowed].tolist(), allowed.tolist(), strict=True)
