"""Who does how much for whom, and the rate, airtime, load and latency that follow.

A solver chooses the masters. The paper's clusters are one way to allocate their tasks.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.model.channel import Channel
from covcomp_ros.model.objective import TOLERANCE


@dataclass(frozen=True, eq=False)
class Allocation(ABC):
    """Pair e puts UAV ``members[e]`` into the cluster of ``masters[cluster_of[e]]``.

    Pairs go by ascending member. Every UAV is in at least one, and every master in its own cluster.
    """

    channel: Channel
    compute_rates: Floats  # (n,) γ_j
    masters: Ints  # (k,) ascending
    cluster_of: Ints  # (pairs,)
    members: Ints  # (pairs,)
    rates: Floats  # (pairs,) w_ij
    transfer_s: Floats  # (pairs,) t_ij; 0 where w_ij is

    @property
    @abstractmethod
    def rate(self) -> float:
        """R, the most that every cluster can carry at once."""

    @property
    @abstractmethod
    def fractions(self) -> Floats:
        """(pairs,): ε_ij that carry R."""

    @property
    @abstractmethod
    def cluster_rates(self) -> Floats:
        """(k,): what each cluster carries, while all others carry R."""

    @property
    @abstractmethod
    def bottleneck(self) -> tuple[str, int]:
        """What holds R down, and in which cluster: 'airtime', 'link' or 'compute'."""

    def by_cluster(self, values: Floats) -> Floats:
        """(k,): the sum of a (pairs,) array over each cluster."""
        return np.bincount(self.cluster_of, values, len(self.masters)).astype(float)

    @cached_property
    def master_of(self) -> Ints:
        """(n,): a master itself, and for a worker the master that it does most for."""
        owners = self.masters[self.cluster_of]
        order = np.lexsort((-self.fractions, owners != self.members, self.members))
        return owners[order[np.diff(self.members[order], prepend=-1) > 0]]

    @cached_property
    def airtimes(self) -> Floats:
        """(k,): the share of time in which the air around each master carries tasks, at R."""
        sent = self.by_cluster(self.fractions * self.rate * self.transfer_s)
        return self.channel.interference(self.masters).sums(sent)

    @cached_property
    def task_times_s(self) -> Floats:
        """(pairs,): t_ij + 1 / γ_j where a member gets tasks that it can do, and otherwise 0."""
        is_used = (self.fractions > 0) & (self.rates > 0)
        return np.divide(1, self.rates, out=np.zeros(len(is_used)), where=is_used)

    def loads(self, rate: float) -> Floats:
        """(n,): the share of each UAV's time that tasks take, if every master has this rate."""
        return np.bincount(self.members, rate * self.fractions * self.task_times_s).astype(float)

    @property
    def latencies_s(self) -> Floats:
        """(k,): the longest that a task takes in each cluster, without queues. 0 if none ends."""
        longest_s = np.zeros(len(self.masters))
        np.maximum.at(longest_s, self.cluster_of, self.task_times_s)
        return longest_s

    def _busiest_sender(self) -> int:
        """Of the clusters whose air is busiest, the one that sends most."""
        is_busiest = self.airtimes >= self.airtimes.max() * (1 - TOLERANCE)
        sending = self.by_cluster(self.fractions * self.transfer_s)
        return int(np.where(is_busiest, sending, -1).argmax())
