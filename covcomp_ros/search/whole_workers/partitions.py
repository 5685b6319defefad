"""The very best clusters for given masters, where there are only a few workers.

A set of workers is a bit mask. Dynamic programming over masks gives the R that compute and
links allow. A depth-first search then finds the clusters, within the airtime if that is shared.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.model.channel import airtime_tangent
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.incumbent import LEAST_GAIN, Incumbent
from covcomp_ros.search.state import SearchState

ROUNDING = 1e-12


def highest_capacities(state: SearchState, sets: Bools) -> Floats:
    """(sets,): the most that the poorest cluster can have, for sets with equally many masters."""
    masters, workers = (np.nonzero(is_one)[1].reshape(len(sets), -1) for is_one in (sets, ~sets))
    offers = state.member_rates(masters.T[:, None], workers.T)  # (k, workers, sets)
    # (k, masks, sets)
    rates = state.problem.compute_rates[masters.T[:, None]] + np.einsum(
        'mw,kws->kms', subsets(workers.shape[1]), offers
    )
    poorest = rates[0]
    for cluster_rates in rates[1:-1]:
        earlier, taken, firsts = _disjoint_masks(workers.shape[1])
        poorest = np.maximum.reduceat(np.minimum(poorest[earlier], cluster_rates[taken]), firsts)
    return (np.minimum(poorest, rates[-1, ::-1]) if len(rates) > 1 else poorest).max(axis=0)


def offer_best_clusters(
    state: SearchState,
    best: Incumbent,
    is_master: Bools,
    coverage: Floats,
    bound: float,
    deadline: Deadline,
) -> None:
    """Offer the best roles for these masters, if they can beat the best so far."""
    if bound < best.rate_to_beat(coverage):
        return
    if (roles := _roles_for(state, is_master, bound * (1 - 10 * ROUNDING), deadline)) is not None:
        best.offer(roles)
        return
    rate = 0.0
    while (rate := max(rate, float(best.rate_to_beat(coverage)))) <= bound:
        if (roles := _roles_for(state, is_master, rate, deadline)) is None:
            return
        best.offer(roles)
        rate = max(state.problem.rate(roles), rate) * (1 + LEAST_GAIN) + ROUNDING * bound


def _roles_for(
    state: SearchState, is_master: Bools, rate: float, deadline: Deadline
) -> Ints | None:
    """Roles that carry this rate, if there are any."""
    masters, channel = np.flatnonzero(is_master), state.problem.channel
    options = [_least_clusters(state, master, is_master, rate) for master in masters]
    if not all(options):
        return None
    hears = channel.interference(masters).sums(np.eye(len(masters)))
    failed: dict[tuple[int, int], Floats] = {}

    def choices(cluster: int, used: int, spare: Floats) -> Iterator[list[int]]:
        """``spare`` (k,) is the airtime left if each later cluster gets its quickest workers."""
        if cluster == len(masters):
            yield []
        elif not (deadline.expired or (spare <= failed.get((cluster, used), -1)).all()):
            most = options[cluster][0][0] + spare[hears[cluster] > 0].min()
            for airtime, mask in options[cluster]:
                if airtime <= most and not mask & used:
                    left = spare - hears[cluster] * (airtime - options[cluster][0][0])
                    yield from ([mask, *rest] for rest in choices(cluster + 1, used | mask, left))
            failed[cluster, used] = spare

    spare = channel.airtime + ROUNDING - hears @ [option[0][0] for option in options]
    masks = next(choices(0, 0, spare), None) if spare.min() >= 0 else None
    if masks is None:
        return None
    # A worker that no cluster needs follows the master to which it adds most.
    roles = masters[state.member_rates(masters[:, None], state.uavs).argmax(axis=0)]
    for master, mask in zip(masters, masks, strict=True):
        roles[subsets(len(roles))[mask | 1 << master]] = master
    return roles


def _least_clusters(
    state: SearchState, master: int, is_master: Bools, rate: float
) -> list[tuple[float, int]]:
    """(airtime, workers) for each cluster that needs all its workers for a rate, quickest first."""
    workers, own_rate = np.flatnonzero(~is_master), state.problem.compute_rates[master]
    offers, transfer_s = state.offers(master, workers)
    air_s = state.problem.channel.contended_s(transfer_s)
    # The worker that a cluster can best do without comes last.
    order = np.lexsort((-offers, air_s))
    members = subsets(len(workers))
    rates = members * offers[order]
    needed = np.cumsum(rates, axis=1) - rates < rate - own_rate
    kept = (own_rate + rates.sum(axis=1) >= rate) & (members <= needed & (rates > 0)).all(axis=1)
    slopes, offsets = airtime_tangent(rates[kept], air_s[order], rate - own_rate)
    masks = members[kept] @ (1 << workers[order])
    return sorted(zip((slopes * (rate - own_rate) - offsets).tolist(), masks.tolist(), strict=True))


@cache
def subsets(count: int) -> Bools:
    """(2 ** count, count): the bits of each mask."""
    return (np.arange(2**count)[:, None] >> np.arange(count)) % 2 == 1


@cache
def _disjoint_masks(count: int) -> tuple[Ints, Ints, Ints]:
    """All pairs of masks without a common bit, by their union, and each union's first pair."""
    one, other = np.nonzero(np.arange(2**count)[:, None] & np.arange(2**count) == 0)
    order = np.argsort(one | other)
    return one[order], other[order], np.searchsorted((one | other)[order], np.arange(2**count))
