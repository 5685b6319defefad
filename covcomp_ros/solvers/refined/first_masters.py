"""A first master set for a large swarm: the right prefix of a greedy coverage chain."""

from functools import cache

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.solvers.refined.cover import Cover
from covcomp_ros.solvers.refined.links import link_up
from covcomp_ros.solvers.refined.market import clear_market

_WEIGHTED_PREFIXES = (0.02, 0.15, 0.45, 0.75)
# Whole workers reach about this share of the rate that split workers would.
USUAL_REACH = 0.94


def first_masters(problem: Problem, cover: Cover, strength: Floats, deadline: Deadline) -> Ints:
    """Ascending. Past the deadline it leans to fewer masters, which keeps the rate up."""
    objective, chain = problem.objective, np.flatnonzero(problem.required).tolist()
    cover.reset(np.array(chain, dtype=np.int64))
    fewest, coverage_at = max(len(chain), 1), {len(chain): cover.coverage}
    for uav, _ in cover.best_to_add(strength**-0.5, problem.eligible):
        cover.add(uav)
        chain.append(uav)
        coverage_at[len(chain)] = cover.coverage
        if objective.name == 'max_rate' and cover.coverage >= objective.min_coverage:
            break
    if not chain:
        return np.argmax(strength * problem.eligible).reshape(1)

    @cache
    def rate_at(count: int) -> float:
        links = link_up(problem, np.sort(chain[:count]))
        return clear_market(links, np.ones(count), steps=6, sharpness=8, fairness=12).level

    count = len(chain)
    if objective.name == 'weighted':
        counts = {max(int(share * len(chain)), fewest) for share in _WEIGHTED_PREFIXES}
        count = max(counts, key=lambda count: objective.value(coverage_at[count], rate_at(count)))
    elif objective.name == 'max_coverage':
        # R falls about as 1 / k, so a few rescalings find the count.
        for _ in range(4):
            excess = USUAL_REACH * rate_at(count) / max(objective.arrival_rate, 1e-12)
            count = int(np.clip(count * excess**1.2, fewest, len(chain)))
            if deadline.expired or abs(excess - 1) < 0.05:
                break
    return np.sort(chain[:count])
