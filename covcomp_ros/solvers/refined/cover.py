"""A master set whose coverage is kept up to date as masters come and go."""

import heapq
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_matrix

from covcomp_ros.model.arrays import Bools, Floats, Ints, expand_ranges
from covcomp_ros.search.cells import Cells

_NEAR_ENOUGH = 0.98


class Cover:
    def __init__(self, cells: Cells) -> None:
        self._cells = cells
        uav_count, cell_count = len(cells.starts) - 1, len(cells.shares)
        self._shares_by_uav = csr_matrix(
            (cells.shares[cells.covered], cells.covered, cells.starts), (uav_count, cell_count)
        )
        self.is_master = np.zeros(uav_count, dtype=bool)
        self._depths = np.zeros(cell_count, dtype=np.int64)
        self.coverage = 0.0

    @property
    def masters(self) -> Ints:
        return np.flatnonzero(self.is_master)

    def reset(self, masters: Ints) -> None:
        self.is_master[:] = False
        self.is_master[masters] = True
        self._depths = self._cells.depths(self.masters)
        self.coverage = float(self._cells.shares[self._depths > 0].sum())

    def add(self, uav: int) -> None:
        self.coverage += self.gain(uav)
        self._depths[self._cells.of(uav)] += 1
        self.is_master[uav] = True

    def drop(self, master: int) -> None:
        self._depths[self._cells.of(master)] -= 1
        self.is_master[master] = False
        self.coverage -= self.gain(master)

    def gain(self, uav: int) -> float:
        """The coverage that making this UAV a master would add."""
        return self._share_at_depth(uav, 0)

    def loss(self, master: int) -> float:
        """The coverage that only this master provides."""
        return self._share_at_depth(master, 1)

    def gains(self, uavs: Ints) -> Floats:
        starts = self._cells.starts
        owners, links = expand_ranges(starts[uavs], starts[uavs + 1])
        is_open = self._depths[self._cells.covered[links]] == 0
        return np.bincount(owners, self._shares_by_uav.data[links] * is_open, len(uavs)).astype(
            float
        )

    def best_to_add(self, costs: Floats, eligible: Bools) -> Iterator[tuple[int, float]]:
        """(UAV, gain over cost), highest first. The caller may add each before the next."""
        merits = (self._shares_by_uav @ (self._depths == 0)) / costs * eligible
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
        merits = (self._shares_by_uav @ (self._depths == 1) / costs)[masters]
        heap = list(zip(merits.tolist(), masters.tolist(), strict=True))
        heapq.heapify(heap)
        while heap and np.count_nonzero(self.is_master) > 1:
            _, master = heapq.heappop(heap)
            merit = self.loss(master) / costs[master]
            if heap and merit * _NEAR_ENOUGH > heap[0][0]:
                heapq.heappush(heap, (merit, master))
            else:
                yield master, merit

    def _share_at_depth(self, uav: int, depth: int) -> float:
        cells = self._cells.of(uav)
        return float(self._cells.shares[cells[self._depths[cells] == depth]].sum())
