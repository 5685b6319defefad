"""A shared channel's airtime, as the searches need it: bounded for masters, exact for clusters."""

from bisect import insort

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.model.channel import airtime_tangent
from covcomp_ros.search.prices import TINY, Split
from covcomp_ros.search.state import SearchState

# Newton's method from above has all but converged after this many steps.
NEWTON_STEPS = 3


def least_airtime(
    state: SearchState, sets: Bools, rows: Ints, uavs: Ints, rates: Floats
) -> tuple[Floats, Floats]:
    """``airtime_tangent`` for each UAV as a master in its row of ``sets``, at its rate.

    Each gets its pick of that set's workers, so that this is a lower bound.
    """
    # With many masters, clusters are small, and only the first few links can matter.
    listed = 8 + 3 * sets.shape[1] // max(int(sets.sum(axis=1).min(initial=sets.shape[1])), 1)
    others, member_rates, transfer_s = state.quickest_links
    others, member_rates, transfer_s = (
        others[:, :listed],
        member_rates[:, :listed],
        transfer_s[:, :listed],
    )
    is_free = ~sets[rows[..., None], others[uavs]] | (others[uavs] == uavs[..., None])
    return airtime_tangent(member_rates[uavs] * is_free, transfer_s[uavs], rates)


def rates_that_fit(airtime: float, slopes: Floats, offsets: Floats) -> Floats:
    """The R at which summed tangents reach ``airtime``; infinite where nothing is sent."""
    return np.where(slopes > TINY, (airtime + offsets) / np.maximum(slopes, TINY), np.inf)


class AirtimeLedger:
    """The airtime that each cluster of a Balancer needs for its target rate."""

    def __init__(self, state: SearchState, split: Split, cluster_of: list[int]) -> None:
        links, channel = split.links, state.problem.channel
        self._limit, self._interference = channel.airtime, channel.interference(links.masters)
        self._own_rates: list[float] = links.own_rates.tolist()
        # By cluster: (t_ij, w_ij, j) for each live link, and for its members, quickest first.
        self._links: list[dict[int, tuple[float, float, int]]] = [{} for _ in links.masters]
        self._members: list[list[tuple[float, float, int]]] = [[] for _ in links.masters]
        live = links.rates > 0
        columns = links.clusters, links.transfer_s, links.rates, links.workers
        for cluster, link_s, rate, worker in zip(*(c[live].tolist() for c in columns), strict=True):
            self._links[cluster][worker] = link_s, rate, worker
            if cluster_of[worker] == cluster:
                insort(self._members[cluster], (link_s, rate, worker))
        # A shortfall counts as sent on the slowest link, or else it would look like a saving.
        self._slowest_s = float(links.transfer_s.max(initial=0))
        typical_s = float(links.transfer_s @ split.shares / (split.shares.sum() + TINY))
        self._first_penalty = 1 / (len(links.masters) * typical_s + TINY)
        self.penalties = [self._first_penalty] * len(links.masters)
        self._target, self._needs = 0.0, [0.0] * len(links.masters)

    def strain(self) -> Floats:
        return np.array(self.penalties) / self._first_penalty

    def overloading(self, target: float) -> list[int]:
        """Aim at this rate. Return the clusters that send where there is too little airtime."""
        if target != self._target:
            self._target = target
            self._needs = [self._need(cluster) for cluster in range(len(self._needs))]
        needs = np.array(self._needs)
        is_overloaded = self._interference.sums(needs) > self._limit
        clusters: list[int] = np.flatnonzero(
            self._interference.sums(is_overloaded) * needs
        ).tolist()
        return clusters

    def harm(self, cluster: int, joining: int, leaving: int) -> float:
        """The penalised change in a cluster's airtime. Either worker may be nobody."""
        change = self._need(cluster, joining, leaving) - self._needs[cluster]
        return self.penalties[cluster] * change

    def move(self, worker: int, former: int, cluster: int) -> None:
        if link := self._links[former].get(worker):
            self._members[former].remove(link)
        if link := self._links[cluster].get(worker):
            insort(self._members[cluster], link)
        self._needs[former], self._needs[cluster] = self._need(former), self._need(cluster)

    def _need(self, cluster: int, joining: int = -1, leaving: int = -1) -> float:
        left, used = self._target - self._own_rates[cluster], 0.0
        if left <= 0:
            return 0.0
        members = self._members[cluster]
        if link := self._links[cluster].get(joining):
            members = sorted([*members, link])
        for link_s, rate, worker in members:
            if worker != leaving:
                if rate >= left:
                    return used + left * link_s
                left, used = left - rate, used + rate * link_s
        return used + left * self._slowest_s
