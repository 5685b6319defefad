"""What masters cost where computers are pooled. The prices are those of model/pool_prices.py."""

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats, Ints, expand_ranges
from covcomp_ros.model.channel import airtime_tangent
from covcomp_ros.model.pool_prices import NEVER_S, Pairs, task_times
from covcomp_ros.search.airtime import rates_that_fit
from covcomp_ros.search.cover import Cover
from covcomp_ros.search.prices import TINY
from covcomp_ros.search.state import SearchState, nearest


def pooled_roles(size: int, masters: Ints) -> Ints:
    """Roles that tell only who the masters are."""
    roles = np.full(size, masters[0])
    roles[masters] = masters
    return roles


def without_costliest(state: SearchState, masters: Ints, costs: Floats, excess: float) -> Ints:
    """Drop those that see least for their (k,) ``costs``, until ``excess`` is saved."""
    cover, by_uav = Cover(state.cells, masters), np.full(state.problem.size, TINY)
    by_uav[masters] += costs
    for master, _ in cover.best_to_drop(by_uav, state.problem.required):
        cover.drop(master)
        if (excess := excess - by_uav[master]) <= 0:
            break
    return cover.masters


class MemberTable:
    """The members that each UAV might use as a master, likeliest first. All shapes are (n, m).

    A small swarm's table is whole, so its bounds are true. A large one's are estimates.
    """

    def __init__(self, state: SearchState) -> None:
        self._state, self._tuning, rows = state, state.tuning.pooled, state.uavs[:, None]
        self._is_whole = state.problem.size <= state.tuning.links.table_max_uavs
        members = np.tile(state.uavs, rows.shape) if self._is_whole else self._near_and_fast()
        rates, transfer_s = state.offers(rows, members)
        rates = np.where(np.diff(members, prepend=-1) > 0, rates, 0)  # each member only once
        task_s, air_s = task_times(state.problem.channel, rates, transfer_s)
        # Quick links and quick members take turns, and a UAV's own computer comes first.
        link_s = np.where(rates > 0, np.where(members == rows, -1, transfer_s), NEVER_S)
        order = np.minimum(link_s.argsort().argsort(), task_s.argsort().argsort() + 0.5).argsort()
        self.members, self.task_s = members[rows, order], task_s[rows, order]
        self.air_s = air_s[rows, order]

    def _near_and_fast(self) -> Ints:
        """Ascending: each UAV's nearest others, and the nearest among ever fewer fast computers."""
        problem, uavs, count = self._state.problem, self._state.uavs, self._tuning.nearest_fast
        found = [uavs[:, None], nearest(problem, uavs, uavs, self._tuning.nearest_uavs)]
        # Where computers are alike, these are members at every distance, as flocks need.
        fast = np.lexsort((self._state.rng.random(len(uavs)), -problem.compute_rates))
        while len(fast := fast[: len(fast) // count]):
            found.append(fast[nearest(problem, uavs, fast, count)])
        return np.sort(np.hstack(found))

    def widths(self, sets: Bools) -> Ints:
        """(sets,): how many members each master considers. Fewer masters each need more."""
        share = self._tuning.masters_per_member * sets.shape[1] // sets.sum(axis=1)
        return np.minimum(self._tuning.members + share, self.members.shape[1])

    def pairs(self, sets: Bools) -> Pairs:
        rows, masters = np.nonzero(sets)
        counts, starts = self.widths(sets)[rows], masters * self.members.shape[1]
        places = expand_ranges(starts, starts + counts)[1]
        columns = self.members, self.task_s, self.air_s
        return Pairs(counts, *(column.take(places) for column in columns))

    def tangents(
        self, prices: Floats, rates: Floats, width: int | None = None
    ) -> tuple[Floats, Floats]:
        """(sets, n): as a master, each UAV pays at least slope · R − offset a second.

        It buys its cheapest members first, each up to w_ij. The bound is tight at these rates.
        """
        task_s, air_s = self.task_s[:, :width], self.air_s[:, :width]
        air_prices = self._state.problem.channel.heard(prices[:, 1])[..., None]
        costs = prices[:, 0, self.members[:, :width]] * task_s + air_prices * air_s
        order = costs.argsort()
        offers = ((task_s < NEVER_S) / task_s)[self._state.uavs[:, None], order]
        return airtime_tangent(offers, np.take_along_axis(costs, order, 2), rates[:, None])

    def bounds(self, sets: Bools, prices: Floats, rate: float) -> Floats:
        """(sets,): R is no higher, by the (2, n) prices of any set. Tightest near ``rate``."""
        # The air around a UAV is limited only while it is a master, unless all hear each other.
        listeners = np.flatnonzero(prices[1] * self._state.problem.channel.cliques.any())
        keys = sets[:, listeners] @ 2.0 ** np.arange(len(listeners))
        _, firsts, kinds = np.unique(keys, return_index=True, return_inverse=True)
        valid = np.tile(prices, (len(firsts), 1, 1))
        valid[:, 1, listeners] *= sets[firsts][:, listeners]
        tangents = self.tangents(valid, np.full(len(firsts), rate))
        slopes, offsets = (np.einsum('su,su->s', each[kinds], sets) for each in tangents)
        return rates_that_fit(valid.sum(axis=(1, 2))[kinds], slopes, offsets)
