"""The search for large swarms: anneal the master set against prices, all clusters at once.

A sweep prices the clusters, hands some to better masters, and then adds or drops masters. Work
grows with the swarm's size and no faster. Cold sweeps are balanced and offered as plans.
"""

import math
from collections.abc import Iterator
from itertools import count, islice
from random import Random

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.model.problem import Problem
from covcomp_ros.solvers.cells import Cells
from covcomp_ros.solvers.deadline import Deadline, scoring_time_s
from covcomp_ros.solvers.refined.balancing import Balancer
from covcomp_ros.solvers.refined.cover import Cover
from covcomp_ros.solvers.refined.fewest_masters import local_strength
from covcomp_ros.solvers.refined.first_masters import USUAL_REACH, first_masters
from covcomp_ros.solvers.refined.handovers import leader_values, possible_successors
from covcomp_ros.solvers.refined.incumbent import Incumbent
from covcomp_ros.solvers.refined.links import link_up
from covcomp_ros.solvers.refined.market import Market, clear_market

# Hot sweeps in each round. The last length repeats.
_ROUND_SWEEPS = (5, 18, 54, 160)
_COLD_SWEEPS = 3
_IDLE_ROUNDS = 3
# The noise on a handover at a round's start, as a share of what one master covers.
_HEAT = 0.03
_MOVING_SHARE = 0.5
_SUCCESSORS_TRIED = 9
_FORGETTING = 0.98


