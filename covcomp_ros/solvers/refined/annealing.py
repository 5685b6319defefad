"""The search for large swarms: anneal the master set against prices, all clusters at once.

A sweep prices the clusters, hands some to better masters, and then adds or drops masters. Work
grows with the swarm's size and no faster. After each round the set gets its workers.
"""

import math
from functools import cached_property
from itertools import islice

import numpy as np

from covcomp_ros.model.arrays import Ints
from covcomp_ros.search.allocating import allocation_time_s
from covcomp_ros.search.cover import Cover
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.incumbent import Incumbent
from covcomp_ros.search.moves import masters_of
from covcomp_ros.search.pool_costs import PoolCosts
from covcomp_ros.search.prices import TINY
from covcomp_ros.search.state import SearchState, nearest
from covcomp_ros.solvers.refined.air_load import AirLoad
from covcomp_ros.solvers.refined.master_costs import MasterCosts


class Annealing:
    _air: AirLoad  # of the last update; masters come and go through it

    def __init__(
        self, state: SearchState, best: Incumbent, deadline: Deadline, masters: Ints
    ) -> None:
        self._state, self._best, self._full_deadline = state, best, deadline
        self._tuning = state.tuning.annealing
        self._costs = PoolCosts(state) if state.problem.is_pooled else MasterCosts(state)
        self._cover = Cover(state.cells, masters)
        # The share of the level that allocations have lately reached.
        self._reach = self._tuning.first_reach
        self._sweep_s = 0.0

    def run(self, is_warm: bool) -> bool:
        """Ever longer rounds, until they stop paying. False if time ran out first."""
        tuning = self._tuning
        # Noise would soon spoil a set that is known to be good, or that sees everything.
        if is_warm or self._cover.coverage >= self._best.most_coverage - 1e-9:
            self._offer()
        self._update()
        self._resize()
        number = idle_rounds = 0
        while idle_rounds < self._state.tuning.stages.max_idle_rounds:
            advances, sweeps = self._best.advances, tuning.sweeps[: number + 1][-1]
            temperature = 0.0 if is_warm and not number else tuning.temperature
            deadline = self._deadline().portion(tuning.time_shares[number > 0])
            self._anneal(sweeps, temperature, deadline)
            self._offer()
            for _ in range(tuning.cold_sweeps):
                if self._deadline().remaining_s < tuning.sweeps_per_allocation * self._sweep_s:
                    return False
                self._sweep(0.0)
                self._offer()
            idle_rounds = idle_rounds + 1 if self._best.advances == advances else 0
            number += 1
        return True

    @cached_property
    def _successors(self) -> Ints:
        """(n, m): the eligible UAVs next to each."""
        state, eligible = self._state, np.flatnonzero(self._state.problem.eligible)
        return eligible[
            nearest(state.problem, state.uavs, eligible, state.tuning.links.nearest_uavs)[:, 1:]
        ]

    def _deadline(self) -> Deadline:
        """It leaves time to score the masters in hand."""
        masters = max(len(self._cover.masters), len(self._best.masters))
        problem, deadline = self._state.problem, self._full_deadline
        # A pool's linear programme may not leave the search without time.
        allocation_s = min(
            allocation_time_s(problem), (deadline.elapsed_s + deadline.remaining_s) / 3
        )
        return deadline.portion(1, problem.scoring_time_s(masters) + allocation_s)

    def _anneal(self, sweeps: int, temperature: float, deadline: Deadline) -> None:
        for done in range(sweeps):
            if deadline.remaining_s <= self._sweep_s:
                return
            time_used = deadline.elapsed_s / (deadline.elapsed_s + deadline.remaining_s)
            self._sweep(temperature * (1 - max(done / sweeps, time_used)))

    def _update(self) -> None:
        """Price the masters, and hold the air to the rate that is needed or within reach."""
        level, floor = self._costs.update(self._cover.masters), self._best.objective.rate_floor
        needs = self._costs.airtime_needs(floor / self._reach or level)
        self._air = AirLoad(self._state, self._cover, needs)
        self._air.relieve()

    def _sweep(self, temperature: float) -> None:
        began_s = self._full_deadline.elapsed_s
        self._update()
        self._hand_over(temperature)
        self._resize()
        self._sweep_s = self._full_deadline.elapsed_s - began_s

    def _hand_over(self, temperature: float) -> None:
        """Line 4 of Algorithm 1, with noise."""
        state, cover, costs, rng = self._state, self._cover, self._costs, self._state.rng
        masters, tuning = costs.masters, self._tuning
        may_move = ~state.problem.required[masters]
        may_move &= rng.random(len(masters)) < tuning.handover_share
        clusters = rng.permutation(np.flatnonzero(may_move))
        columns = rng.permutation(self._successors.shape[1])[: tuning.successors]
        leaders = np.column_stack([masters, self._successors[masters][:, columns]])[clusters]
        values = costs.leader_values(clusters, leaders) * self._going_coverage_per_rate()
        values += temperature * cover.cells.footprints.mean() * rng.gumbel(size=values.shape)
        for candidates, rate_values in zip(leaders, values, strict=True):
            if not cover.is_master[candidates[0]]:
                continue
            self._air.drop(candidates[0])
            totals = cover.gains(candidates) + rate_values
            is_open = ~cover.is_master[candidates] & self._air.fits(candidates)
            successor = candidates[np.where(is_open, totals, -np.inf).argmax()]
            self._air.add(successor)
            costs.inherit(successor, candidates[0])

    def _going_coverage_per_rate(self) -> float:
        """What a unit of R is worth, by the coverage that one master more or less brings."""
        problem, cover, costs = self._state.problem, self._cover, self._costs.costs()
        _, adding = next(cover.best_to_add(costs, problem.eligible), (0, 0.0))
        _, dropping = next(cover.best_to_drop(costs, problem.required), (0, adding))
        # The floor lets R choose among masters that cover alike.
        return max((adding + dropping) / 2, 1e-6 / costs[cover.is_master].sum())

    def _resize(self) -> None:
        """Line 3 of Algorithm 1, and its reverse."""
        # For a fixed rate the air is held within its limit anyway, and only workers can run short.
        level = self._costs.compute_level if self._best.objective.rate_floor else self._costs.level
        self._fit_count(self._reach * level)

    def _fit_count(self, rate: float) -> None:
        """Drop masters, or add them, while that pays. The present ones have about ``rate``."""
        problem, cover, level = self._state.problem, self._cover, self._costs.level + TINY
        costs = self._costs.costs()
        most = math.ceil(self._tuning.resized_share * len(cover.masters))

        def merit(coverage: float, extra_cost: float) -> float:
            # R falls as 1 / k.
            estimate = rate / max(1 + extra_cost / level, 0.5)
            return float(self._best.merits(np.array(coverage), np.array(estimate)))

        extra = 0.0
        for master, _ in islice(cover.best_to_drop(costs, problem.required), most):
            after = merit(cover.coverage - cover.loss(master), extra - costs[master])
            if after < merit(cover.coverage, extra):
                break
            self._air.drop(master)
            extra -= costs[master]
        for must_fit in True, False:
            for uav, _ in cover.best_to_add(costs, problem.eligible):
                after = merit(cover.coverage + cover.gain(uav), extra + costs[uav])
                is_covered = cover.coverage >= self._best.needed_coverage
                if is_covered and (not most or after <= merit(cover.coverage, extra)):
                    return
                if not must_fit or self._air.fits(np.array([uav]))[0]:
                    self._air.add(uav)
                    extra, most = extra + costs[uav], max(most - 1, 0)
            if cover.coverage >= self._best.needed_coverage:
                return

    def _offer(self) -> None:
        """Give the masters their workers and offer the plan. Mend it while it is infeasible."""
        state, best, costs, tuning = self._state, self._best, self._costs, self._tuning
        for _ in range(tuning.allocation_tries):
            masters, deadline = self._cover.masters, self._deadline()
            costs.update(masters)
            roles, rate = costs.allocate(deadline.portion(tuning.allocation_time_share))
            best.offer(roles, (state.cells.coverage(masters), rate))
            surprise = rate / (costs.level + TINY) - self._reach
            self._reach += tuning.reach_pace * max(surprise, -tuning.max_reach_fall)
            if self._cover.cells is not state.cells:
                self._cover = Cover(state.cells, masters)
            missing = 1 - rate / (best.objective.rate_floor or TINY)
            if self._cover.coverage < best.needed_coverage:
                self._air = AirLoad(state, self._cover, costs.airtime_needs(rate))
                self._fit_count(rate)
            elif not best.objective.rate_floor or missing <= 0:
                return
            else:
                worst = self._cover.best_to_drop(costs.costs(), state.problem.required)
                for master, _ in islice(worst, math.ceil(missing * len(masters) / 2)):
                    self._cover.drop(master)
            if deadline.expired:
                break
        if len(best.masters) < len(masters) / 2:
            roles, rate = costs.with_fewer_masters(roles, best.objective.rate_floor)
            best.offer(roles, (state.cells.coverage(masters_of(roles)), rate))
