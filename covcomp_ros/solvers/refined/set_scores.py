"""Coverage and estimated rate for hundreds of master sets at once, as matrix products.

A batch of sets is a boolean array (sets, n).
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from covcomp_ros.model.arrays import Bools, Floats
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.cells import Cells
from covcomp_ros.solvers.refined.market import LEAST_KERNEL, LEAST_LOG_PULL, PriceSteps

SHARPNESS = 16
# How far an estimate leans from its upper bound to its lower one.
_CAUTION = 0.5
_RIVALRY = 2.0
# OpenBLAS starts threads above this many multiplications.
_ONE_THREAD = 2**18


class SetScores:
    def __init__(self, problem: Problem, cells: Cells) -> None:
        uavs = np.arange(problem.size)
        self.table = problem.member_rates(uavs[:, None], uavs)  # (n, n) w_ij
        self._own_rates = problem.compute_rates
        self.closeness = self.table / self._own_rates  # (n, n) from 0 to 1
        kernel = self.closeness**SHARPNESS + LEAST_KERNEL
        self._rivalry_from = _Multiplier(self.closeness)
        self._offers_from = _Multiplier(self.table.T)
        self._bids_from = _Multiplier(kernel)
        self._yields_from = _Multiplier((kernel * self.table).T)
        self._shares = cells.shares
        incidence = np.zeros((problem.size, len(cells.shares)), dtype=np.float32)
        incidence[np.repeat(uavs, np.diff(cells.starts)), cells.covered] = 1
        self._depths_from = _Multiplier(incidence)
        self._gains_from = _Multiplier((incidence * cells.shares.astype(np.float32)).T)

    def coverage(self, sets: Bools) -> Floats:
        """(sets,)"""
        return np.einsum('sc,c->s', self._depths_from(sets) > 0, self._shares)

    def gains(self, sets: Bools) -> Floats:
        """(sets, n): the coverage that each UAV would add."""
        return self._gains_from(self._depths_from(sets) == 0).astype(float)

    def support(self, sets: Bools) -> Floats:
        """(sets, n): a rough rate for each UAV as one more master, given the rivals it has."""
        rivalry = self._rivalry_from(sets)
        return self._own_rates + self._offers_from(~sets / (1 + _RIVALRY * rivalry))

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
        ceilings = own_rates + self._offers_from(is_worker).take(slots)
        levels, poorest = np.minimum.reduceat(ceilings, firsts), np.zeros(len(sets))
        for step in range(steps):
            logs = np.maximum(logs - np.maximum.reduceat(logs, firsts)[rows], LEAST_LOG_PULL)
            pulls.reshape(-1)[slots] = master_pulls = np.exp(logs)
            yields = self._yields_from(is_worker / self._bids_from(pulls))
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


class _Multiplier:
    """``batch @ matrix`` on one core. BLAS threads stall on a busy machine, and spin on any."""

    def __init__(self, matrix: NDArray[Any]) -> None:
        self._matrix = np.ascontiguousarray(matrix)
        self._rows = _ONE_THREAD // max(matrix.size, 1)
        # A single row would count as a vector, for which threads start much sooner.
        self._sparse = csr_matrix(matrix.T) if self._rows < 2 else None

    def __call__(self, batch: NDArray[Any]) -> NDArray[Any]:
        batch = batch.astype(self._matrix.dtype, copy=False)
        if self._sparse is not None:
            return (self._sparse @ batch.T).T
        block_count = max(-(-len(batch) // self._rows), 1)
        rows = max(-(-len(batch) // block_count), 2)
        padded = np.zeros((block_count * rows, batch.shape[1]), batch.dtype)
        padded[: len(batch)] = batch
        blocks = padded.reshape(block_count, rows, batch.shape[1]) @ self._matrix
        return blocks.reshape(len(padded), self._matrix.shape[1])[: len(batch)]