class Relocation:
    def __init__(self, problem: Problem, cells: Cells, best: Incumbent, deadline: Deadline) -> None:
        self._problem, self._best, self._full_deadline = problem, best, deadline
        self._rng = np.random.default_rng(problem.settings['seed'])
        self._random = Random(problem.settings['seed'])
        self._cover = Cover(cells)
        self._strength = local_strength(problem)
        self._master_share = cells.shares[cells.covered].sum() / problem.size
        # (n,), about 1: a master's price, and for a worker the price it would have as a master.
        self._prices = np.ones(problem.size)
        # (n,): what each UAV turned out to cost as a master, so that mistakes are not repeated.
        self._past_prices = np.zeros(problem.size)
        self._reach = USUAL_REACH
        self._coverage_per_rate: float | None = None

    def run(self, start_masters: Ints | None) -> None:
        if start_masters is None or not len(start_masters):
            start_masters = first_masters(
                self._problem, self._cover, self._strength, self._full_deadline
            )
        self._cover.reset(start_masters)
        self._resize(self._price_clusters(), heat=0.0)
        self._settle(patience=0.2)
        if self._deadline().expired:
            return
        self._successors = possible_successors(self._problem, self._rng)
        idle_rounds, round_s = 0, 0.0
        for number in count():
            deadline, advances = self._deadline(), self._best.advances
            if deadline.expired or idle_rounds == _IDLE_ROUNDS:
                return
            # A round that leaves too little time for a longer one is stretched to the deadline.
            is_last = deadline.remaining_s < 6 * round_s
            sweeps = _ROUND_SWEEPS[min(number, len(_ROUND_SWEEPS) - 1)]
            self._anneal(2 * sweeps if is_last else sweeps, deadline.portion(0.7))
            for _ in range(4 * _COLD_SWEEPS if is_last else _COLD_SWEEPS):
                if not self._deadline().expired:
                    self._sweep(heat=0.0)
                    self._settle(patience=1.0)
            idle_rounds = idle_rounds + 1 if self._best.advances == advances else 0
            round_s = deadline.elapsed_s

    def _deadline(self) -> Deadline:
        """It leaves time to finish a sweep and to score the masters in hand."""
        problem = self._problem
        masters = max(len(self._cover.masters), len(self._best.masters))
        reserve_s = scoring_time_s(masters, problem.size, problem.region.dimensions)
        return self._full_deadline.portion(1, 1.4 * reserve_s)

    def _anneal(self, sweeps: int, deadline: Deadline) -> None:
        for done in range(sweeps):
            time_used = deadline.elapsed_s / (deadline.elapsed_s + deadline.remaining_s)
            if time_used >= 1:
                return
            self._sweep(heat=_HEAT * (1 - max(done / sweeps, time_used)))

    def _sweep(self, heat: float) -> None:
        market = self._price_clusters()
        self._hand_over(market, heat)
        self._resize(market, heat)

    def _price_clusters(self) -> Market:
        masters, prices = self._cover.masters, self._prices
        links = link_up(self._problem, masters)
        market = clear_market(links, prices[masters], steps=8, sharpness=12, fairness=12)
        prices[masters] = market.prices * len(masters)
        self._past_prices *= _FORGETTING
        self._past_prices[masters] = prices[masters]
        # A worker would pay its masters' price, and more if it has fewer UAVs around it.
        firsts, groups = links.worker_groups()
        workers = links.workers[firsts]
        paid = market.splits * (prices * self._strength)[masters][links.clusters]
        prices[workers] = np.bincount(groups, paid) / self._strength[workers]
        return market

    def _costs(self, market: Market) -> Floats:
        """(n,): the R that each UAV costs as a master."""
        return np.maximum(self._prices, self._past_prices) * market.level / len(market.prices)

    def _additions(self, costs: Floats) -> Iterator[tuple[int, float]]:
        return self._cover.best_to_add(costs, self._problem.eligible)

    def _removals(self, costs: Floats) -> Iterator[tuple[int, float]]:
        return self._cover.best_to_drop(costs, self._problem.required)

    def _exchange_rate(self, market: Market) -> float:
        """The coverage that a unit of R is worth: 1 / λ, or the going rate for one more master."""
        objective = self._problem.objective
        if objective.name == 'weighted':
            return 1 / max(objective.coverage_weight, 1e-9)
        _, adding = next(self._additions(self._costs(market)), (0, 0.0))
        _, dropping = next(self._removals(self._costs(market)), (0, adding))
        # The floor lets R choose among masters that cover alike.
        going = max((adding + dropping) / 2, 1e-6 / market.level)
        self._coverage_per_rate = 0.7 * (self._coverage_per_rate or going) + 0.3 * going
        return self._coverage_per_rate

    def _hand_over(self, market: Market, heat: float) -> None:
        cover, rng, masters = self._cover, self._rng, market.links.masters
        may_move = ~self._problem.required[masters] & (rng.random(len(masters)) < _MOVING_SHARE)
        clusters = rng.permutation(np.flatnonzero(may_move))
        columns = rng.permutation(self._successors.shape[1])[:_SUCCESSORS_TRIED]
        leaders = np.column_stack([masters, self._successors[masters][:, columns]])[clusters]
        values = leader_values(self._problem, market, clusters, leaders)
        values = values * self._exchange_rate(market)
        values += heat * self._master_share * rng.gumbel(size=values.shape)
        for candidates, rate_values in zip(leaders, values, strict=True):
            cover.drop(candidates[0])
            totals = cover.gains(candidates) + rate_values
            successor = candidates[np.where(cover.is_master[candidates], -np.inf, totals).argmax()]
            cover.add(successor)
            self._prices[successor] = self._prices[candidates[0]]

    def _resize(self, market: Market, heat: float) -> None:
        cover, objective, costs = self._cover, self._problem.objective, self._costs(market)
        master_count = len(market.prices)
        # Prices hold only for small changes.
        few = 1 + master_count // 30
        for master, merit in self._removals(costs):
            if merit > 0:
                break
            cover.drop(master)
        if objective.name == 'weighted':
            self._trade_at(self._exchange_rate(market), costs, few)
            return
        pairs = zip(self._removals(costs), self._additions(costs), strict=False)
        for (master, its_merit), (uav, merit) in islice(pairs, few):
            if merit > its_merit:
                cover.drop(master)
                cover.add(uav)
        if objective.name == 'max_rate':
            # Cooling wins coverage back, so a hot set may fall a little short.
            self._fit_coverage(self._best.needed_coverage + 2e-5 - heat / 2, costs)
        else:
            excess = market.level * self._reach / max(objective.arrival_rate, 1e-12) - 1
            self._change_count(
                math.floor(master_count * np.clip(excess, -0.25, 0.25 + 1 / master_count)), costs
            )

    def _trade_at(self, coverage_per_rate: float, costs: Floats, most: int) -> None:
        for master, merit in islice(self._removals(costs), most):
            if merit < coverage_per_rate:
                self._cover.drop(master)
        for uav, merit in islice(self._additions(costs), most):
            if merit > coverage_per_rate:
                self._cover.add(uav)

    def _fit_coverage(self, needed: float, costs: Floats) -> None:
        cover = self._cover
        for master, _ in self._removals(costs):
            if cover.coverage - cover.loss(master) < needed:
                break
            cover.drop(master)
        for uav, _ in self._additions(costs):
            if cover.coverage >= needed:
                break
            cover.add(uav)

    def _change_count(self, change: int, costs: Floats) -> None:
        for master, _ in islice(self._removals(costs), max(-change, 0)):
            self._cover.drop(master)
        for uav, _ in islice(self._additions(costs), max(change, 0)):
            self._cover.add(uav)

    def _settle(self, patience: float) -> None:
        """Balance whole workers and offer the plan. Drop masters while it misses the rate."""
        objective = self._problem.objective
        for _ in range(3):
            loose = self._price_clusters()
            masters = loose.links.masters
            market = clear_market(loose.links, loose.prices, steps=15, sharpness=28, fairness=60)
            balancer = Balancer(market, self._problem.size, self._random)
            balancer.run(int(patience * len(masters)) + 20, self._deadline())
            self._best.offer(balancer.master_of())
            self._reach += 0.5 * (
                max(balancer.rate / loose.level, self._reach - 0.02) - self._reach
            )
            if objective.is_feasible(1.0, balancer.rate) or self._full_deadline.expired:
                return
            costs = self._costs(loose)
            costs[masters] *= balancer.strain()
            shortfall = 1 - balancer.rate / objective.arrival_rate
            self._change_count(-math.ceil(len(masters) * shortfall * 0.7), costs)
