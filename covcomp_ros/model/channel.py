"""The rate that given roles carry, and the fractions that carry it, on each kind of channel."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from covcomp_ros.model.arrays import Bools, Floats, Ints


class Interference:
    """Which of k masters share the air: those within ``range_m``, or all if that is None."""

    def __init__(self, positions: Floats, range_m: float | None) -> None:
        self._count = len(positions)
        self._matrix = None
        if range_m is not None and not np.linalg.norm(np.ptp(positions, axis=0)) < range_m:
            pairs = np.zeros((0, 2), dtype=int)
            if range_m:
                pairs = cKDTree(positions).query_pairs(range_m, output_type='ndarray')
            own = np.arange(self._count)
            ends = np.r_[pairs[:, 0], pairs[:, 1], own], np.r_[pairs[:, 1], pairs[:, 0], own]
            self._matrix = csr_matrix((np.ones(len(ends[0])), ends))

    def neighbours(self, master: int) -> Ints | slice:
        """An index of the masters that this one shares the air with, itself included."""
        if self._matrix is None:
            return slice(None)
        return self._matrix.indices[self._matrix.indptr[master] : self._matrix.indptr[master + 1]]

    def sums(self, values: Floats | Bools) -> Floats:
        """For each master, the sum over all that it shares the air with, itself included.

        ``values`` is (k,) or (k, m), and so is the result.
        """
        if self._matrix is None:
            return np.zeros(values.shape) + values.sum(axis=0)
        return self._matrix @ values


def airtime_tangent(rates: Floats, transfer_s: Floats, rate: Any) -> tuple[Floats, Floats]:
    """(slope, offset): at ``rate`` a cluster's least airtime is slope · R − offset.

    At any other R it is no less. The last axis holds the cluster's w_ij and t_ij, quickest first.
    """
    in_use = (np.cumsum(rates, axis=-1) - rates < np.asarray(rate)[..., None]) & (rates > 0)
    slopes = (in_use * transfer_s).max(axis=-1, initial=0)
    return slopes, (rates * np.maximum(slopes[..., None] - transfer_s, 0)).sum(axis=-1)


@dataclass(frozen=True)
class Members:
    """Each UAV's link to its master. All shapes are (n,)."""

    master_of: Ints
    rates: Floats  # w_ij
    transfer_s: Floats  # t_ij; 0 where w_ij is

    @cached_property
    def masters(self) -> Ints:
        return np.flatnonzero(self.master_of == np.arange(len(self.master_of)))

    @cached_property
    def capacities(self) -> Floats:
        """(k,): R_i of equation (8)."""
        return self.by_cluster(self.rates)

    def by_cluster(self, values: Floats) -> Floats:
        """(k,): the sum of an (n,) array over each cluster."""
        return np.bincount(self.master_of, values, len(values))[self.masters].astype(float)

    def quickest_first(self, rate: float) -> Floats:
        """The tasks/s of each member, if clusters carry ``rate`` on their quickest links.

        Links that are equally quick share their part in proportion to w_ij.
        """
        ahead, level = self._queue
        return self.rates * np.clip((rate - ahead) / np.where(level > 0, level, 1), 0, 1)

    def slowest_in_use_s(self, rate: float) -> Floats:
        """(k,): t_ij of the last link that ``quickest_first`` uses."""
        slowest_s = np.zeros(len(self.rates))
        in_use = (self._queue[0] < rate) & (self.rates > 0)
        np.maximum.at(slowest_s, self.master_of[in_use], self.transfer_s[in_use])
        return slowest_s[self.masters]

    @cached_property
    def _queue(self) -> tuple[Floats, Floats]:
        """The summed w_ij of each member's cluster: on quicker links, and on links as quick."""
        order = np.lexsort((self.transfer_s, self.master_of))
        opens_cluster = np.diff(self.master_of[order], prepend=-1) > 0
        opens_level = opens_cluster | (np.diff(self.transfer_s[order], prepend=-1) != 0)
        firsts = np.flatnonzero(opens_level)
        levels = np.add.reduceat(self.rates[order], firsts)
        # Extended precision, since one running sum passes through all clusters.
        before = np.cumsum(levels, dtype=np.longdouble) - levels
        ahead = before - np.maximum.accumulate(np.where(opens_cluster[firsts], before, 0))
        level_of = np.empty_like(order)
        level_of[order] = np.cumsum(opens_level) - 1
        return ahead.astype(float)[level_of], levels[level_of]


@dataclass(frozen=True)
class Traffic:
    """How a plan's roles carry its rate."""

    rate: float
    fractions: Floats  # (n,) ε
    cluster_rates: Floats  # (k,)
    airtimes: Floats  # (k,) the share of time in which the air around each master carries tasks


