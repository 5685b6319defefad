"""Valid roles at once, without a solver: only UAVs whose role no longer holds get a new one."""

from collections import defaultdict

import numpy as np
from scipy.spatial import cKDTree

from covcomp_ros.model.arrays import Bools, Ints
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import NO_MASTER, Problem

# More UAVs than this without a master just follow the nearest one.
_MAX_PLACED_WITH_CARE = 100
# The higher, the more a poor cluster's need counts against a better link to a rich one.
_FAIRNESS = 8
# Sides of a first plan's grid squares, in coverage radii: ever fewer masters, or ever more.
_WIDER_SQUARES, _NARROWER_SQUARES = (1.4, 1.8, 2.3, 3, 5, 10, np.inf), (1.4, 0.7, 1e-3)


def repair(problem: Problem, previous: Plan | None) -> Ints:
    """The roles of ``previous``, made valid for a problem that has an eligible UAV."""
    if previous is None:
        return _first_roles(problem)
    roles = problem.roles_from(previous)
    roles[problem.required] = np.flatnonzero(problem.required)
    handed_over = _with_successors(problem, previous, roles)
    if (handed_over == NO_MASTER).all():
        return _first_roles(problem)
    repaired = place_unassigned(problem, handed_over)
    if np.array_equal(handed_over, roles) or (roles == NO_MASTER).all():
        return repaired
    if problem.rank(repaired)[0]:
        return repaired
    # The cluster may be too weak without its master, and of more use shared among the others.
    return max(repaired, place_unassigned(problem, roles), key=problem.rank)


def place_unassigned(problem: Problem, roles: Ints) -> Ints:
    """Put each UAV with NO_MASTER where it helps most. There must be a master."""
    roles, uavs = roles.copy(), np.arange(problem.size)
    masters, unassigned = np.flatnonzero(roles == uavs), np.flatnonzero(roles == NO_MASTER)
    if len(unassigned) > _MAX_PLACED_WITH_CARE:
        _, nearest = cKDTree(problem.positions[masters]).query(problem.positions[unassigned])
        roles[unassigned] = masters[nearest]
    elif len(unassigned):
        rates = problem.cluster_rates(np.where(roles == NO_MASTER, uavs, roles))[masters]
        offers = problem.member_rates(masters, unassigned[:, None])  # (unassigned, masters)
        for row in np.argsort(-offers.max(axis=1), kind='stable'):
            lowest = rates.min()
            relief = (lowest / rates) ** _FAIRNESS - (lowest / (rates + offers[row])) ** _FAIRNESS
            best = relief.argmax()
            roles[unassigned[row]] = masters[best]
            rates[best] += offers[row, best]
    return roles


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


def _first_roles(problem: Problem) -> Ints:
    """One master to each square of a grid, at the first spacing that meets the constraint."""
    objective = problem.objective
    tried = []
    for side in _WIDER_SQUARES if objective.name == 'max_coverage' else _NARROWER_SQUARES:
        is_master = problem.required | _one_to_a_square(problem, side)
        roles = place_unassigned(problem, np.where(is_master, np.arange(problem.size), NO_MASTER))
        coverage = problem.coverage(roles) if objective.name == 'max_rate' else 0.0
        rank = objective.rank(coverage, problem.rate(roles))
        if rank[0]:
            return roles
        tried.append((rank, roles))
    return max(tried, key=lambda pair: pair[0])[1]


def _one_to_a_square(problem: Problem, side_in_radii: float) -> Bools:
    """(n,): in each square, the eligible UAV nearest to the mean position there."""
    eligible = np.flatnonzero(problem.eligible)
    points = problem.positions[eligible, : problem.region.dimensions]
    # Stretched to divide the swarm evenly, since a sliver at its edge would be a poor cluster.
    extents_m = np.ptp(points, axis=0) * (1 + 1e-9) + 1e-9
    counts = np.maximum(np.round(extents_m / (side_in_radii * problem.region.coverage_radius_m)), 1)
    corners = np.floor((points - points.min(axis=0)) / extents_m * counts)
    squares = np.unique(corners, axis=0, return_inverse=True)[1].ravel()
    means = np.column_stack(
        [np.bincount(squares, axis) / np.bincount(squares) for axis in points.T]
    )
    central_first = np.argsort(np.linalg.norm(points - means[squares], axis=1), kind='stable')
    _, firsts = np.unique(squares[central_first], return_index=True)
    return np.isin(np.arange(problem.size), eligible[central_first[firsts]])
