"""The airtime of whole clusters, kept up to date as workers move."""

from bisect import insort

import numpy as np

from covcomp_ros.search.prices import TINY, Split
from covcomp_ros.search.state import SearchState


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
        columns = links.clusters, links.air_s, links.rates, links.workers
        for cluster, link_s, rate, worker in zip(*(c[live].tolist() for c in columns), strict=True):
            self._links[cluster][worker] = link_s, rate, worker
            if cluster_of[worker] == cluster:
                insort(self._members[cluster], (link_s, rate, worker))
        # A shortfall counts as sent on the slowest link, or else it would look like a saving.
        self._slowest_s = float(links.air_s.max(initial=0))
        typical_s = float(links.air_s @ split.shares / (split.shares.sum() + TINY))
        self._price = 1 / (len(links.masters) * typical_s + TINY)
        self._target, self._needs = 0.0, [0.0] * len(links.masters)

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
        """The priced change in a cluster's airtime. Either worker may be nobody."""
        return self._price * (self._need(cluster, joining, leaving) - self._needs[cluster])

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
