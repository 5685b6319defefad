"""``SetEstimates`` for pooled computers."""

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.model.pool_prices import first_prices, price_pools
from covcomp_ros.search.airtime import rates_that_fit
from covcomp_ros.search.pooled import MemberTable
from covcomp_ros.search.prices import TINY
from covcomp_ros.search.state import SearchState


class PoolEstimates:
    """A set's prices are (3, n): p_j, a_l, and what a task would cost each worker as a master."""

    def __init__(self, state: SearchState) -> None:
        self._problem, self._tuning = state.problem, state.tuning.pooled
        self._table = MemberTable(state)
        self._lone_rates = state.problem.channel.lone_rates(*state.tables)

    def usage_at(self, rates: Floats) -> Floats:
        """(2, rates, n): the share of all computers, and of the air, that each master needs."""
        everyone = np.ones((1, self._problem.size), dtype=bool)
        prices, usage = first_prices(self._problem.compute_rates, everyone), []
        for kind in np.eye(2)[..., None]:
            slopes, offsets = self._table.tangents(prices * kind, rates, self._tuning.nearest_uavs)
            usage.append(slopes * rates[:, None] - offsets + TINY**0.25)
        return np.where(rates[:, None] > self._lone_rates, np.inf, usage)

    def levels(self, sets: Bools, prices: Floats | None = None) -> tuple[Floats, Floats]:
        if not len(sets):
            return np.zeros(0), np.zeros((0, 3, sets.shape[1]))
        first = first_prices(self._problem.compute_rates, sets)
        if prices is None:
            return self._priced(sets, first, self._tuning.cold_steps)
        # A new master bids up the time of its members.
        table, (rows, newcomers) = self._table, np.nonzero(sets * prices[:, 2])
        air_prices = self._problem.channel.heard(prices[:, 1])[rows, newcomers, None]
        bids = prices[rows, 2, newcomers, None] - air_prices * table.air_s[newcomers]
        start = prices[:, :2] + self._tuning.fresh_share * first
        members = rows[:, None], 0, table.members[newcomers]
        start[members] = np.maximum(start[members], bids / table.task_s[newcomers])
        return self._priced(sets, start, self._tuning.warm_steps)

    def closer_look(self, sets: Bools, levels: Floats, prices: Floats) -> tuple[Floats, Floats]:
        """Few steps miss a master that starves, and a linear programme takes far longer."""
        return self._priced(sets, prices[:, :2], self._tuning.cold_steps)

    def _priced(self, sets: Bools, prices: Floats, steps: int) -> tuple[Floats, Floats]:
        pricing = price_pools(self._problem.channel, sets, self._table.pairs(sets), prices, steps)
        levels = np.minimum(pricing.levels, np.where(sets, self._lone_rates, np.inf).min(axis=1))
        return levels, np.concatenate([pricing.prices, np.zeros(sets[:, None].shape)], axis=1)

    def neighbours(
        self, sets: Bools, prices: Floats, levels: Floats, dropped: Ints
    ) -> tuple[Floats, Floats]:
        size, floor = sets.shape[1], self._problem.objective.rate_floor
        aims = np.full(len(sets), floor) if floor else levels
        tangents = np.zeros((2, len(sets), size + 1))
        tangents[..., :size] = self._table.tangents(prices, aims, self._table.widths(sets).max())
        totals = (tangents[..., :size] * sets).sum(axis=2, keepdims=True)
        kept = totals - np.take_along_axis(tangents, dropped[None], 2)  # (2, sets, d)
        rates = rates_that_fit(1.0, *(kept[..., None] + tangents[:, :, None]))
        rates = np.minimum(rates, np.append(self._lone_rates, self._lone_rates.max()))
        # A bound overstates a neighbour about as much as it does the parent.
        rates *= np.minimum(levels / (rates[:, 0, size] + TINY), 1)[:, None, None]
        prices = prices.copy()
        prices[:, 2] = tangents[0, :, :size] * ~sets
        return rates, prices
