"""The most coverage at a fixed rate R, as a mixed-integer linear programme for SciPy's HiGHS.

The variables are whole z that give the roles, and one for each cell (it is covered). Where needed,
x_ij is the share of w_ij that master i uses, and a_i the airtime that it takes.
"""

import warnings
from abc import ABC, abstractmethod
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
from covcomp_ros.search.pooled import pooled_roles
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


class Milp(ABC):
    """``owners`` and ``members`` say of each z which UAV it makes follow which master."""

    # Whether the box's least coverage is a cutoff for the search, in place of a row.
    _has_cutoff = False

    def __init__(self, problem: Problem, cells: Cells, owners: Ints, members: Ints) -> None:
        self._problem, self._shares, self._owners = problem, cells.shares, owners
        size, uavs = problem.size, np.arange(problem.size)
        self._offers, self._transfer_s = problem.offers(uavs[:, None], uavs)
        # These two pick sums out of (n, n) variables, flattened by rows.
        self._by_master = sparse.kron(sparse.eye(size), np.ones((1, size)), 'csr')
        self._by_member = sparse.kron(np.ones((1, size)), sparse.eye(size), 'csr')
        self._marks = np.flatnonzero(owners == members)  # (n,) the z that marks each master
        self._is_master = sparse.eye(len(owners), format='csr')[self._marks]
        self._depths = cells.covered_by @ self._is_master
        self._widths = {'z': len(owners), 'cells': len(cells.shares)}
        if problem.channel.contended_s(self._transfer_s).any():
            self._widths |= {'x': size**2, 'a': size}

    @abstractmethod
    def cut_against(self, roles: Ints, box: Box) -> Cut:
        """Rule out the plans of the box that are no better than this one in either C or R.

        That also removes a plan that HiGHS's tolerance let through, a hair outside the box.
        """

    @abstractmethod
    def _allocation_rows(self, box: Box) -> Iterator[_Rows]:
        """Those by which each master gets the box's lowest rate."""

    @abstractmethod
    def _roles(self, z: Floats) -> Ints: ...

    def solve(self, box: Box, limits: dict[str, float]) -> MilpResult:
        """At the box's lowest rate. ``limits`` are HiGHS's ``time_limit`` and ``node_limit``."""
        whole, count = self._widths['z'], sum(self._widths.values())
        allowed = box.eligible & (self._offers.sum(axis=1) >= box.rates[0] * (1 - 1e-12))
        if not allowed[box.required].all():
            return MilpResult(True, -np.inf, None)
        lower, upper, gains = np.zeros(count), np.ones(count), np.zeros(count)
        lower[self._marks], upper[:whole] = box.required, allowed[self._owners]
        scale = _SCALE / (box.coverages[1] or 1.0)
        gains[whole:][: len(self._shares)] = scale * self._shares
        if self._has_cutoff:
            limits = {**limits, 'objective_bound': -scale * box.coverages[0] * (1 - GAP / 2)}
        with silenced_stdout(), warnings.catch_warnings():
            warnings.filterwarnings('ignore', 'Unrecognized options')  # they reach HiGHS anyway
            result = scipy.optimize.milp(
                -gains,
                integrality=np.arange(count) < whole,
                bounds=scipy.optimize.Bounds(lower, upper),
                constraints=self._stacked(list(self._rows(box, scale))),
                # Presolve now and then calls a feasible box infeasible, a false proof.
                options={'presolve': False, 'mip_rel_gap': GAP / 10, **limits},
            )
        if result.status == _INFEASIBLE:
            return MilpResult(True, -np.inf, None)
        if result.x is None:
            return MilpResult(False, np.inf, None)
        master_of = self._roles(result.x[:whole])
        return MilpResult(result.status == _OPTIMAL, -result.mip_dual_bound / scale, master_of)

    def _rows(self, box: Box, scale: float) -> Iterator[_Rows]:
        yield {'z': self._depths, 'cells': -sparse.eye(len(self._shares))}, 0, np.inf
        if not self._has_cutoff:
            yield {'cells': scale * self._shares[None]}, scale * box.coverages[0], np.inf
        yield {'z': self._is_master.sum(axis=0)}, *box.counts
        for cut in box.cuts:
            row = cut.joins.ravel() - cut.drops @ self._is_master
            yield {'z': row[None]}, 1 - cut.drops.sum(), np.inf
        yield from self._allocation_rows(box)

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