class Channel(ABC):
    """``airtime`` is the share of time in which the air may carry tasks."""

    is_shared: ClassVar[bool]

    def __init__(self, settings: Mapping[str, Any], positions: Floats) -> None:
        self.airtime: float = settings['radio.airtime']
        self.range_m: float | None = settings['radio.interference_range_m']
        self._positions = positions

    @staticmethod
    def from_settings(settings: Mapping[str, Any], positions: Floats) -> 'Channel':
        return _KINDS[settings['radio.channel']](settings, positions)

    def interference(self, masters: Ints) -> Interference:
        return Interference(self._positions[masters], self.range_m)

    def hears(self, one: Ints | int, other: Ints) -> Bools:
        """Whether two UAVs share the air as masters, for indices that broadcast together."""
        squared_m2 = sum((axis[one] - axis[other]) ** 2 for axis in self._positions.T)
        range_m = np.inf if self.range_m is None else self.range_m
        return np.asarray(squared_m2 <= range_m**2 if range_m else np.equal(one, other))

    @cached_property
    def cliques(self) -> Ints:
        """(n,): a group for each UAV, from 0. Masters in one group always share the air."""
        if self.range_m == 0:
            return np.arange(len(self._positions))
        extents_m, squares = np.ptp(self._positions, axis=0), np.ones(3)
        while self.range_m and not np.linalg.norm(extents_m / squares) < self.range_m:
            axis = (extents_m / squares).argmax()
            squares[axis] = np.ceil(squares[axis] * 1.1)
        places = (self._positions - self._positions.min(axis=0)) * squares / (extents_m + 1e-300)
        corners = np.minimum(np.floor(places), squares - 1)
        return np.unique(corners, axis=0, return_inverse=True)[1].ravel()

    @abstractmethod
    def contended_s(self, transfer_s: Floats) -> Floats:
        """For each t_ij, how long a task keeps other links off the air."""

    @abstractmethod
    def carried_rate(self, capacity: float, within_airtime: Callable[[], float]) -> float:
        """R, where compute and links allow ``capacity``. The slower sum runs only if it matters."""

    @abstractmethod
    def rate(self, members: Members) -> float:
        """R, the most that every cluster can carry at once."""

    @abstractmethod
    def lone_rates(self, rates: Floats, transfer_s: Floats) -> Floats:
        """(m,): R for each row of w_ij and t_ij, as the only cluster there is."""

    def traffic(self, members: Members) -> Traffic:
        rate = self.rate(members)
        loads, cluster_rates = self._loads(members, rate)
        totals = np.bincount(members.master_of, loads, len(loads))[members.master_of]
        # Where no member can compute, the master keeps its tasks.
        fractions = (members.master_of == np.arange(len(loads))).astype(float)
        np.divide(loads, totals, out=fractions, where=totals > 0)
        used = members.by_cluster(fractions * rate * members.transfer_s)
        airtimes = self.interference(members.masters).sums(used)
        return Traffic(rate, fractions, cluster_rates, airtimes)

    @abstractmethod
    def _loads(self, members: Members, rate: float) -> tuple[Floats, Floats]:
        """(n,) weights by which clusters split their tasks, and the (k,) rates that they carry."""


class OrthogonalChannel(Channel):
    """The paper's model: every link has a channel of its own."""

    is_shared = False

    def contended_s(self, transfer_s: Floats) -> Floats:
        return np.zeros(transfer_s.shape)

    def carried_rate(self, capacity: float, within_airtime: Callable[[], float]) -> float:
        return capacity

    def rate(self, members: Members) -> float:
        return float(members.capacities.min())

    def lone_rates(self, rates: Floats, transfer_s: Floats) -> Floats:
        return rates.sum(axis=1)

    def _loads(self, members: Members, rate: float) -> tuple[Floats, Floats]:
        """Proposition 1, equation (7)."""
        return members.rates, members.capacities


class SharedChannel(Channel):
    """Links take turns, so the tasks sent around each master must fit into ``airtime``."""

    is_shared = True

    def contended_s(self, transfer_s: Floats) -> Floats:
        return transfer_s

    def carried_rate(self, capacity: float, within_airtime: Callable[[], float]) -> float:
        return within_airtime()

    def rate(self, members: Members) -> float:
        """Airtime is convex and piecewise linear in R, so Newton's method from above is exact."""
        interference, rate = self.interference(members.masters), float(members.capacities.min())
        while True:
            used = members.by_cluster(members.quickest_first(rate) * members.transfer_s)
            excess = interference.sums(used) - self.airtime
            slopes = interference.sums(members.slowest_in_use_s(rate))
            lower = max(rate - float(np.max(excess / np.where(excess > 0, slopes, np.inf))), 0.0)
            if not lower < rate * (1 - 1e-14):
                return rate
            rate = lower

    def lone_rates(self, rates: Floats, transfer_s: Floats) -> Floats:
        order = np.argsort(transfer_s, axis=1)
        rates, transfer_s = (np.take_along_axis(array, order, 1) for array in (rates, transfer_s))
        left_s = np.maximum(self.airtime - np.cumsum(rates * transfer_s, 1) + rates * transfer_s, 0)
        fitting = np.divide(left_s, transfer_s, out=rates.copy(), where=transfer_s > 0)
        return np.minimum(rates, fitting).sum(axis=1)

    def _loads(self, members: Members, rate: float) -> tuple[Floats, Floats]:
        # At a rate of 0, the other clusters still do what they can.
        loads = members.quickest_first(rate) if rate else members.rates
        return loads, np.maximum(members.rates[members.masters], rate)


_KINDS: dict[str, type[Channel]] = {'orthogonal': OrthogonalChannel, 'shared': SharedChannel}
