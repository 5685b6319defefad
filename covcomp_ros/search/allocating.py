"""From masters to roles and their rate, by whichever way the problem shares its computers."""

from typing import NamedTuple

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.cover import Cover
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.moves import dissolve_poor_clusters, masters_of
from covcomp_ros.search.prices import TINY
from covcomp_ros.search.state import SearchState
from covcomp_ros.search.whole_workers.balancing import balance


class Allocated(NamedTuple):
    roles: Ints
    rate: float


def allocate(
    state: SearchState, masters: Ints, deadline: Deadline, prices: Floats | None = None
) -> Allocated:
    """For ascending masters. The (n,) ``prices`` of their estimate save clusters time."""
    if state.problem.is_pooled:
        return Allocated(
            pooled_roles(state.problem.size, masters),
            state.problem.pool(masters, None if prices is None else prices[:2]).rate,
        )
    balancer = balance(state, masters, deadline, None if prices is None else prices[masters])
    return Allocated(balancer.roles, balancer.rate)


def allocation_time_s(problem: Problem) -> float:
    """About how long a pool's linear programme takes. Balancing stops at the deadline instead."""
    return problem.is_pooled * (2.5e-3 + 5e-5 * problem.size)


def with_fewer_masters(state: SearchState, roles: Ints, rate: float) -> Ints:
    """Drop the masters that are worth least, until R is reached or none may go."""
    problem = state.problem
    if not problem.is_pooled:
        return dissolve_poor_clusters(state, roles, rate)
    cover = Cover(state.cells, masters_of(roles))
    while (pool := problem.pool(masters := cover.masters)).rate < rate:
        costs = np.full(problem.size, TINY)
        costs[masters] += pool.costs
        excess = 1 - pool.rate / rate
        for master, _ in cover.best_to_drop(costs, problem.required):
            cover.drop(master)
            if (excess := excess - costs[master]) <= 0:
                break
        if len(cover.masters) == len(masters):
            break
    return pooled_roles(problem.size, cover.masters)


def pooled_roles(size: int, masters: Ints) -> Ints:
    """Roles that tell only who the masters are."""
    roles = np.full(size, masters[0])
    roles[masters] = masters
    return roles
