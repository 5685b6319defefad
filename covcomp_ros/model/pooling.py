"""The pooled allocation: any UAV, a master too, may compute for several masters."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from covcomp_ros.model.allocation import Allocation
from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.model.channel import Channel
from covcomp_ros.model.pool_prices import NEVER_S, task_times
from covcomp_ros.model.pool_programme import Programme

# Air with a smaller share of all prices does not hold R down.
_LEAST_AIR_PRICE = 1e-4


@dataclass(frozen=True, eq=False)
class Pool(Allocation):
    shares: Floats  # (pairs,) ε_ij
    prices: Floats  # (2, n) that prove R the largest; see pool_prices

    @property
    def fractions(self) -> Floats:
        return self.shares

    @cached_property
    def rate(self) -> float:
        return float(self.cluster_rates.min())

    @cached_property
    def cluster_rates(self) -> Floats:
        """Each is held down by the busiest member that it uses, or the air that it sends into."""
        busiest, is_used = np.zeros(len(self.masters)), self.task_times_s > 0
        np.maximum.at(busiest, self.cluster_of[is_used], self.loads(1.0)[self.members[is_used]])
        sent = self.by_cluster(self.shares * self.channel.contended_s(self.transfer_s))
        if sent.any():
            air = self.channel.interference(self.masters).busiest(sent) / self.channel.airtime
            busiest = np.maximum(busiest, air * (sent > 0))
        return np.divide(1, busiest, out=np.zeros(len(busiest)), where=busiest > 0)

    @property
    def costs(self) -> Floats:
        """(k,): how much each master holds R down, as its share of what all pay for their tasks."""
        if not self.rate:
            return (self.cluster_rates == 0) / np.count_nonzero(self.cluster_rates == 0)
        air_prices = self.channel.heard(self.prices[1:])[0, self.masters][self.cluster_of]
        air_s = self.channel.contended_s(self.transfer_s) / (self.channel.airtime or 1)
        costs = self.prices[0, self.members] * self.task_times_s + air_prices * air_s
        return self.rate * self.by_cluster(self.shares * costs)

    @property
    def bottleneck(self) -> tuple[str, int]:
        if self.rate and self.prices[1].sum() > _LEAST_AIR_PRICE:
            return 'airtime', self._busiest_sender()
        # Links are to blame where they cost the masters over half of the swarm's compute.
        is_cut_off = self.rate < self.compute_rates.sum() / len(self.masters) / 2
        return 'link' if is_cut_off else 'compute', int(self.costs.argmax())


def pool(
    channel: Channel,
    compute_rates: Floats,
    masters: Ints,
    offers: tuple[Floats, Floats],
    in_use: Bools,
    homes_of: Callable[[Ints], Ints],
    estimate: Floats | None,
) -> Pool:
    """The allocation with the largest R. ``offers`` are w_ij and t_ij, and like ``in_use`` (k, n).

    A master that no member can serve keeps its tasks, and the others still do what they can.
    ``homes_of`` gives the cluster in which each of some idle workers is listed. An
    ``estimate`` of the prices saves time.
    """
    is_own = masters[:, None] == np.arange(len(compute_rates))
    fractions, prices = is_own.astype(float), np.zeros((2, len(compute_rates)))
    task_s, air_s = task_times(channel, *offers)
    if (is_served := task_s.min(axis=1) < NEVER_S).any():
        rows = (part[is_served] for part in (masters, task_s, air_s, in_use))
        fractions[is_served], prices = Programme(channel, masters, *rows).solve(estimate)
    is_listed = is_own | (fractions > 0)
    idle = np.flatnonzero(~is_listed.any(axis=0))
    is_listed[homes_of(idle), idle] = True
    members, cluster_of = np.nonzero(is_listed.T)
    rates, transfer_s, shares = (part[cluster_of, members] for part in (*offers, fractions))
    return Pool(
        channel, compute_rates, masters, cluster_of, members, rates, transfer_s, shares, prices
    )
