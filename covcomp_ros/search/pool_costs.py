"""``MasterCosts`` for pooled computers, in a swarm too large for many linear programmes."""

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.model.pool_prices import (
    Pairs,
    carried_rates,
    first_prices,
    price_pools,
    task_times,
)
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.moves import Allocated, masters_of
from covcomp_ros.search.pooled import MemberTable, pooled_roles, without_costliest
from covcomp_ros.search.prices import TINY
from covcomp_ros.search.state import SearchState, nearest


class PoolCosts:
    """``masters`` and ``level``, a smooth estimate of R, are those of the last update."""

    masters: Ints

    def __init__(self, state: SearchState) -> None:
        self._state, self._tuning, self._table = state, state.tuning.pooled, MemberTable(state)
        self._prices = np.zeros((1, 2, state.problem.size))
        self._costs, self.level = np.zeros(state.problem.size), 0.0

    def update(self, masters: Ints) -> float:
        state, tuning, sets = self._state, self._tuning, np.isin(self._state.uavs, masters)[None]
        prices, steps = first_prices(state.problem.compute_rates, sets), tuning.cold_steps
        if self._prices.any():
            prices, steps = self._prices + tuning.fresh_share * prices, tuning.warm_steps
        self.masters, self._sets, self._pairs = masters, sets, self._pairs_for(sets)
        pricing = price_pools(
            state.problem.channel, sets, self._pairs, prices, steps, tuning.fairness
        )
        self._prices, self.level = pricing.prices, float(pricing.levels[0])
        width = min(self._table.widths(sets)[0] + tuning.members, self._table.members.shape[1])
        slopes, offsets = self._table.tangents(self._prices, pricing.levels, width)
        paid = np.maximum(slopes[0] * self.level - offsets[0], 0)
        # A master that its listed members cannot carry pays more for the rest.
        supplies = (1 / self._table.task_s[:, :width]).sum(axis=1)
        paid *= np.clip(self.level / supplies, 1, 1e6)
        latest = self.level * paid / (paid[masters].sum() + TINY) + TINY
        memory = tuning.cost_memory * self._costs.any()
        self._costs = memory * self._costs + (1 - memory) * latest
        return self.level

    def costs(self) -> Floats:
        return self._costs

    @property
    def compute_level(self) -> float:
        return self.level

    def airtime_needs(self, rate: float) -> Floats:
        return np.zeros(self._state.problem.size)

    def leader_values(self, clusters: Ints, leaders: Ints) -> Floats:
        return -self._costs[leaders]

    def inherit(self, successor: int, master: int) -> None:
        pass

    def allocate(self, deadline: Deadline) -> Allocated:
        """With a rate that these masters are sure to carry."""
        roles = pooled_roles(self._state.problem.size, self.masters)
        return Allocated(roles, float(self._sure_rates().min()))

    def with_fewer_masters(self, roles: Ints, rate: float) -> Allocated:
        masters = masters_of(roles)
        while True:
            self.update(masters)
            if (sure := self._sure_rates()).min() < rate:
                shortfalls = np.maximum(1 - sure / rate, 0)
                # Each master that goes makes up for the shortfall of about one.
                costs = shortfalls * self._costs[masters]
                costs *= np.count_nonzero(costs) / costs.sum()
                # Twice that saves rounds near the rate, but from far below would leave too few.
                excess = min(2 * shortfalls.sum(), len(masters) / 4)
                masters = without_costliest(self._state, masters, costs, excess)
            if len(masters) == len(sure):
                return Allocated(pooled_roles(len(roles), masters), float(sure.min()))

    def _sure_rates(self) -> Floats:
        """(k,): rates that the masters can certainly carry at once, near the best that they can."""
        channel, steps = self._state.problem.channel, self._tuning.sure_steps
        pricing = price_pools(channel, self._sets, self._pairs, self._prices, steps)
        return carried_rates(channel, self.masters, self._pairs, pricing.fractions)

    def _pairs_for(self, sets: Bools) -> Pairs:
        """Those of the table, and each UAV with its nearest masters, lest it be left out."""
        state, masters, size = self._state, np.flatnonzero(sets), sets.size
        listed = self._table.pairs(sets)
        near = nearest(state.problem, state.uavs, masters, self._tuning.nearest_masters)
        keys = [
            np.arange(len(masters)).repeat(listed.counts) * size + listed.members,
            (near * size + state.uavs[:, None]).ravel(),
        ]
        ordered = np.sort(np.concatenate(keys))
        clusters, members = np.divmod(ordered[np.diff(ordered, prepend=-1) > 0], size)
        times = task_times(state.problem.channel, *state.offers(masters[clusters], members))
        return Pairs(np.bincount(clusters), members, *times)
