"""The true optimum of a swarm of up to about nine UAVs, by trying every plan."""

from itertools import combinations, product

import numpy as np
from scipy.optimize import linprog


def best_roles(problem):
    """The ``master_of`` with the highest ``problem.rank``."""
    return max(best_roles_by_master_set(problem), key=problem.rank)


def best_roles_by_master_set(problem):
    """For each allowed set of masters, the ``master_of`` with the highest rate."""
    uavs = np.arange(problem.size)
    member_rates = problem.member_rates(uavs[:, None], uavs)
    for masters in master_sets(problem):
        plans = np.array(list(product(*([uav] if uav in masters else masters for uav in uavs))))
        rates = [(plans == master) @ member_rates[master] for master in masters]
        yield _fastest(problem, plans, np.min(rates, axis=0))


def master_sets(problem):
    required = np.flatnonzero(problem.required)
    optional = np.flatnonzero(problem.eligible & ~problem.required)
    for count in range(0 if len(required) else 1, len(optional) + 1):
        for chosen in combinations(optional, count):
            yield np.array(sorted([*required, *chosen]))


def best_pooled_rank(problem):
    return max(
        problem.objective.rank(problem.coverage(masters), pooled_rate(problem, masters))
        for masters in master_sets(problem)
    )


def pooled_rate(problem, masters):
    """The largest R by docs/model.md, written out in full. A variable is the time j gives to i."""
    size, settings = problem.size, problem.settings
    rates, transfer_s = problem.offers(masters[:, None], np.arange(size))
    own = np.repeat(np.eye(len(masters)), size, axis=1)  # (masters, variables)
    rows = [np.tile(np.eye(size), len(masters)), -own * rates.ravel()]
    limits = [np.ones(size), np.zeros(len(masters))]
    if settings['radio.channel'] == 'shared':
        rows.append(hearing(problem, masters) @ own * (rates * transfer_s).ravel())
        limits.append(np.full(len(masters), settings['radio.airtime']))
    matrix = np.column_stack([np.vstack(rows), np.zeros(sum(map(len, rows)))])
    matrix[size : size + len(masters), -1] = 1
    gains = np.append(np.zeros(rates.size), 1e3)
    tight = {'primal_feasibility_tolerance': 1e-10, 'dual_feasibility_tolerance': 1e-10}
    found = linprog(-gains, matrix, np.concatenate(limits), method='highs', options=tight)
    return max(found.x[-1], 0.0)


def hearing(problem, masters):
    """(k, k): 1 where two masters share the air."""
    range_m, at = problem.settings['radio.interference_range_m'], problem.positions[masters]
    if range_m == 0:
        return np.eye(len(masters))
    return 1.0 * (np.linalg.norm(at[:, None] - at, axis=2) <= (range_m or np.inf))


def _fastest(problem, plans, capacities):
    """No plan's rate is above that of its poorest cluster."""
    best, best_rate = None, -1
    for index in np.argsort(-capacities):
        if capacities[index] <= best_rate:
            break
        if (rate := problem.rate(plans[index])) > best_rate:
            best, best_rate = plans[index], rate
    return best
