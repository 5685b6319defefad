"""Valid roles at once, without a solver: only UAVs whose role no longer holds get a new one."""

from collections import defaultdict

import numpy as np

from covcomp_ros.model.arrays import Bools, Ints
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import NO_MASTER, Problem
from covcomp_ros.search.moves import place_unassigned
from covcomp_ros.search.state import SearchState

# Sides of a first plan's grid squares, in coverage radii: ever fewer masters, or ever more.
_WIDER_SQUARES, _NARROWER_SQUARES = (1.4, 1.8, 2.3, 3, 5, 10, np.inf), (1.4, 0.7, 1e-3)


def repair(state: SearchState, previous: Plan | None) -> Ints:
    """The roles of ``previous``, made valid for a problem that has an eligible UAV."""
    problem = state.problem
    if previous is None:
        return _first_roles(state)
    roles = problem.roles_from(previous)
    roles[problem.required] = np.flatnonzero(problem.required)
    # In a pool, no worker depends on one master.
    handed_over = roles if problem.is_pooled else _with_successors(problem, previous, roles)
    if (handed_over == NO_MASTER).all():
        return _first_roles(state)
    repaired = place_unassigned(state, handed_over)
    if np.array_equal(handed_over, roles) or (roles == NO_MASTER).all():
        return repaired
    if problem.rank(repaired).feasible:
        return repaired
    # The cluster may be too weak without its master, and of more use shared among the others.
    return max(repaired, place_unassigned(state, roles), key=problem.rank)


def _with_successors(problem: Problem, previous: Plan, roles: Ints) -> Ints:
    """Hand each cluster that lost its master to the member nearest to where that master was."""
    orphans = defaultdict(list)
    for uav in np.flatnonzero(roles == NO_MASTER):
        if lost := previous.master_of.get(problem.swarm.names[uav]):
            orphans[lost].append(uav)
    roles = roles.copy()
    for lost, members in orphans.items():
        distances_m = np.linalg.norm(problem.positions[members] - previous.positions[lost], axis=1)
        if problem.eligible[members].any():
            roles[members] = members[
                np.where(problem.eligible[members], distances_m, np.inf).argmin()
            ]
    return roles


def _first_roles(state: SearchState) -> Ints:
    """One master to each square of a grid, at the first spacing that meets the constraint."""
    problem, objective = state.problem, state.problem.objective
    tried = []
    for side in _WIDER_SQUARES if objective.rate_floor else _NARROWER_SQUARES:
        is_master = problem.required | _one_to_a_square(problem, side)
        roles = place_unassigned(state, np.where(is_master, np.arange(problem.size), NO_MASTER))
        coverage = problem.coverage(roles) if objective.coverage_floor else 0.0
        rank = objective.rank(coverage, problem.rate(roles))
        if rank.feasible:
            return roles
        tried.append((rank, roles))
    return max(tried, key=lambda pair: pair[0])[1]


def _one_to_a_square(problem: Problem, side_in_radii: float) -> Bools:
    """(n,): in each square, the eligible UAV nearest to the mean position there."""
    eligible = np.flatnonzero(problem.eligible)
    points = problem.positions[eligible, : problem.region.dimensions]
    # Stretched to divide the swarm evenly, since a sliver at its edge would be a poor cluster.
    extents_m = np.ptp(points, axis=0) * (1 + 1e-9) + 1e-9
    side_m = side_in_radii * (problem.radii_m[eligible].mean() or 1.0)
    counts = np.maximum(np.round(extents_m / side_m), 1)
    corners = np.floor((points - points.min(axis=0)) / extents_m * counts)
    squares = np.unique(corners, axis=0, return_inverse=True)[1].ravel()
    means = np.column_stack(
        [np.bincount(squares, axis) / np.bincount(squares) for axis in points.T]
    )
    central_first = np.argsort(np.linalg.norm(points - means[squares], axis=1), kind='stable')
    _, firsts = np.unique(squares[central_first], return_index=True)
    return np.isin(np.arange(problem.size), eligible[central_first[firsts]])
