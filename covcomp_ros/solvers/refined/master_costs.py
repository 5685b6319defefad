"""The R that each UAV of a large swarm costs as a master, in workers and in airtime."""

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.search.airtime import NEWTON_STEPS, least_airtime, rates_that_fit
from covcomp_ros.search.allocating import allocate, with_fewer_masters
from covcomp_ros.search.candidate_links import candidate_links
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.fewest_masters import local_rates
from covcomp_ros.search.moves import Allocated
from covcomp_ros.search.prices import TINY, Split, split_workers
from covcomp_ros.search.state import SearchState
from covcomp_ros.solvers.refined.handovers import leader_values


class MasterCosts:
    """``split`` and ``level``, a smooth estimate of R, are those of the last update."""

    split: Split

    def __init__(self, state: SearchState) -> None:
        self._state, size = state, state.problem.size
        self.local_rates = local_rates(state) + TINY
        # About 1: a master's price, and for a worker the price that it would have as a master.
        self._prices, self._past_prices = np.ones(size), np.zeros(size)
        self.level, self.airtime_costs = 0.0, np.zeros(size)
        self.compute_weight = 1.0  # how far workers, and not airtime, hold R down

    def costs(self) -> Floats:
        """(n,)"""
        per_price = self.compute_weight * self.level / len(self.split.prices)
        return per_price * np.maximum(self._prices, self._past_prices) + self.airtime_costs + TINY

    @property
    def masters(self) -> Ints:
        return self.split.links.masters

    @property
    def compute_level(self) -> float:
        """The level, were there air enough."""
        return self.split.level

    def leader_values(self, clusters: Ints, leaders: Ints) -> Floats:
        """(c, m): what R would gain if each of these clusters had each of its ``leaders``."""
        values = self.compute_weight * leader_values(self._state, self.split, clusters, leaders)
        return values - self.airtime_costs[leaders]

    def allocate(self, deadline: Deadline) -> Allocated:
        return allocate(self._state, self.masters, deadline)

    def with_fewer_masters(self, roles: Ints, rate: float) -> Allocated:
        roles = with_fewer_masters(self._state, roles, rate)
        return Allocated(roles, self._state.problem.rate(roles))

    def inherit(self, successor: int, master: int) -> None:
        self._prices[successor] = self._prices[master]

    def update(self, masters: Ints) -> float:
        """Price these ascending masters, and return their level."""
        tuning, links = self._state.tuning.annealing, candidate_links(self._state, masters)
        self.split = split_workers(links, tuning.prices, self._prices[masters])
        prices = self.split.prices * len(masters)
        # A worker would pay its masters' price, and more if it has fewer UAVs around it.
        self._prices = self._as_masters(prices * self.local_rates[masters]) / self.local_rates
        self._past_prices *= tuning.cost_memory
        self._past_prices[masters] = prices
        self.level = self.split.level
        if links.air_s.any():
            self._price_airtime(masters)
        return self.level

    def airtime_needs(self, rate: float) -> Floats:
        """(n,): the least airtime that each UAV needs for this rate, beside these masters."""
        if not self.split.links.air_s.any():
            return np.zeros(self._state.problem.size)
        slopes, offsets = self._tangents(rate)
        return np.maximum(slopes * rate - offsets, 0)

    def _tangents(self, rate: float) -> tuple[Floats, Floats]:
        uavs, masters = self._state.uavs, self.split.links.masters
        return least_airtime(self._state, np.isin(uavs, masters)[None], 0, uavs, rate)

    def _price_airtime(self, masters: Ints) -> None:
        tuning, channel = self._state.tuning.annealing, self._state.problem.channel
        interference, level = channel.interference(masters), self.level + TINY
        for _ in range(NEWTON_STEPS):
            slopes, offsets = self._tangents(level)
            heard = interference.sums(slopes[masters]), interference.sums(offsets[masters])
            # The limit of the air around each master, and last that of the workers.
            limits = np.append(rates_that_fit(channel.airtime, *heard), self.split.level) + TINY
            level = limits.min()
        weights = (level / limits) ** tuning.prices.fairness
        weights[:-1] /= interference.sums(np.ones(len(masters)))
        weights /= weights.sum()
        self.level, self.compute_weight = level, max(weights[-1], 0.02)
        prices = interference.sums(weights[:-1] / (heard[0] + TINY))
        latest = np.maximum(slopes * level - offsets, 0) * self._as_masters(prices)
        memory = tuning.airtime_memory * self.airtime_costs.any()
        self.airtime_costs = memory * self.airtime_costs + (1 - memory) * latest

    def _as_masters(self, values: Floats) -> Floats:
        """(n,): each master's value, and for a worker the mean value of those it works for."""
        links = self.split.links
        shares = self.split.shares * values[links.clusters]
        spread = np.bincount(links.workers, shares, self._state.problem.size).astype(float)
        spread[links.masters] = values
        return spread
