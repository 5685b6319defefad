"""Changes to the set of masters, one at a time, that are worth trying for few moves.

A change is a pair (dropped, added), of which either may be NO_MASTER.
"""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.problem import NO_MASTER, Problem
from covcomp_ros.search.cover import Cover
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.moves import masters_of, place_unassigned
from covcomp_ros.search.prices import TINY
from covcomp_ros.search.state import SearchState, nearest

Change = tuple[int, int]

# Where clusters have little to spare, a worker reaches a poor one only by a chain of moves.
_MOVES_PER_WORKER_SHORT = 4


class Promise(NamedTuple):
    change: Change
    coverage: float
    least_rate: float  # that would make it worth while


def is_allowed(problem: Problem, roles: Ints, change: Change) -> bool:
    dropped, added = change
    if added != NO_MASTER and (roles[added] == added or not problem.eligible[added]):
        return False
    if dropped == NO_MASTER:
        return True
    leaves_a_master = added != NO_MASTER or (roles != dropped).any()
    return roles[dropped] == dropped and not problem.required[dropped] and leaves_a_master


def apply_change(state: SearchState, homes: Ints, roles: Ints, change: Change) -> Ints:
    """The dropped master's members go home, or else to the added one, whose own return."""
    dropped, added = change
    changed = np.where(roles == dropped, added, roles)
    if added != NO_MASTER:
        changed[added] = added
    is_master = changed == state.uavs
    has_home = (homes != NO_MASTER) & is_master[homes] & ~is_master
    returns = has_home & ((roles == dropped) | (homes == added))
    return place_unassigned(state, np.where(returns, homes, changed))


def reversals(problem: Problem, homes: Ints, roles: Ints) -> list[Change]:
    """Changes that lead from ``roles`` back toward ``homes``."""
    old, new = masters_of(homes), masters_of(roles)
    retired, promoted = np.setdiff1d(old, new), np.setdiff1d(new, old)
    # New clusters are matched to old ones by the members they share, and then by distance.
    moved = np.isin(roles, promoted) & np.isin(homes, retired)
    shared = Counter(zip(roles[moved].tolist(), homes[moved].tolist(), strict=True))
    matches = [pair for pair, _ in shared.most_common()]
    matches += _with_nearest(problem, promoted, retired)
    return [
        *dict.fromkeys(matches),
        *((NO_MASTER, master) for master in retired),
        *((master, NO_MASTER) for master in promoted),
    ]


def promising_changes(
    state: SearchState, roles: Ints, least_rate: Callable[[float], float], deadline: Deadline
) -> list[Promise]:
    """The changes at whose coverage ``least_rate`` is finite."""
    problem = state.problem
    masters = masters_of(roles)
    workers = np.flatnonzero(roles != state.uavs)
    cover, coverage_now = Cover(state.cells, masters), problem.coverage(masters)
    changes = [
        *((roles[worker], worker) for worker in workers),
        *((master, NO_MASTER) for master in masters),
        *((NO_MASTER, worker) for worker in workers),
        *((master, worker) for worker, master in _with_nearest(problem, workers, masters)),
    ]
    gains, losses = np.append(cover.gains(), 0), np.append(cover.losses(), 0)  # [NO_MASTER] is 0
    promises = []
    for dropped, added in dict.fromkeys(changes):
        if deadline.expired:
            break
        coverage = coverage_now - losses[dropped] + gains[added]
        if NO_MASTER not in (dropped, added):
            coverage += cover.gains_in_place_of(dropped, np.array([added]))[0] - gains[added]
        rate = least_rate(coverage)
        if rate < np.inf and is_allowed(problem, roles, (dropped, added)):
            promises.append(Promise((dropped, added), coverage, rate))
    return promises


def fewest_moves_first(
    state: SearchState, roles: Ints, promises: list[Promise], deadline: Deadline
) -> list[Promise]:
    """By the workers that would likely have to change cluster."""
    masters, rates = masters_of(roles), state.problem.cluster_rates(roles)
    typical_rate, rated = rates.mean() + TINY, []
    for promise in promises:
        if deadline.expired:
            break
        (dropped, added), coverage, rate = promise
        movers = roles == dropped
        shortfall = np.maximum(rate - rates[masters[masters != dropped]], 0).sum()
        if added == NO_MASTER:
            shortfall = max(shortfall - rates[dropped], 0)
        else:
            movers[added] = True
            shortfall += max(rate - state.member_rates(added, movers.nonzero()[0]).sum(), 0)
        likely_moves = movers.sum() + np.ceil(_MOVES_PER_WORKER_SHORT * shortfall / typical_rate)
        rated.append((likely_moves, -coverage, promise))
    return [promise for *_, promise in sorted(rated)]


def _with_nearest(problem: Problem, uavs: Ints, others: Ints) -> list[tuple[int, int]]:
    """Each of ``uavs`` paired with its two nearest ``others``."""
    if not len(uavs) or not len(others):
        return []
    near = others[nearest(problem, uavs, others, 2)]
    return [(uav, other) for uav, row in zip(uavs, near, strict=True) for other in row]
