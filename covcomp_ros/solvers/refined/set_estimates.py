"""Estimates of R for many master sets at once, and for all their neighbours.

A batch of sets is a boolean array (sets, n). Its prices are (sets, n) too, and 0 at workers.
"""

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.search.airtime import NEWTON_STEPS, least_airtime, rates_that_fit
from covcomp_ros.search.prices import TINY, adjust_prices, bid_kernel
from covcomp_ros.search.state import SearchState
from covcomp_ros.search.whole_workers.head_counts import HeadCounts
from covcomp_ros.solvers.refined.greedy_sets import usage_at

# OpenBLAS starts threads above this many multiplications. They stall on a busy machine.
_ONE_THREAD = 2**18


class SetEstimates:
    def __init__(self, state: SearchState) -> None:
        self._state, problem = state, state.problem
        self._own_rates, self._channel = problem.compute_rates, problem.channel
        self._tuning = tuning = state.tuning.beam
        self._offers = state.tables[0] * ~np.eye(problem.size, dtype=bool)  # w_ij, but not w_ii
        self._kernel = bid_kernel(self._offers, self._own_rates, tuning.prices.sharpness)
        self._yields = np.ascontiguousarray((self._kernel * self._offers).T)
        self._heads = HeadCounts(self._own_rates, self._offers, tuning.counted_workers)
        self._uses_air = state.quickest_links[2].any()
        if self._uses_air:
            self._hears = self._channel.interference(state.uavs).sums(np.eye(problem.size))

    def usage_at(self, rates: Floats) -> Floats:
        return usage_at(self._state, rates)

    def ceilings(self, sets: Bools) -> Floats:
        """(sets, n): the rate of each UAV as a master, if all of a set's workers were its own."""
        return self._own_rates + _product(~sets, self._offers.T)

    def levels(self, sets: Bools, prices: Floats | None = None) -> tuple[Floats, Floats]:
        """(sets,): about the R of split workers. Also better prices. Every set needs a master."""
        tuning, slots = self._tuning.prices, np.flatnonzero(sets)
        steps = tuning.cold_steps if prices is None else tuning.warm_steps
        prices = 1.0 * sets if prices is None else prices
        rows, masters = np.divmod(slots, sets.shape[1])
        firsts, spread = np.searchsorted(rows, np.arange(len(sets))), np.zeros(sets.shape)
        is_worker = (~sets).astype(float)

        def received_at(powers: Floats) -> Floats:
            spread.reshape(-1)[slots] = powers
            totals = _product(spread, self._kernel)
            return powers * _product(is_worker / totals, self._yields).take(slots)

        # The true level lies between the poorest cluster and the priced mean, at any step.
        high, low = np.minimum.reduceat(self.ceilings(sets).take(slots), firsts), 0.0 * firsts
        start = self._own_rates[masters], prices.take(slots), firsts
        for better, rates, levels in adjust_prices(received_at, *start, tuning, steps):
            high = np.minimum(high, levels)
            low = np.maximum(low, np.minimum.reduceat(rates, firsts))
            spread.reshape(-1)[slots] = better
        levels = np.minimum((high + low) / 2, self._heads.bounds(sets))
        return self.within_airtime(sets, levels), spread

    def closer_look(self, sets: Bools, levels: Floats, prices: Floats) -> tuple[Floats, Floats]:
        """Better levels and prices. None are worth their time, as rounding errs by more."""
        return levels, prices

    def within_airtime(self, sets: Bools, levels: Floats) -> Floats:
        """(sets,): the levels, lowered to what the channel can carry at best."""
        rows, masters = np.nonzero(sets)
        for _ in range(NEWTON_STEPS if self._uses_air else 0):
            tangents = np.zeros((2, *sets.shape))
            tangents[:, rows, masters] = least_airtime(
                self._state, sets, rows, masters, levels[rows]
            )
            heard = (_product(part, self._hears) for part in tangents)
            fitting = rates_that_fit(self._channel.airtime, *heard)
            levels = np.minimum(levels, np.where(sets, fitting, np.inf).min(axis=1))
        return levels

    def neighbours(
        self, sets: Bools, prices: Floats, levels: Floats, dropped: Ints
    ) -> tuple[Floats, Floats]:
        """(sets, d, n + 1): about the R if any UAV replaces a master in ``dropped``, (sets, d).

        The index n stands for no UAV, and is first in ``dropped``. Also each UAV's likely price
        as a master, (sets, n).
        """
        uavs, rows = self._state.uavs, np.arange(len(sets))[:, None]
        offers, own = self._offers.astype(np.float32, order='F'), self._own_rates.astype(np.float32)
        prices = prices.astype(np.float32)
        # What each UAV is worth to its master, and to the next best one: (sets, n).
        bids = prices[..., None] * offers  # (sets, master, worker)
        owners = np.where(sets, uavs, bids.argmax(axis=1))
        worth = np.where(sets, prices * own, bids[rows, owners, uavs])
        bids[rows, owners, uavs] = 0
        fallback = bids.max(axis=1)
        freed = (owners[:, None] == dropped[..., None]).astype(np.float32)  # (sets, d, n)
        worths = worth[:, None] + freed * (fallback - worth)[:, None]
        total = worths.sum(axis=2, keepdims=True)
        price_sum = ((1 - freed) * prices[:, None]).sum(axis=2, keepdims=True)

        # A newcomer hires each worker that is worth more to it. Only freed ones change in worth.
        likely = np.where(prices[rows, owners] > 0, prices[rows, owners], prices.max())
        kept, released = np.where(sets, np.inf, worth)[..., None], fallback[..., None]
        own_price = likely[:, None]  # (sets, 1, newcomer)
        new_bids = own_price * offers.T  # (sets, worker, newcomer)
        surplus = new_bids - np.minimum(new_bids, kept)
        more = new_bids - np.minimum(new_bids, released) - surplus
        gains = _product(freed, more) + surplus.sum(axis=1, keepdims=True) + own_price * own
        added = (total - worths + gains) / (price_sum + own_price)
        padded = np.vstack([self._offers.T, 0 * own])
        added = np.minimum(added, self.ceilings(sets)[:, None] + padded[dropped])
        bounds = np.concatenate([added, total / (price_sum + 1e-30)], axis=2).astype(float)
        if self._uses_air:
            bounds = np.minimum(bounds, self._neighbours_airtime(sets, levels, dropped))
        # A bound overstates a neighbour about as much as it does the set itself.
        rates = bounds * (levels / (bounds[:, 0, -1] + TINY))[:, None, None]
        floor = self._state.problem.objective.rate_floor
        aims = np.full(len(sets), floor) if floor else levels
        return np.minimum(rates, self._heads.neighbour_bounds(sets, dropped, aims)), likely

    def _neighbours_airtime(self, sets: Bools, levels: Floats, dropped: Ints) -> Floats:
        """(sets, d, n + 1): the R that fits around the busiest old master, and the new one."""
        uavs, rows = self._state.uavs, np.arange(len(sets))[:, None]
        stays = sets[:, None] & (dropped[..., None] != uavs)  # (sets, d, n)
        tangents = np.array(least_airtime(self._state, sets, rows, uavs, levels[:, None] + TINY))
        heard = _product(stays * tangents[:, :, None], self._hears)  # (2, sets, d, n)
        fitting = np.where(stays, rates_that_fit(self._channel.airtime, *heard), np.inf)
        busiest = fitting.argmin(axis=2)
        at_busiest = np.take_along_axis(heard, busiest[None, ..., None], axis=3)
        with_new = at_busiest + tangents[:, :, None] * self._hears[busiest]
        added = np.minimum(
            rates_that_fit(self._channel.airtime, *with_new),
            rates_that_fit(self._channel.airtime, *(heard + tangents[:, :, None])),
        )
        return np.concatenate([added, fitting.min(axis=2, keepdims=True)], axis=2)


def _product(batch: np.ndarray, matrix: np.ndarray) -> Floats:
    """``batch @ matrix``, a few rows at a time, so that it stays on one core."""
    rows = max(_ONE_THREAD // (matrix.shape[-2] * matrix.shape[-1]) - 1, 2)
    batch = batch.astype(matrix.dtype, copy=False)
    if batch.shape[-2] <= rows:
        return batch @ matrix
    # A single row would count as a vector, for which threads start much sooner.
    blocks = np.array_split(batch, min(-(-batch.shape[-2] // rows), batch.shape[-2] // 2), axis=-2)
    return np.concatenate([block @ matrix for block in blocks], axis=-2)
