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
    clustering.count_sole_shares()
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
            acceptable = rates - clustering.rate >= weight * clustering.sole_shares[guests]
            if not acceptable.any():
                break
            first = int(acceptable.argmax())
            clustering.merge(host, guests[first])
            guests = guests[first + 1 :]
            yield True
        yield False


def choose_masters(clustering: Clustering, weight: float) -> Iterator[bool]:
    """Line 4: each cluster goes to the member that gives the best L, then the best R_i."""
    problem = clustering.problem
    for master in clustering.masters[~problem.required[clustering.masters]]:
        members = clustering.members(master)
        rate_elsewhere = clustering.lowest_rate_without(master)
        scores = {}
        for candidate in members[problem.eligible[members]]:
            rate = float(clustering.member_rates(candidate, members).sum())
            share = clustering.share_in_place_of(master, candidate)
            scores[candidate] = min(rate, rate_elsewhere) + weight * share, rate
            yield False
        best = max(scores, key=scores.__getitem__)
        if np.greater(scores[best], np.multiply(scores[master], 1 + _ROUNDING)).any():
            clustering.hand_over(master, best)
            yield True


def assign_workers(clustering: Clustering) -> Iterator[bool]:
    """Line 5: each worker makes the move that most raises the smaller of the two rates."""
    masters = clustering.masters
    for worker in clustering.workers:
        home_rate = clustering.rates[clustering.master_of[worker]]
        rates = clustering.rates[masters]
        gains = _gains_of_the_poorer(
            (home_rate, rates),
            (
                home_rate - clustering.contributions[worker],
                rates + clustering.member_rates(masters, worker),
            ),
        )
        best = gains.argmax()
        if gains[best] > 0:
            clustering.assign(worker, masters[best])
        yield gains[best] > 0


def swap_workers(clustering: Clustering) -> Iterator[bool]:
    """Line 6: each worker makes the swap that most raises the smaller of the two rates."""
    workers = clustering.workers
    for worker in workers:
        home, homes = clustering.master_of[worker], clustering.master_of[workers]
        home_rate, rates = clustering.rates[home], clustering.rates[homes]
        home_change = clustering.member_rates(home, workers) - clustering.contributions[worker]
        changes = clustering.member_rates(homes, worker) - clustering.contributions[workers]
        gains = _gains_of_the_poorer((home_rate, rates), (home_rate + home_change, rates + changes))
        best = gains.argmax()
        if gains[best] > 0:
            clustering.assign(np.array([worker, workers[best]]), np.array([homes[best], home]))
        yield gains[best] > 0


def _gains_of_the_poorer(before: tuple[float, Floats], after: tuple[Floats, Floats]) -> Floats:
    """How much the smaller rate of each pair of clusters rises, less what may be rounding.

    R is a minimum, so while clusters tie at the bottom no one change raises it. This gain still
    shows progress, and a change with such a gain never lowers R.
    """
    return np.minimum(*after) - np.minimum(*before) - _ROUNDING * np.maximum(*before)


def _lowest_of_the_rest(rates: Floats) -> Floats:
    """(n,): for each index, the smallest of the other entries."""
    poorest = rates.argmin()
    lowest = np.full(len(rates), rates[poorest])
    lowest[poorest] = np.delete(rates, poorest).min()
    return lowest
