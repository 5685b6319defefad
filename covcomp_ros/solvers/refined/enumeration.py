"""The proved optimum of a small swarm: every master set, best bound first."""

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats
from covcomp_ros.search.cover import coverages_of
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.incumbent import Incumbent
from covcomp_ros.search.pooled import MemberTable, pooled_roles
from covcomp_ros.search.state import SearchState
from covcomp_ros.search.whole_workers.partitions import (
    ROUNDING,
    highest_capacities,
    offer_best_clusters,
    subsets,
)
from covcomp_ros.solvers.refined.set_estimates import SetEstimates

_SETS_PER_BATCH = 48


def enumerate_plans(state: SearchState, best: Incumbent, deadline: Deadline) -> bool:
    """Offer the optimum to ``best``. False if time ran out first."""
    problem = state.problem
    sets = subsets(problem.size)[1:]
    sets = sets[((sets >= problem.required) & (sets <= problem.eligible)).all(axis=1)]
    settle = _settle_pools if problem.is_pooled else _settle_clusters
    return settle(state, best, sets, coverages_of(state.cells, sets), deadline)


def _settle_pools(
    state: SearchState, best: Incumbent, sets: Bools, coverages: Floats, deadline: Deadline
) -> bool:
    """The prices of each set that is solved bound the rates of all the others."""
    problem, table = state.problem, MemberTable(state)
    lone_rates = problem.channel.lone_rates(*state.tables)
    bounds = np.where(sets, lone_rates, np.inf).min(axis=1) * (1 + ROUNDING)
    masters = best.masters
    while not deadline.expired:
        pool = problem.pool(masters)
        best.offer(pooled_roles(problem.size, masters))
        rate = max(pool.rate, best.objective.rate_floor)
        bounds = np.minimum(bounds, table.bounds(sets, pool.prices, rate) * (1 + ROUNDING))
        is_open = (bounds >= best.rate_to_beat(coverages)) & (
            sets != np.isin(state.uavs, masters)
        ).any(axis=1)
        if not is_open.any():
            return True
        sets, coverages, bounds = sets[is_open], coverages[is_open], bounds[is_open]
        masters = np.flatnonzero(sets[best.merits(coverages, bounds, 10).argmax()])
    return False


def _settle_clusters(
    state: SearchState, best: Incumbent, sets: Bools, coverages: Floats, deadline: Deadline
) -> bool:
    estimates, counts = SetEstimates(state), sets.sum(axis=1)
    # No cluster beats having all workers, and the poorest does not beat the mean.
    poorest = np.where(sets, estimates.ceilings(sets), np.inf).min(axis=1)
    best_offers = (sets[..., None] * state.tables[0]).max(axis=1)
    bounds = np.minimum(poorest, best_offers.sum(axis=1) / counts) * (1 + ROUNDING)
    # Airtime takes long to bound, so only sets that are still in the running get that.
    is_open = bounds >= best.rate_to_beat(coverages)
    bounds[is_open] = estimates.within_airtime(sets[is_open], bounds[is_open]) * (1 + ROUNDING)
    order = np.argsort(-best.merits(coverages, bounds, 10))

    while len(order := order[bounds[order] >= best.rate_to_beat(coverages[order])]):
        batch = order[counts[order] == counts[order[0]]][:_SETS_PER_BATCH]
        order = order[~np.isin(order, batch)]
        bounds[batch] = np.minimum(bounds[batch], highest_capacities(state, sets[batch]))
        for row in batch[np.argsort(-best.merits(coverages[batch], bounds[batch], 1))]:
            offer_best_clusters(state, best, sets[row], coverages[row], bounds[row], deadline)
            if deadline.expired:
                return False
    return True
