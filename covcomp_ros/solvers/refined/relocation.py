"""The search for large swarms: anneal the master set against prices, all clusters at once.

A sweep prices the clusters, hands some to better masters, and then adds or drops masters. Work
grows with the swarm's size and no faster. Cold sweeps are balanced and offered as plans.
"""

from functools import cached_property
from itertools import count
from random import Random

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.cells import Cells
from covcomp_ros.search.deadline import Deadline, scoring_time_s
from covcomp_ros.solvers.refined.balancing import Balancer
from covcomp_ros.solvers.refined.cover import Cover
from covcomp_ros.solvers.refined.fewest_masters import NEIGHBOURS, local_strength
from covcomp_ros.solvers.refined.first_masters import USUAL_REACH, first_masters
from covcomp_ros.solvers.refined.handovers import leader_values, possible_successors
from covcomp_ros.solvers.refined.incumbent import Incumbent
from covcomp_ros.solvers.refined.links import link_up
from covcomp_ros.solvers.refined.market import Market, clear_market
from covcomp_ros.solvers.refined.resizing import Resizer

# Hot sweeps in each round. The last length repeats.
_ROUND_SWEEPS = (5, 18, 54, 160)
_COLD_SWEEPS = 2
# A cold sweep and its settling take about as long as this many sweeps.
_SWEEPS_PER_SETTLING = 3
_SETTLING_TRIES = 5
_IDLE_ROUNDS = 3
# The noise on a handover at a round's start, as a share of what one master covers.
_HEAT = 0.03
_MOVING_SHARE = 0.5
_SUCCESSORS_TRIED = 9
_MOST_NEIGHBOURS, _MOST_PAIRS, _CHOOSINESS = 100, 200_000, 4
_FORGETTING = 0.98
_COVERAGE_MARGIN = 2e-5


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
        # The share of the market's level that whole workers have lately reached.
        self._reach = USUAL_REACH
        self._resizer = Resizer(problem, self._cover)
        self._sweep_s = 0.0

    def run(self, start_masters: Ints | None) -> None:
        """Rounds of annealing, each longer than the last, until they stop paying."""
        is_warm = self._place_first_masters(start_masters)
        self._resize(self._price_clusters(), heat=0.0)
        idle_rounds, round_s = 0, 0.0
        for number in count():
            deadline, advances = self._deadline(), self._best.advances
            # A round that leaves too little time for a longer one is stretched to the deadline.
            stretch = 3 if deadline.remaining_s < 6 * round_s else 1
            sweeps = stretch * _ROUND_SWEEPS[min(number, len(_ROUND_SWEEPS) - 1)]
            heat = 0.0 if is_warm and number == 0 else _HEAT
            self._anneal(sweeps, heat, deadline.portion(0.7 if number else 0.45))
            self._settle()
            for _ in range(stretch * _COLD_SWEEPS):
                if self._deadline().remaining_s < _SWEEPS_PER_SETTLING * self._sweep_s:
                    return
                self._sweep(heat=0.0)
                self._settle()
            idle_rounds = idle_rounds + 1 if self._best.advances == advances else 0
            round_s = deadline.elapsed_s
            if (
                idle_rounds == _IDLE_ROUNDS
                or deadline.remaining_s <= _SWEEPS_PER_SETTLING * self._sweep_s
            ):
                return

    def _place_first_masters(self, given: Ints | None) -> bool:
        """Return whether they are the given ones."""
        problem, cover, deadline = self._problem, self._cover, self._full_deadline
        is_warm = given is not None and len(given) > 0
        masters = given if is_warm else None
        if masters is None:
            masters = first_masters(problem, cover, self._strength, deadline)
        cluster_size = problem.size // len(masters)
        if cluster_size > 2 * NEIGHBOURS and not deadline.expired:
            # Few masters can pick their spots, and what counts is who lives further around.
            neighbours = min(2 * cluster_size, _MOST_NEIGHBOURS, _MOST_PAIRS // problem.size)
            self._strength = local_strength(problem, neighbours) ** _CHOOSINESS
            if not is_warm:
                masters = first_masters(problem, cover, self._strength, deadline)
        cover.reset(masters)
        return is_warm

    @cached_property
    def _successors(self) -> Ints:
        return possible_successors(self._problem, self._rng)

    def _deadline(self) -> Deadline:
        """It leaves time to score the masters in hand."""
        problem = self._problem
        masters = max(len(self._cover.masters), len(self._best.masters))
        reserve_s = scoring_time_s(masters, problem.size, problem.region.dimensions)
        return self._full_deadline.portion(1, reserve_s)

    def _anneal(self, sweeps: int, heat: float, deadline: Deadline) -> None:
        for done in range(sweeps):
            if deadline.remaining_s <= self._sweep_s:
                return
            time_used = deadline.elapsed_s / (deadline.elapsed_s + deadline.remaining_s)
            self._sweep(heat * (1 - max(done / sweeps, time_used)))

    def _sweep(self, heat: float) -> None:
        began_s = self._full_deadline.elapsed_s
        market = self._price_clusters()
        self._hand_over(market, heat)
        self._resize(market, heat)
        self._sweep_s = self._full_deadline.elapsed_s - began_s

    def _price_clusters(self) -> Market:
        masters, prices = self._cover.masters, self._prices
        links = link_up(self._problem, masters)
        market = clear_market(links, prices[masters], steps=10, sharpness=12, fairness=12)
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

    def _hand_over(self, market: Market, heat: float) -> None:
        cover, rng, masters = self._cover, self._rng, market.links.masters
        may_move = ~self._problem.required[masters] & (rng.random(len(masters)) < _MOVING_SHARE)
        clusters = rng.permutation(np.flatnonzero(may_move))
        columns = rng.permutation(self._successors.shape[1])[:_SUCCESSORS_TRIED]
        leaders = np.column_stack([masters, self._successors[masters][:, columns]])[clusters]
        values = leader_values(self._problem, market, clusters, leaders)
        values = values * self._resizer.coverage_per_rate(self._costs(market))
        values += heat * self._master_share * rng.gumbel(size=values.shape)
        for candidates, rate_values in zip(leaders, values, strict=True):
            cover.drop(candidates[0])
            totals = cover.gains(candidates) + rate_values
            successor = candidates[np.where(cover.is_master[candidates], -np.inf, totals).argmax()]
            cover.add(successor)
            self._prices[successor] = self._prices[candidates[0]]

    def _resize(self, market: Market, heat: float) -> None:
        # Cooling wins coverage back, so a hot set may fall a little short.
        needed_coverage = self._best.needed_coverage + _COVERAGE_MARGIN - heat / 2
        rates, level = self._reach * market.cluster_rates, self._reach * market.level
        self._resizer.resize(self._costs(market), rates, level, needed_coverage)

    def _settle(self) -> None:
        """Balance whole workers and offer the plan. Drop masters while it misses the rate."""
        problem, cover = self._problem, self._cover
        if self._best.needs_every_gap_filled():
            eligible = np.flatnonzero(problem.eligible)
            cover.reset(problem.measure.with_gaps_filled(cover.masters, eligible))
        for _ in range(_SETTLING_TRIES):
            loose = self._price_clusters()
            market = clear_market(loose.links, loose.prices, steps=24, sharpness=28, fairness=60)
            balancer = Balancer(market, problem.size, self._random)
            deadline = self._deadline()
            balancer.run(len(market.prices) + 20, deadline.portion(0.6))
            self._best.offer(balancer.master_of())
            # One badly placed master says little about the next set.
            self._reach += 0.7 * max(balancer.rate / market.level - self._reach, -0.015)
            if problem.objective.is_feasible(1.0, balancer.rate):
                return
            if deadline.expired and len(self._best.masters) > len(market.prices) / 2:
                return
            costs = self._costs(loose)
            costs[cover.masters] *= balancer.strain()
            self._resizer.fit_rate(costs, self._reach * loose.cluster_rates, balancer.rate)
