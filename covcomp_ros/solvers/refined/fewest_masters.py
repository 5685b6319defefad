"""The plan with the highest rate: the required masters alone, or else the best single master.

Dropping a master never lowers R, so this plan decides whether a rate can be reached at all.
"""

import numpy as np
from scipy.spatial import cKDTree

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.solvers.refined.balancing import balance

_PAIRS_PER_BATCH = 40_000
NEIGHBOURS = 12


def fewest_masters(problem: Problem, deadline: Deadline) -> Ints:
    if problem.required.any():
        return balance(problem, np.flatnonzero(problem.required), deadline.portion(0.1))
    uavs, candidates = np.arange(problem.size), np.flatnonzero(problem.eligible)
    batch_size = max(_PAIRS_PER_BATCH // problem.size, 1)
    if len(candidates) > batch_size:
        candidates = candidates[np.argsort(-local_strength(problem)[candidates])]
    brief, patient = deadline.portion(0.03), deadline.portion(0.5)
    best_master, best_rate = candidates[0], 0.0
    for first in range(0, len(candidates), batch_size):
        batch = candidates[first : first + batch_size]
        rates = problem.member_rates(batch[:, None], uavs).sum(axis=1)
        if rates.max() > best_rate:
            best_master, best_rate = batch[rates.argmax()], rates.max()
        if (brief if problem.objective.is_feasible(1.0, best_rate) else patient).expired:
            break
    return np.full(problem.size, best_master)


def local_strength(problem: Problem, neighbours: int = NEIGHBOURS) -> Floats:
    """(n,): the rate of a cluster made of a UAV and its nearest neighbours."""
    ranks = np.arange(1, min(neighbours, problem.size) + 1)
    _, nearest = cKDTree(problem.positions).query(problem.positions, ranks)
    uavs = np.arange(problem.size)[:, None]
    helping = problem.member_rates(uavs, nearest) * (nearest != uavs)
    return problem.compute_rates + helping.sum(axis=1)
