"""From masters to roles and their rate, by whichever way the problem shares its computers."""

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.moves import Allocated, dissolve_poor_clusters, masters_of
from covcomp_ros.search.pool_costs import PoolCosts
from covcomp_ros.search.pooled import pooled_roles, without_costliest
from covcomp_ros.search.state import SearchState
from covcomp_ros.search.whole_workers.balancing import balance


def allocate(
    state: SearchState, masters: Ints, deadline: Deadline, prices: Floats | None = None
) -> Allocated:
    """For ascending masters. The ``prices`` of their estimate save time."""
    if state.problem.is_pooled:
        return Allocated(
            pooled_roles(state.problem.size, masters),
            state.problem.pool(masters, None if prices is None else prices[:2]).rate,
        )
    balancer = balance(state, masters, deadline, None if prices is None else prices[masters])
    return Allocated(balancer.roles, balancer.rate)


def allocation_time_s(problem: Problem) -> float:
    """About how long a pool's linear programme takes. Balancing stops at the deadline instead."""
    return problem.is_pooled * (2.5e-3 + 5e-5 * problem.size + 5e-8 * problem.size**2)


def with_fewer_masters(state: SearchState, roles: Ints, rate: float) -> Ints:
    """Drop the masters that are worth least, until R is reached or none may go."""
    problem, masters = state.problem, masters_of(roles)
    if not problem.is_pooled:
        return dissolve_poor_clusters(state, roles, rate)
    if problem.size >= state.tuning.stages.annealing_min_uavs:
        return PoolCosts(state).with_fewer_masters(roles, rate).roles
    while (pool := problem.pool(masters)).rate < rate:
        masters = without_costliest(state, masters, pool.costs, 1 - pool.rate / rate)
        if len(masters) == len(pool.masters):
            break
    return pooled_roles(problem.size, masters)
