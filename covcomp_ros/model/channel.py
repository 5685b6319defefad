"""The two kinds of radio channel, and which masters share the air."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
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

    def busiest(self, values: Floats) -> Floats:
        """For each master, the highest of the (k,) ``sums`` that its own value is part of."""
        if self._matrix is None:
            return self.sums(values)
        return np.maximum.reduceat(
            self.sums(values)[self._matrix.indices], self._matrix.indptr[:-1]
        )

    def rows(self) -> tuple[Ints, csr_matrix]:
        """The masters whose air needs a limit of its own, and a row of whom each one hears."""
        if self._matrix is None:
            return np.zeros(1, dtype=np.int64), csr_matrix(np.ones((1, self._count)))
        return np.arange(self._count), self._matrix


def airtime_tangent(rates: Floats, transfer_s: Floats, rate: Any) -> tuple[Floats, Floats]:
    """(slope, offset): at ``rate`` a cluster's least airtime is slope · R − offset.

    At any other R it is no less. The last axis holds the cluster's w_ij and t_ij, quickest first.
    """
    in_use = (np.cumsum(rates, axis=-1) - rates < np.asarray(rate)[..., None]) & (rates > 0)
    slopes = (in_use * transfer_s).max(axis=-1, initial=0)
    return slopes, (rates * np.maximum(slopes[..., None] - transfer_s, 0)).sum(axis=-1)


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

    def heard(self, values: Floats) -> Floats:
        """For rows of (n,) values: at each UAV, the sum over all that it shares the air with."""
        return self._interference_of_all.sums(values.T).T

    @cached_property
    def _interference_of_all(self) -> Interference:
        return Interference(self._positions, self.range_m)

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
    def lone_rates(self, rates: Floats, transfer_s: Floats) -> Floats:
        """(m,): R for each row of w_ij and t_ij, as the only cluster there is."""


class OrthogonalChannel(Channel):
    """The paper's model: every link has a channel of its own."""

    is_shared = False

    def contended_s(self, transfer_s: Floats) -> Floats:
        return np.zeros(transfer_s.shape)

    def carried_rate(self, capacity: float, within_airtime: Callable[[], float]) -> float:
        return capacity

    def lone_rates(self, rates: Floats, transfer_s: Floats) -> Floats:
        return rates.sum(axis=1)


class SharedChannel(Channel):
    """Links take turns, so the tasks sent around each master must fit into ``airtime``."""

    is_shared = True

    def contended_s(self, transfer_s: Floats) -> Floats:
        return transfer_s

    def carried_rate(self, capacity: float, within_airtime: Callable[[], float]) -> float:
        return within_airtime()

    def lone_rates(self, rates: Floats, transfer_s: Floats) -> Floats:
        order = np.argsort(transfer_s, axis=1)
        rates, transfer_s = (np.take_along_axis(array, order, 1) for array in (rates, transfer_s))
        left_s = np.maximum(self.airtime - np.cumsum(rates * transfer_s, 1) + rates * transfer_s, 0)
        fitting = np.divide(left_s, transfer_s, out=rates.copy(), where=transfer_s > 0)
        return np.minimum(rates, fitting).sum(axis=1)


_KINDS: dict[str, type[Channel]] = {'orthogonal': OrthogonalChannel, 'shared': SharedChannel}
