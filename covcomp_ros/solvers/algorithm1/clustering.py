"""The clustering that Algorithm 1 changes step by step, with its scores kept up to date."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from covcomp_ros.model.arrays import Floats, Ints, expand_ranges
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.cells import Cells

MemberRates = Callable[[Ints | int, Ints | int], Floats]

_MAX_TABULATED_UAVS = 400


def tabulate_member_rates(problem: Problem) -> MemberRates:
    """w_ij: from a table in a small swarm, and computed when asked for in a large one."""
    if problem.size > _MAX_TABULATED_UAVS:
        return lambda masters, members: problem.member_rates(
            np.asarray(masters), np.asarray(members)
        )
    uavs = np.arange(problem.size)
    table = problem.member_rates(uavs[:, None], uavs)
    return lambda masters, members: table[masters, members]


def all_masters(problem: Problem) -> Ints:
    """Line 1. A UAV that may not be a master follows the nearest one."""
    master_of = np.arange(problem.size)
    if not problem.eligible.all():
        _, nearest = cKDTree(problem.positions[problem.eligible]).query(
            problem.positions[~problem.eligible]
        )
        master_of[~problem.eligible] = master_of[problem.eligible][nearest]
    return master_of


class Clustering:
    """Roles, R_i and C. ``rates`` is (n,), with infinity at a worker's index."""

    def __init__(
        self, problem: Problem, cells: Cells, member_rates: MemberRates, master_of: Ints
    ) -> None:
        self.problem, self.member_rates, self._cells = problem, member_rates, cells
        self.uavs = np.arange(problem.size)
        self.master_of = master_of.copy()
        self.contributions = member_rates(master_of, self.uavs)
        self._sum_rates()

        masters = self.masters
        owners, links = expand_ranges(cells.starts[masters], cells.starts[masters + 1])
        covered, cell_count = cells.covered[links], len(cells.shares)
        self._depths = np.bincount(covered, minlength=cell_count)
        # Where one master covers a cell, this sum of indices names it.
        self._owner_sums = np.bincount(covered, masters[owners], cell_count).astype(np.int64)
        self.coverage = float(cells.shares[self._depths > 0].sum())
        self.count_sole_shares()

    @property
    def masters(self) -> Ints:
        return np.flatnonzero(self.master_of == self.uavs)

    @property
    def workers(self) -> Ints:
        return np.flatnonzero(self.master_of != self.uavs)

    def members(self, master: int) -> Ints:
        return np.flatnonzero(self.master_of == master)

    def lowest_rate_without(self, master: int) -> float:
        before, after = self.rates[:master], self.rates[master + 1 :]
        return float(min(before.min(initial=np.inf), after.min(initial=np.inf)))

    def count_sole_shares(self) -> None:
        """Set ``sole_shares``, (n,): the coverage that each master alone provides.

        Merges keep it up to date, and hand-overs do not.
        """
        self.sole_shares = np.zeros(len(self.uavs))
        self._add_sole_shares(np.flatnonzero(self._depths == 1))

    def share_in_place_of(self, master: int, candidate: int) -> float:
        """The coverage that ``candidate`` alone would provide, were it to replace ``master``."""
        cells = self._cells.of(candidate)
        depths = self._depths[cells]
        uncovered = (depths == 0) | ((depths == 1) & (self._owner_sums[cells] == master))
        return float(self._cells.shares[cells[uncovered]].sum())

    def assign(self, uavs: Ints | int, masters: Ints | int) -> None:
        self.master_of[uavs] = masters
        self.contributions[uavs] = self.member_rates(masters, uavs)
        self._sum_rates()

    def merge(self, host: int, guest: int) -> None:
        self._stop_sensing(guest)
        cells = self._cells.of(guest)
        self._add_sole_shares(cells[self._depths[cells] == 1])
        self.assign(self.members(guest), host)

    def hand_over(self, master: int, successor: int) -> None:
        self._stop_sensing(master)
        cells = self._cells.of(successor)
        self.coverage += float(self._cells.shares[cells[self._depths[cells] == 0]].sum())
        self._depths[cells] += 1
        self._owner_sums[cells] += successor
        self.assign(self.members(master), successor)

    def _stop_sensing(self, master: int) -> None:
        cells = self._cells.of(master)
        self._depths[cells] -= 1
        self._owner_sums[cells] -= master
        self.coverage -= float(self._cells.shares[cells[self._depths[cells] == 0]].sum())

    def _add_sole_shares(self, cells: Ints) -> None:
        self.sole_shares += np.bincount(
            self._owner_sums[cells], self._cells.shares[cells], len(self.uavs)
        )

    def _sum_rates(self) -> None:
        totals = np.bincount(self.master_of, self.contributions, len(self.uavs))
        self.rates = np.where(self.master_of == self.uavs, totals, np.inf)
        self.rate = float(self.rates.min())
