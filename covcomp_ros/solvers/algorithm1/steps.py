"""Lines 3 to 6 of Algorithm 1. No step lowers the Lagrangian L = R + λC of equation (17).

Each step yields after every trial whether it changed the clustering, so that its caller can look
at each plan on the way and stop at any time. A trial takes O(n) time and memory.
"""

from collections.abc import Iterator

import numpy as np

from covcomp_ros.model.arrays import Floats
from covcomp_ros.solvers.algorithm1.clustering import Clustering

# A gain below this share of the numbers it came from may be rounding, which could cycle for ever.
_ROUNDING = 1e-12


def merge_clusters(clustering: Clustering, weight: float) -> Iterator[bool]:
    """Line 3: a cluster absorbs each other cluster for which L is then better or equal."""
    sole_shares = clustering.cover.losses()
    for host in clustering.masters:
        if clustering.master_of[host] != host:
            continue
        offers = clustering.member_rates(host, clustering.uavs)
        rate_gains = np.bincount(clustering.master_of, offers, len(offers))
        guests = clustering.masters
        guests = guests[(guests != host) & ~clustering.problem.required[guests]]
        while len(guests):
            others = clustering.rates.copy()
            others[host] = np.inf
            merged = clustering.rates[host] + rate_gains[guests]
            rates = np.minimum(merged, _lowest_of_the_rest(others)[guests])
            acceptable = rates - clustering.rate >= weight * sole_shares[guests]
            if not acceptable.any():
                break
            first = int(acceptable.argmax())
            guest, guests = guests[first], guests[first + 1 :]
            rate = clustering.rate_after(clustering.members(guest), host, rates[first])
            if merges := rate - clustering.rate >= weight * sole_shares[guest]:
                clustering.hand_over(guest, host)
                sole_shares = clustering.cover.losses()
            yield merges
        yield False


def choose_masters(clustering: Clustering, weight: float) -> Iterator[bool]:
    """Line 4: each cluster goes to the member that gives the best L, then the best R_i."""
    problem = clustering.problem
    for master in clustering.masters[~problem.required[clustering.masters]]:
        members = clustering.members(master)
        candidates = members[problem.eligible[members]]
        shares = clustering.cover.gains_in_place_of(master, candidates)
        rate_elsewhere = clustering.lowest_rate_without(master)
        scores = {}
        for candidate, share in zip(candidates, shares, strict=True):
            own_rate = float(clustering.member_rates(candidate, members).sum())
            rate = clustering.rate_after(members, candidate, min(own_rate, rate_elsewhere))
            scores[candidate] = rate + weight * share, own_rate
            yield False
        best = max(scores, key=scores.__getitem__)
        if np.greater(scores[best], np.multiply(scores[master], 1 + _ROUNDING)).any():
            clustering.hand_over(master, best)
            yield True


def assign_workers(clustering: Clustering) -> Iterator[bool]:
    """Line 5: each worker makes the move that most raises the smaller of the two rates."""
    masters = clustering.masters
    for worker in clustering.workers:
        before = clustering.rates[clustering.master_of[worker]], clustering.rates[masters]
        changes = -clustering.contributions[worker], clustering.member_rates(masters, worker)
        best = _best_change(clustering, before, changes)
        yield best is not None and _assign_if_better(clustering, [worker], [masters[best]])


def swap_workers(clustering: Clustering) -> Iterator[bool]:
    """Line 6: each worker makes the swap that most raises the smaller of the two rates."""
    workers = clustering.workers
    for worker in workers:
        home, homes = clustering.master_of[worker], clustering.master_of[workers]
        changes = (
            clustering.member_rates(home, workers) - clustering.contributions[worker],
            clustering.member_rates(homes, worker) - clustering.contributions[workers],
        )
        best = _best_change(clustering, (clustering.rates[home], clustering.rates[homes]), changes)
        yield best is not None and _assign_if_better(
            clustering, [worker, workers[best]], [homes[best], home]
        )


def _best_change(
    clustering: Clustering, before: tuple[float, Floats], changes: tuple[Floats, Floats]
) -> int | None:
    """Among changes to pairs of clusters, the one that most raises the smaller rate, if any does.

    R is a minimum, so while clusters tie at the bottom no one change raises it, yet this gain
    still shows progress. Where airtime holds R down, the gain is in quicker links instead.
    """
    lower = np.minimum(before[0] + changes[0], before[1] + changes[1])
    gains = lower - np.minimum(*before)
    if clustering.is_short_of_airtime:
        gains = (changes[0] + changes[1]) * (lower > clustering.rate)
    gains -= _ROUNDING * np.maximum(*before)
    return int(gains.argmax()) if gains.max() > 0 else None


def _assign_if_better(clustering: Clustering, uavs: list[int], masters: list[int]) -> bool:
    """On a shared channel, a change that helps the poorer cluster may still cost airtime."""
    least_rate = clustering.rate * (1 + _ROUNDING * clustering.is_short_of_airtime)
    change = np.array(uavs), np.array(masters)
    if is_better := clustering.rate_after(*change, clustering.rate) >= least_rate:
        clustering.assign(*change)
    return is_better


def _lowest_of_the_rest(rates: Floats) -> Floats:
    """(n,): for each index, the smallest of the other entries."""
    poorest = rates.argmin()
    lowest = np.full(len(rates), rates[poorest])
    lowest[poorest] = np.delete(rates, poorest).min()
    return lowest
