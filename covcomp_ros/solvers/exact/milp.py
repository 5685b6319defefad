"""The plans of one box as a mixed-integer linear programme, solved by SciPy's HiGHS.

The variables are z_ij (j follows i, so z_ii marks a master), one for each cell (it is covered),
and R. With R in [low, high], each master i has

    Σ_j w_ij z_ij ≥ R − high (1 − z_ii)       with each w_ij capped at what the cluster can use,
    Σ_j w_ij z_ij ≥ low z_ii                  likewise,
    Σ_j z_ij      ≥ z_ii × the fewest members that reach low.

The last two are implied by the first, but make the relaxation far tighter.
"""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
import scipy.optimize
from scipy import sparse

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.cells import Cells
from covcomp_ros.settings.errors import InputError
from covcomp_ros.solvers.exact.boxes import GAP, Box, Cut, Floor, Score
from covcomp_ros.solvers.exact.prices import workers_needed
from covcomp_ros.solvers.exact.silence import silenced_stdout

if not hasattr(scipy.optimize, 'milp'):
    raise InputError(
        f'solver exact needs SciPy 1.9 or newer, and this is {scipy.__version__}; '
        'upgrade SciPy, or set solver to refined'
    )

# HiGHS's tolerances are absolute, so rates, coverage and the objective are scaled to about this.
_SCALE = 100.0
_OPTIMAL, _INFEASIBLE = 0, 2


@dataclass(frozen=True)
class Outcome:
    finished: bool
    bound: float  # on the score of the box's plans; minus infinity where it has none
    master_of: Ints | None


class Milp:
    def __init__(self, problem: Problem, cells: Cells) -> None:
        self._problem, self._shares = problem, cells.shares
        size, uavs = problem.size, np.arange(problem.size)
        self._offers = problem.member_rates(uavs[:, None], uavs) * (uavs[:, None] != uavs)
        # Each of these picks sums out of z, flattened by rows.
        self._by_master = sparse.kron(sparse.eye(size), np.ones((1, size)), 'csr')
        self._by_member = sparse.kron(np.ones((1, size)), sparse.eye(size), 'csr')
        self._is_master = self._by_master.multiply(self._by_member).tocsr()
        covers = sparse.csr_matrix(
            (np.ones(len(cells.covered)), cells.covered, cells.starts), (size, len(cells.shares))
        )
        self._depths = covers.T @ self._is_master

    def solve(
        self, score: Score, floors: list[Floor], box: Box, limits: dict[str, float]
    ) -> Outcome:
        """Maximise the score. ``limits`` are HiGHS's ``time_limit`` and ``node_limit``."""
        size, (low, high) = self._problem.size, box.rates
        gains = self._row_of(score, high)
        allowed = box.eligible & (
            self._problem.compute_rates + self._offers.sum(axis=1) >= low * (1 - 1e-12)
        )
        if not allowed[box.required].all():
            return Outcome(True, -np.inf, None)
        lower = np.r_[np.diag(box.required).ravel(), 0 * self._shares, _SCALE * low / high]
        upper = np.r_[np.repeat(allowed, size), np.ones(len(self._shares)), _SCALE]
        objective_scale = _SCALE / (box.bound(score) or 1.0)
        with silenced_stdout(), warnings.catch_warnings():
            warnings.filterwarnings('ignore', 'Unrecognized options')  # mip_rel_gap, in SciPy 1.9
            result = scipy.optimize.milp(
                -objective_scale * gains,
                integrality=np.arange(len(gains)) < size**2,
                bounds=scipy.optimize.Bounds(lower, upper),
                constraints=self._constraints(floors, box),
                # Presolve now and then calls a feasible box infeasible, a false proof.
                options={'presolve': False, 'mip_rel_gap': GAP / 10, **limits},
            )
        if result.status == _INFEASIBLE:
            return Outcome(True, -np.inf, None)
        if result.x is None:
            return Outcome(False, np.inf, None)
        master_of = result.x[: size**2].reshape(size, size).argmax(axis=0)
        return Outcome(
            result.status == _OPTIMAL, -result.mip_dual_bound / objective_scale, master_of
        )

    def _constraints(self, floors: list[Floor], box: Box) -> Any:
        size, (low, high) = self._problem.size, box.rates
        by_master, is_master, unit = self._by_master, self._is_master, high / _SCALE
        shortfalls = np.maximum(low - self._problem.compute_rates, 0)
        heads = workers_needed(-np.sort(-self._offers), shortfalls) + 1.0
        # Each is (coefficients of z, of the cells, of R, least, most).
        blocks = [
            (self._by_member, None, None, 1, 1),
            (by_master.T @ is_master - sparse.eye(size**2), None, None, 0, np.inf),
            (self._depths, -sparse.eye(len(self._shares)), None, 0, np.inf),
            (self._surpluses(high) / unit, None, -np.ones((size, 1)), -_SCALE, np.inf),
            (self._surpluses(low) / unit, None, None, 0, np.inf),
            (by_master - sparse.diags(heads) @ is_master, None, None, 0, np.inf),
            (np.eye(size).reshape(1, -1), None, None, *box.counts),
            *((self._row_against(cut), None, None, 0, np.inf) for cut in box.cuts),
        ]
        matrix = sparse.bmat(
            [
                [None if part is None else sparse.coo_matrix(part) for part in row[:3]]
                for row in blocks
            ]
        )
        heights = [row[0].shape[0] for row in blocks]
        least, most = (np.repeat([row[end] for row in blocks], heights) for end in (3, 4))
        floor_rows = [
            self._row_of(score, high) * _SCALE / floor for score, floor in floors if floor > 0
        ]
        return scipy.optimize.LinearConstraint(
            sparse.vstack([matrix, *map(sparse.coo_matrix, floor_rows)], 'csc'),
            np.append(least, [_SCALE] * len(floor_rows)),
            np.append(most, [np.inf] * len(floor_rows)),
        )

    def _surpluses(self, rate: float) -> Any:
        """(n, n²): R_i − ``rate`` for a master, counting no worker for more than is needed."""
        shortfalls = np.maximum(rate - self._problem.compute_rates, 0)
        terms = np.minimum(self._offers, shortfalls[:, None]) - np.diag(shortfalls)
        return self._by_master @ sparse.diags(terms.ravel())

    def _row_of(self, score: Score, high: float) -> Floats:
        on_roles = np.zeros(self._problem.size**2)
        return np.concatenate(
            [on_roles, score.per_coverage * self._shares, [score.of(0, high) / _SCALE]]
        )

    def _row_against(self, cut: Cut) -> Floats:
        """(1, n²): not negative for just those plans that may beat the cut's."""
        size, poorest = self._problem.size, cut.poorest
        uavs = np.arange(size)
        changes = np.diag((cut.master_of != uavs) & cut.coverage_may_help).astype(float)
        if not cut.rate_may_help:
            # Each UAV follows one master, so a whole column sums to 1.
            changes[:, 0] -= 1
        else:
            changes[poorest] += cut.master_of != poorest
            changes[poorest, poorest] -= 1
        return changes.reshape(1, -1)
