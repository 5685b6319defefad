"""The true optimum of a swarm of up to about nine UAVs, by trying every plan."""

from itertools import combinations, product

import numpy as np


def best_roles(problem):
    """The ``master_of`` with the highest ``problem.rank``."""
    return max(best_roles_by_master_set(problem), key=problem.rank)


def best_roles_by_master_set(problem):
    """For each allowed set of masters, the ``master_of`` with the highest rate."""
    uavs = np.arange(problem.size)
    member_rates = problem.member_rates(uavs[:, None], uavs)
    required, optional = uavs[problem.required], uavs[problem.eligible & ~problem.required]
    for count in range(0 if len(required) else 1, len(optional) + 1):
        for chosen in combinations(optional, count):
            masters = [*required, *chosen]
            plans = np.array(list(product(*([uav] if uav in masters else masters for uav in uavs))))
            rates = [(plans == master) @ member_rates[master] for master in masters]
            yield _fastest(problem, plans, np.min(rates, axis=0))


def _fastest(problem, plans, capacities):
    """No plan's rate is above that of its poorest cluster."""
    best, best_rate = None, -1
    for index in np.argsort(-capacities):
        if capacities[index] <= best_rate:
            break
        if (rate := problem.rate(plans[index])) > best_rate:
            best, best_rate = plans[index], rate
    return best
