"""Coverage and estimated rate for hundreds of master sets at once, as matrix products.

A batch of sets is a boolean array (sets, n).
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from covcomp_ros.model.arrays import Bools, Floats
from covcomp_ros.model.problem import Problem
from covcomp_ros.solvers.cells import Cells
from covcomp_ros.solvers.refined.market import LEAST_KERNEL, LEAST_PULL

SHARPNESS = 16
# OpenBLAS starts threads above this many multiplications. They stall on a busy machine.
_ONE_THREAD = 2**18


class SetScores:
    def __init__(self, problem: Problem, cells: Cells) -> None:
        uavs = np.arange(problem.size)
        self.table = problem.member_rates(uavs[:, None], uavs)  # (n, n) w_ij
        self._own_rates = problem.compute_rates
        self._kernel = (self.table / self._own_rates) ** SHARPNESS + LEAST_KERNEL
        self._yields = np.ascontiguousarray((self._kernel * self.table).T)
        self._shares = cells.shares
        self._incidence = np.zeros((problem.size, len(cells.shares)), dtype=np.float32)
        self._incidence[np.repeat(uavs, np.diff(cells.starts)), cells.covered] = 1
        self._cell_gains = np.ascontiguousarray((self._incidence * cells.shares).T, np.float32)

    def coverage(self, sets: Bools) -> Floats:
        """(sets,)"""
        return np.einsum('sc,c->s', self._depths(sets) > 0, self._shares)

    def gains(self, sets: Bools) -> Floats:
        """(sets, n): the coverage that each UAV would add."""
        uncovered = (self._depths(sets) == 0).astype(np.float32)
        return _product(uncovered, self._cell_gains).astype(float)

    def levels(self, sets: Bools, pulls: Floats, steps: int) -> tuple[Floats, Floats]:
        """``market.clear_market`` for each set: (sets,) levels, and better (sets, n) pulls.

        A pull is μ_i ** SHARPNESS. Every set needs a master.
        """
        is_master, is_worker = sets.astype(float), (~sets).astype(float)
        floor = LEAST_PULL * is_master
        for step in range(steps):
            pulls = np.maximum(pulls * is_master, floor)
            received = pulls * _product(is_worker / _product(pulls, self._kernel), self._yields)
            if step % 2 == 0 or step == steps - 1:
                prices = np.sqrt(np.sqrt(np.sqrt(np.sqrt(pulls))))  # a power is far slower
                rates = received + self._own_rates
                levels = np.einsum('si,si->s', prices, rates) / prices.sum(axis=1)
                wanted = levels[:, None] - self._own_rates
            factors = np.clip(wanted / (received + 1e-200), 0.05, 1e6)
            pulls *= factors * np.sqrt(factors)
            pulls /= pulls.max(axis=1, keepdims=True)
        # Prices are still off after so few steps, and then the level alone is too hopeful.
        poorest = np.where(sets, rates, np.inf).min(axis=1)
        return 0.8 * levels + 0.2 * poorest, pulls

    def _depths(self, sets: Bools) -> Floats:
        return _product(sets.astype(np.float32), self._incidence)


def _product(batch: NDArray[Any], matrix: NDArray[Any]) -> Floats:
    """``batch @ matrix``, in blocks small enough to stay on one core."""
    rows = max(_ONE_THREAD // max(matrix.size, 1), 1)
    whole = len(batch) - len(batch) % rows
    blocks = batch[:whole].reshape(whole // rows, rows, batch.shape[1]) @ matrix
    return np.concatenate([blocks.reshape(whole, matrix.shape[1]), batch[whole:] @ matrix])
