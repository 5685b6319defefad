"""The paper's allocation: each UAV is in one cluster, so pair j is that of UAV j."""

from functools import cached_property

import numpy as np

from covcomp_ros.model.allocation import Allocation
from covcomp_ros.model.arrays import Floats


class Clusters(Allocation):
    @cached_property
    def capacities(self) -> Floats:
        """(k,): R_i of equation (8)."""
        return self.by_cluster(self.rates)

    @cached_property
    def rate(self) -> float:
        return self.channel.carried_rate(float(self.capacities.min()), self._rate_within_airtime)

    @cached_property
    def fractions(self) -> Floats:
        """By equation (7), unless links take turns. At an R of 0, clusters do what they can."""
        saves_air = self.channel.is_shared and self.rate
        tasks = self.quickest_first(self.rate) if saves_air else self.rates
        totals = self.by_cluster(tasks)[self.cluster_of]
        # Where no member can compute, the master keeps its tasks.
        kept = (self.masters[self.cluster_of] == self.members).astype(float)
        return np.divide(tasks, totals, out=kept, where=totals > 0)

    @property
    def cluster_rates(self) -> Floats:
        if self.channel.is_shared:
            return np.maximum(self.rates[self.masters], self.rate)
        return self.capacities

    @property
    def bottleneck(self) -> tuple[str, int]:
        poorest = int(self.capacities.argmin())
        if self.rate < self.capacities[poorest]:
            return 'airtime', self._busiest_sender()
        # Links are to blame where they cost the cluster over half of its members' compute.
        compute = self.by_cluster(self.compute_rates)[poorest]
        return 'link' if self.capacities[poorest] < compute / 2 else 'compute', poorest

    def quickest_first(self, rate: float) -> Floats:
        """The tasks/s of each member, if clusters carry ``rate`` on their quickest links.

        Links that are equally quick share their part in proportion to w_ij.
        """
        ahead, level = self._queue
        return self.rates * np.clip((rate - ahead) / np.where(level > 0, level, 1), 0, 1)

    def slowest_in_use_s(self, rate: float) -> Floats:
        """(k,): t_ij of the last link that ``quickest_first`` uses."""
        slowest_s = np.zeros(len(self.masters))
        in_use = (self._queue[0] < rate) & (self.rates > 0)
        np.maximum.at(slowest_s, self.cluster_of[in_use], self.transfer_s[in_use])
        return slowest_s

    @cached_property
    def _queue(self) -> tuple[Floats, Floats]:
        """The summed w_ij of each member's cluster: on quicker links, and on links as quick."""
        order = np.lexsort((self.transfer_s, self.cluster_of))
        opens_cluster = np.diff(self.cluster_of[order], prepend=-1) > 0
        opens_level = opens_cluster | (np.diff(self.transfer_s[order], prepend=-1) != 0)
        firsts = np.flatnonzero(opens_level)
        levels = np.add.reduceat(self.rates[order], firsts)
        # Extended precision, since one running sum passes through all clusters.
        before = np.cumsum(levels, dtype=np.longdouble) - levels
        ahead = before - np.maximum.accumulate(np.where(opens_cluster[firsts], before, 0))
        level_of = np.empty_like(order)
        level_of[order] = np.cumsum(opens_level) - 1
        return ahead.astype(float)[level_of], levels[level_of]

    def _rate_within_airtime(self) -> float:
        """Airtime is convex and piecewise linear in R, so Newton's method from above is exact."""
        interference, rate = self.channel.interference(self.masters), float(self.capacities.min())
        while True:
            used = self.by_cluster(self.quickest_first(rate) * self.transfer_s)
            excess = interference.sums(used) - self.channel.airtime
            slopes = interference.sums(self.slowest_in_use_s(rate))
            lower = max(rate - float(np.max(excess / np.where(excess > 0, slopes, np.inf))), 0.0)
            if not lower < rate * (1 - 1e-14):
                return rate
            rate = lower
