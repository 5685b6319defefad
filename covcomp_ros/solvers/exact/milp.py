"""The most coverage at a fixed rate R, as a mixed-integer linear programme for SciPy's HiGHS.

The variables are z_ij (j follows i, so z_ii marks a master), and one for each cell (it is
covered). With each w_ij capped at what the cluster can use, each master i has

    Σ_j w_ij z_ij ≥ R z_ii,
    Σ_j z_ij      ≥ z_ii × the fewest members that reach R.

The second follows from the first, but makes the relaxation far tighter. A shared channel adds
x_ij ≤ z_ij, the share of w_ij in use, and a_i, the airtime that cluster i takes.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
import scipy.optimize
from scipy import sparse

from covcomp_ros.errors import InputError
from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.model.cells import Cells
from covcomp_ros.model.problem import Problem
from covcomp_ros.solvers.exact.boxes import GAP, Box, Cut
from covcomp_ros.solvers.exact.prices import workers_needed
from covcomp_ros.solvers.exact.silence import silenced_stdout

if not hasattr(scipy.optimize, 'milp'):
    raise InputError(
        f'solver exact needs SciPy 1.9 or newer, and this is {scipy.__version__}; '
        'upgrade SciPy, or set solver to refined'
    )

# HiGHS's tolerances are absolute, so rates, coverage and airtime are scaled to about this.
_SCALE = 100.0
_OPTIMAL, _INFEASIBLE = 0, 2

# Coefficients by kind of variable, and the least and most that the rows may sum to.
_Rows = tuple[dict[str, Any], Any, Any]


@dataclass(frozen=True)
class MilpResult:
    finished: bool
    coverage: float  # a bound for the box's plans; minus infinity where it has none
    master_of: Ints | None


class Milp:
    def __init__(self, problem: Problem, cells: Cells) -> None:
        self._problem, self._shares = problem, cells.shares
        size, uavs = problem.size, np.arange(problem.size)
        offers, self._transfer_s = problem.offers(uavs[:, None], uavs)
        self._offers = offers * (uavs[:, None] != uavs)
        # Each of these picks sums out of z, flattened by rows.
        self._by_master = sparse.kron(sparse.eye(size), np.ones((1, size)), 'csr')
        self._by_member = sparse.kron(np.ones((1, size)), sparse.eye(size), 'csr')
        self._is_master = self._by_master.multiply(self._by_member).tocsr()
        self._depths = cells.covered_by @ self._is_master
        self._widths = {'z': size**2, 'cells': len(cells.shares)}
        if problem.channel.contended_s(self._transfer_s).any():
            self._widths |= {'x': size**2, 'a': size}

    def solve(self, box: Box, limits: dict[str, float]) -> MilpResult:
        """At the box's lowest rate. ``limits`` are HiGHS's ``time_limit`` and ``node_limit``."""
        size, count = self._problem.size, sum(self._widths.values())
        shortfalls = np.maximum(box.rates[0] - self._problem.compute_rates, 0)
        allowed = box.eligible & (self._offers.sum(axis=1) >= shortfalls * (1 - 1e-12))
        if not allowed[box.required].all():
            return MilpResult(True, -np.inf, None)
        lower, upper, gains = np.zeros(count), np.ones(count), np.zeros(count)
        lower[: size**2], upper[: size**2] = np.diag(box.required).ravel(), allowed.repeat(size)
        scale = _SCALE / (box.coverages[1] or 1.0)
        gains[size**2 :][: len(self._shares)] = scale * self._shares
        with silenced_stdout(), warnings.catch_warnings():
            warnings.filterwarnings('ignore', 'Unrecognized options')  # mip_rel_gap, in SciPy 1.9
            result = scipy.optimize.milp(
                -gains,
                integrality=np.arange(count) < size**2,
                bounds=scipy.optimize.Bounds(lower, upper),
                constraints=self._stacked(list(self._rows(box, shortfalls, scale))),
                # Presolve now and then calls a feasible box infeasible, a false proof.
                options={'presolve': False, 'mip_rel_gap': GAP / 10, **limits},
            )
        if result.status == _INFEASIBLE:
            return MilpResult(True, -np.inf, None)
        if result.x is None:
            return MilpResult(False, np.inf, None)
        master_of = result.x[: size**2].reshape(size, size).argmax(axis=0)
        return MilpResult(result.status == _OPTIMAL, -result.mip_dual_bound / scale, master_of)

    def cut_against(self, roles: Ints, box: Box) -> Cut:
        """Rule out the plans of the box that are no better than this one in either C or R.

        That also removes a plan that HiGHS's tolerance let through, a hair outside the box.
        """
        problem, is_master = self._problem, roles == np.arange(len(roles))
        clusters, rate = problem.clusters(roles), problem.rate(roles)
        is_too_slow = rate < box.rates[0]
        joins = np.diag(~is_master & (not is_too_slow))
        if not is_too_slow and problem.coverage(roles) < box.coverages[0]:
            return Cut(joins, np.zeros_like(is_master))
        # For more rate, the poorest cluster needs a new member, or some cluster a quicker one.
        wanted, slowest_s = max(rate * (1 + 1e-11), box.rates[0]), np.zeros(len(roles))
        if clusters.capacities.min() < wanted:
            slowest_s[clusters.masters[clusters.capacities.argmin()]] = np.inf
        else:
            slowest_s[clusters.masters] = clusters.slowest_in_use_s(wanted)
        is_new = (roles != np.arange(len(roles))[:, None]) & (self._offers > 0)
        return Cut(joins | is_new & (self._transfer_s < slowest_s[:, None]), slowest_s > 0)

    def _rows(self, box: Box, shortfalls: Floats, scale: float) -> Iterator[_Rows]:
        size, by_master, is_master = self._problem.size, self._by_master, self._is_master
        yield {'z': self._by_member}, 1, 1
        yield {'z': by_master.T @ is_master - sparse.eye(size**2)}, 0, np.inf
        yield {'z': self._depths, 'cells': -sparse.eye(len(self._shares))}, 0, np.inf
        yield {'cells': scale * self._shares[None]}, scale * box.coverages[0], np.inf
        yield {'z': np.eye(size).reshape(1, -1)}, *box.counts
        heads = workers_needed(-np.sort(-self._offers), shortfalls) + 1.0
        yield {'z': by_master - sparse.diags(heads) @ is_master}, 0, np.inf
        for cut in box.cuts:
            row = cut.joins - np.diag(cut.drops.astype(float))
            yield {'z': row.reshape(1, -1)}, 1 - cut.drops.sum(), np.inf

        usable, unit = np.minimum(self._offers, shortfalls[:, None]), (box.rates[0] or 1) / _SCALE
        supplies = by_master @ sparse.diags(usable.ravel() / unit)
        demands = sparse.diags(shortfalls / unit) @ is_master
        if 'a' not in self._widths:
            yield {'z': supplies - demands}, 0, np.inf
            return
        yield {'x': supplies, 'z': -demands}, 0, np.inf
        yield {'z': sparse.eye(size**2), 'x': -sparse.eye(size**2)}, 0, np.inf
        yield from self._airtime_rows(usable)

    def _airtime_rows(self, usable: Floats) -> Iterator[_Rows]:
        """Each a_i is a share of ``radio.airtime``."""
        size, channel = self._problem.size, self._problem.channel
        sent = self._by_master @ sparse.diags((usable * self._transfer_s).ravel())
        yield {'x': -_SCALE * sent, 'a': _SCALE * channel.airtime * sparse.eye(size)}, 0, np.inf
        in_clique = channel.cliques == np.arange(channel.cliques.max() + 1)[:, None]
        yield {'a': _SCALE * in_clique}, 0, _SCALE
        if len(in_clique) > 1:
            # The air around a worker may be as busy as all the cliques that it hears.
            hears = channel.interference(np.arange(size)).sums(np.eye(size))
            most = _SCALE * np.count_nonzero(hears @ in_clique.T, axis=1)
            yield {'a': _SCALE * hears, 'z': sparse.diags(most - _SCALE) @ self._is_master}, 0, most

    def _stacked(self, rows: list[_Rows]) -> Any:
        heights = [next(iter(parts.values())).shape[0] for parts, _, _ in rows]
        blocks = [
            [
                sparse.coo_matrix(parts.get(kind, (high, wide)))
                for kind, wide in self._widths.items()
            ]
            for (parts, _, _), high in zip(rows, heights, strict=True)
        ]
        least, most = (
            np.concatenate(
                [np.full(high, row[end]) for row, high in zip(rows, heights, strict=True)]
            )
            for end in (1, 2)
        )
        return scipy.optimize.LinearConstraint(sparse.bmat(blocks, 'csc'), least, most)