class ClusterMilp(Milp):
    """z_ij says that j follows i. With each w_ij capped at what it can use, each master i has

        Σ_j w_ij z_ij ≥ R z_ii,
        Σ_j z_ij      ≥ z_ii × the fewest members that reach R.

    The second follows from the first, but makes the relaxation far tighter.
    """

    def __init__(self, problem: Problem, cells: Cells) -> None:
        super().__init__(problem, cells, *np.divmod(np.arange(problem.size**2), problem.size))

    def cut_against(self, roles: Ints, box: Box) -> Cut:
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
        is_new = (roles != np.arange(len(roles))[:, None]) & (self._workers_offers > 0)
        return Cut(joins | is_new & (self._transfer_s < slowest_s[:, None]), slowest_s > 0)

    @property
    def _workers_offers(self) -> Floats:
        return self._offers * ~np.eye(self._problem.size, dtype=bool)

    def _allocation_rows(self, box: Box) -> Iterator[_Rows]:
        size, by_master, is_master = self._problem.size, self._by_master, self._is_master
        offers = self._workers_offers
        shortfalls = np.maximum(box.rates[0] - self._offers.diagonal(), 0)
        yield {'z': self._by_member}, 1, 1
        yield {'z': by_master.T @ is_master - sparse.eye(size**2)}, 0, np.inf
        heads = workers_needed(-np.sort(-offers), shortfalls) + 1.0
        yield {'z': by_master - sparse.diags(heads) @ is_master}, 0, np.inf

        usable, unit = np.minimum(offers, shortfalls[:, None]), (box.rates[0] or 1) / _SCALE
        supplies = by_master @ sparse.diags(usable.ravel() / unit)
        demands = sparse.diags(shortfalls / unit) @ is_master
        if 'a' not in self._widths:
            yield {'z': supplies - demands}, 0, np.inf
            return
        yield {'x': supplies, 'z': -demands}, 0, np.inf
        yield {'z': sparse.eye(size**2), 'x': -sparse.eye(size**2)}, 0, np.inf
        yield from self._airtime_rows(usable)

    def _roles(self, z: Floats) -> Ints:
        return z.reshape(self._offers.shape).argmax(axis=0)


class PoolMilp(Milp):
    """z_i says that i is a master. With each w_ij capped at R, it has Σ_j w_ij x_ij ≥ R z_i."""

    _has_cutoff = True  # which settles these programmes several times sooner

    def __init__(self, problem: Problem, cells: Cells) -> None:
        super().__init__(problem, cells, np.arange(problem.size), np.arange(problem.size))
        self._widths['x'] = problem.size**2

    def cut_against(self, roles: Ints, box: Box) -> Cut:
        """More masters never raise R, and fewer never raise C."""
        is_master = roles == np.arange(len(roles))
        is_fast_enough = self._problem.rate(roles) >= box.rates[0]
        if is_fast_enough and self._problem.coverage(roles) < box.coverages[0]:
            return Cut(~is_master, np.zeros_like(is_master))
        return Cut(~is_master & is_fast_enough, is_master)

    def _allocation_rows(self, box: Box) -> Iterator[_Rows]:
        size, rate = self._problem.size, box.rates[0]
        usable = np.minimum(self._offers, rate)
        supplies = self._by_master @ sparse.diags(_SCALE * usable.ravel() / (rate or 1))
        yield {'x': supplies, 'z': -_SCALE * (rate > 0) * sparse.eye(size)}, 0, np.inf
        times = usable / np.where(usable > 0, self._offers, 1)
        yield {'x': self._by_member @ sparse.diags(_SCALE * times.ravel())}, 0, _SCALE
        # These follow from the first rows for whole z, but make the relaxation far tighter.
        weak = np.flatnonzero((usable > 0) & (usable < rate))
        picked = sparse.eye(size**2, format='csr')[weak]
        yield {'z': picked @ self._by_master.T, 'x': -picked}, 0, np.inf
        if 'a' in self._widths:
            yield from self._airtime_rows(usable)

    def _roles(self, z: Floats) -> Ints:
        return pooled_roles(len(z), np.flatnonzero(z > 0.5))
