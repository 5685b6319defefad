"""The coverage of a master set, kept up to date as masters come and go."""

import heapq
from collections.abc import Iterator

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats, Ints, expand_ranges
from covcomp_ros.model.cells import Cells

# A lazily checked candidate is taken if it is within this share of the next one's stale merit.
_NEAR_ENOUGH = 0.98


class Cover:
    def __init__(self, cells: Cells, masters: Ints) -> None:
        self.cells = cells
        self._starts, self._covered = cells.covers.indptr, cells.covers.indices.astype(np.int64)
        self.is_master = np.zeros(cells.covers.shape[0], dtype=bool)
        self.is_master[masters] = True
        self._depths = cells.covered_by @ self.is_master  # (cells,) how many masters cover each
        self.coverage = float(cells.shares[self._depths > 0].sum())

    @property
    def masters(self) -> Ints:
        return np.flatnonzero(self.is_master)

    @property
    def gaps(self) -> Bools:
        """(cells,): which no master covers."""
        return self._depths == 0

    def add(self, uav: int) -> None:
        self.coverage += self.gain(uav)
        self._depths[self._cells_of(uav)] += 1
        self.is_master[uav] = True

    def drop(self, master: int) -> None:
        self.coverage -= self.loss(master)
        self._depths[self._cells_of(master)] -= 1
        self.is_master[master] = False

    def gain(self, uav: int) -> float:
        """The coverage that making this UAV a master would add."""
        return self._share_at_depth(uav, 0)

    def loss(self, master: int) -> float:
        """The coverage that only this master provides."""
        return self._share_at_depth(master, 1)

    def gains(self, uavs: Ints | None = None) -> Floats:
        """``gain`` for each of these UAVs, or for all."""
        if uavs is None:
            return self.cells.covers @ (self.cells.shares * (self._depths == 0))
        owners, pairs = expand_ranges(self._starts[uavs], self._starts[uavs + 1])
        cells = self._covered[pairs]
        open_shares = self.cells.shares[cells] * (self._depths[cells] == 0)
        return np.bincount(owners, open_shares, len(uavs)).astype(float)

    def losses(self) -> Floats:
        """(n,): ``loss`` at each master's index."""
        return self.cells.covers @ (self.cells.shares * (self._depths == 1))

    def gains_in_place_of(self, master: int, uavs: Ints | None = None) -> Floats:
        """The coverage that each UAV alone would provide, were it to replace this master."""
        self._depths[self._cells_of(master)] -= 1
        gains = self.gains(uavs)
        self._depths[self._cells_of(master)] += 1
        return gains

    def best_to_add(self, costs: Floats, eligible: Bools) -> Iterator[tuple[int, float]]:
        """(UAV, gain over cost), highest first. The caller may add each before the next."""
        merits = self.gains() / costs * eligible
        heap = [(-merit, uav) for uav, merit in enumerate(merits.tolist()) if merit > 0]
        heapq.heapify(heap)
        # Gains only fall as masters are added, so a merit is checked only once it is on top.
        while heap:
            _, uav = heapq.heappop(heap)
            merit = self.gain(uav) / costs[uav]
            if merit > 0 and heap and merit < -heap[0][0] * _NEAR_ENOUGH:
                heapq.heappush(heap, (-merit, uav))
            elif merit > 0:
                yield uav, merit

    def best_to_drop(self, costs: Floats, required: Bools) -> Iterator[tuple[int, float]]:
        """(master, loss over cost), lowest first, for as long as one would be left."""
        masters = np.flatnonzero(self.is_master & ~required)
        heap = list(zip((self.losses() / costs)[masters].tolist(), masters.tolist(), strict=True))
        heapq.heapify(heap)
        while heap and np.count_nonzero(self.is_master) > 1:
            _, master = heapq.heappop(heap)
            merit = self.loss(master) / costs[master]
            if heap and merit * _NEAR_ENOUGH > heap[0][0]:
                heapq.heappush(heap, (merit, master))
            else:
                yield master, merit

    def _cells_of(self, uav: int) -> Ints:
        return self._covered[self._starts[uav] : self._starts[uav + 1]]

    def _share_at_depth(self, uav: int, depth: int) -> float:
        cells = self._cells_of(uav)
        return float(self.cells.shares[cells[self._depths[cells] == depth]].sum())


def coverages_of(cells: Cells, sets: Bools) -> Floats:
    """(sets,) for a (sets, n) batch of master sets."""
    return np.einsum('cs,c->s', cells.covered_by @ sets.T.astype(np.float32) > 0, cells.shares)


def gains_of(cells: Cells, sets: Bools) -> Floats:
    """(sets, n): the coverage that each UAV would add to each set."""
    is_open = cells.covered_by @ sets.T.astype(np.float32) == 0
    return (cells.covers @ (is_open * cells.shares.astype(np.float32)[:, None])).T.astype(float)
