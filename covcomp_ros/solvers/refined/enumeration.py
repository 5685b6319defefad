"""The proved optimum of a small swarm: every master set, best bound first."""

import numpy as np

from covcomp_ros.search.cover import coverages_of
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.incumbent import Incumbent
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
    problem, estimates = state.problem, SetEstimates(state)
    sets = subsets(problem.size)[1:]
    sets = sets[((sets >= problem.required) & (sets <= problem.eligible)).all(axis=1)]
    coverages, counts = coverages_of(state.cells, sets), sets.sum(axis=1)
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
