"""Coverage and estimated rate for hundreds of master sets at once, as matrix products.

A batch of sets is a boolean array (sets, n).
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from covcomp_ros.model.arrays import Bools, Floats
from covcomp_ros.model.problem import Problem
from covcomp_ros.solvers.cells import Cells
from covcomp_ros.solvers.refined.market import LEAST_KERNEL, LEAST_LOG_PULL, PriceSteps

SHARPNESS = 16
_CAUTION = 0.5
_RIVALRY = 2.0
# OpenBLAS starts threads above this many multiplications. They stall on a busy machine.
_ONE_THREAD = 2**18


class SetScores:
    def __init__(self, problem: Problem, cells: Cells) -> None:
        uavs = np.arange(problem.size)
        self.table = problem.member_rates(uavs[:, None], uavs)  # (n, n) w_ij
        self._own_rates = problem.compute_rates
        self.closeness = self.table / self._own_rates  # (n, n) from 0 to 1
        self._offers = np.ascontiguousarray(self.table.T)
        self._kernel = self.closeness**SHARPNESS + LEAST_KERNEL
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

    def support(self, sets: Bools) -> Floats:
        """(sets, n): a rough rate for each UAV as one more master, given the rivals it has."""
        rivalry = _product(sets.astype(float), self.closeness)
        return self._own_rates + _product(~sets / (1 + _RIVALRY * rivalry), self._offers)

    def levels(self, sets: Bools, log_pulls: Floats, steps: int) -> tuple[Floats, Floats]:
        """``market.clear_market`` for each set: (sets,) levels, and better (sets, n) log pulls.

        Every set needs a master. Log pulls are 0 at workers.
        """
        slots = np.flatnonzero(sets)
        rows, masters = np.divmod(slots, sets.shape[1])
        firsts = np.searchsorted(rows, np.arange(len(sets)))
        own_rates, logs, stepper = self._own_rates[masters], log_pulls[sets], PriceSteps(len(slots))
        pulls, is_worker = np.zeros(sets.shape), (~sets).astype(float)
        # No cluster can beat having every worker.
        ceilings = own_rates + _product(is_worker, self._offers).take(slots)
        levels, poorest = np.minimum.reduceat(ceilings, firsts), np.zeros(len(sets))
        for step in range(steps):
            logs = np.maximum(logs - np.maximum.reduceat(logs, firsts)[rows], LEAST_LOG_PULL)
            pulls.reshape(-1)[slots] = master_pulls = np.exp(logs)
            yields = _product(is_worker / _product(pulls, self._kernel), self._yields)
            received = master_pulls * yields.take(slots)
            rates, prices = own_rates + received, np.exp(logs / SHARPNESS)
            level = np.add.reduceat(prices * rates, firsts) / np.add.reduceat(prices, firsts)
            # The true level lies between the poorest cluster and the priced mean, at any step.
            levels = np.minimum(levels, level)
            poorest = np.maximum(poorest, np.minimum.reduceat(rates, firsts))
            if step < steps - 1:
                logs += stepper.toward(levels[rows] - own_rates, received)
        pulls[sets] = logs
        return levels + _CAUTION * (poorest - levels), pulls

    def _depths(self, sets: Bools) -> Floats:
        return _product(sets.astype(np.float32), self._incidence)


def _product(batch: NDArray[Any], matrix: NDArray[Any]) -> Floats:
    """``batch @ matrix``, in blocks small enough to stay on one core."""
    rows = max(_ONE_THREAD // max(matrix.size, 1), 1)
    whole = len(batch) - len(batch) % rows
    blocks = batch[:whole].reshape(whole // rows, rows, batch.shape[1]) @ matrix
    return np.concatenate([blocks.reshape(whole, matrix.shape[1]), batch[whole:] @ matrix])
