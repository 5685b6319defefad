"""Quick changes to whole roles. They give valid roles, and leave the balancing to others."""

from typing import NamedTuple

import numpy as np

from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.problem import NO_MASTER, Problem
from covcomp_ros.search.prices import TINY
from covcomp_ros.search.state import SearchState, nearest

# More UAVs than this without a master just follow the nearest one.
_MAX_PLACED_WITH_CARE = 100


class Allocated(NamedTuple):
    roles: Ints
    rate: float


def masters_of(roles: Ints) -> Ints:
    return np.flatnonzero(roles == np.arange(len(roles)))


def all_masters(problem: Problem) -> Ints:
    """Line 1 of Algorithm 1. A UAV that may not be a master follows the nearest one."""
    roles, eligible = np.arange(problem.size), np.flatnonzero(problem.eligible)
    barred = np.flatnonzero(~problem.eligible)
    roles[barred] = eligible[nearest(problem, barred, eligible, 1)[:, 0]]
    return roles


def place_unassigned(state: SearchState, roles: Ints) -> Ints:
    """Put each UAV with NO_MASTER where it helps most. There must be a master."""
    roles, masters, unassigned = roles.copy(), masters_of(roles), np.flatnonzero(roles == NO_MASTER)
    if len(unassigned) > _MAX_PLACED_WITH_CARE:
        roles[unassigned] = masters[nearest(state.problem, unassigned, masters, 1)[:, 0]]
    elif len(unassigned):
        placed = np.where(roles == NO_MASTER, state.uavs, roles)
        rates = np.bincount(placed, state.member_rates(placed, state.uavs))[masters] + TINY
        offers = state.member_rates(masters, unassigned[:, None])  # (unassigned, masters)
        for row in np.argsort(-offers.max(axis=1), kind='stable'):
            lowest, power = rates.min(), state.tuning.annealing.prices.fairness
            best = ((lowest / rates) ** power - (lowest / (rates + offers[row])) ** power).argmax()
            roles[unassigned[row]] = masters[best]
            rates[best] += offers[row, best]
    return roles


def dissolve_poor_clusters(state: SearchState, roles: Ints, rate: float) -> Ints:
    """Share out the poorest clusters, a few at a time, until R is reached or none may go."""
    problem = state.problem
    while True:
        clusters = problem.clusters(roles)
        masters, reached = clusters.masters, clusters.rate
        optional = np.flatnonzero(~problem.required[masters])
        if reached >= rate or not len(optional) or len(masters) == 1:
            return roles
        # Where airtime is short, the poorest is the cluster that needs most of it.
        needs = 1 - clusters.capacities / rate
        if needs.max() <= 0:
            needs = clusters.by_cluster(clusters.quickest_first(rate) * clusters.transfer_s)
            needs *= problem.channel.interference(masters).sums(needs) > problem.channel.airtime
        count = min(1 + np.count_nonzero(needs > 0) // 8, len(masters) - 1)
        going = masters[optional[np.argsort(-needs[optional])[:count]]]
        roles = place_unassigned(state, np.where(np.isin(roles, going), NO_MASTER, roles))
