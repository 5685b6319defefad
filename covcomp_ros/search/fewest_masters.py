"""The plan with the highest rate: the required masters alone, or else the best single master.

Dropping a master never lowers R, so this plan decides whether a rate can be reached at all.
"""

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.search.allocating import allocate
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.state import SearchState, nearest

_PAIRS_PER_BATCH = 40_000


def fewest_masters(state: SearchState, deadline: Deadline) -> Ints:
    problem = state.problem
    if problem.required.any():
        return allocate(state, np.flatnonzero(problem.required), deadline.portion(0.1)).roles
    candidates = np.flatnonzero(problem.eligible)
    batch_size = max(_PAIRS_PER_BATCH // problem.size, 1)
    if len(candidates) > batch_size:
        strengths = local_rates(state)
        candidates = candidates[np.argsort(-strengths[candidates])]
    brief, patient = deadline.portion(0.03), deadline.portion(0.5)
    best_master, best_rate = candidates[0], 0.0
    for first in range(0, len(candidates), batch_size):
        batch = candidates[first : first + batch_size]
        rates = problem.channel.lone_rates(*state.offers(batch[:, None], state.uavs))
        if rates.max() > best_rate:
            best_master, best_rate = batch[rates.argmax()], rates.max()
        if (brief if best_rate >= problem.objective.rate_floor else patient).expired:
            break
    return np.full(problem.size, best_master)


def local_rates(state: SearchState) -> Floats:
    """(n,): the rate of a cluster made of a UAV and its nearest neighbours."""
    members = nearest(state.problem, state.uavs, state.uavs, state.tuning.links.nearest_uavs)
    return state.problem.channel.lone_rates(*state.offers(state.uavs[:, None], members))
