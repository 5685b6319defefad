"""The best plan so far, kept apart from the search's own state."""

import numpy as np

from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.objective import LOWEST_RANK
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.cells import Cells

# A plan whose cells miss min_coverage by less than this is given the benefit of the doubt.
_BENEFIT = 1e-4
# A smaller relative gain is kept, but is no reason to search on.
_PROGRESS = 2e-4


class Incumbent:
    """Plans are compared by their cells. Only one near ``min_coverage`` is measured in full."""

    def __init__(self, problem: Problem, cells: Cells) -> None:
        self._problem, self._cells, self._objective = problem, cells, problem.objective
        self.master_of: Ints = np.zeros(0, dtype=np.int64)
        self.advances = 0
        self._rank = LOWEST_RANK
        self._overstatement = 0.0
        self._most_coverage = cells.coverage(np.flatnonzero(problem.eligible))

    @property
    def masters(self) -> Ints:
        return np.unique(self.master_of)

    @property
    def needed_coverage(self) -> float:
        """``min_coverage`` as the cells count it, going by their last known error."""
        return self._objective.min_coverage + self._overstatement

    def could_lose_to(self, cell_coverage: float, rate: float) -> bool:
        if self._is_borderline(cell_coverage) and cell_coverage > self.needed_coverage - _BENEFIT:
            cell_coverage = max(cell_coverage, self._objective.min_coverage)
        return self._objective.rank(cell_coverage, rate) > self._rank

    def offer(self, master_of: Ints) -> None:
        coverage, rate = self._cells.coverage(np.unique(master_of)), self._problem.rate(master_of)
        if not self.could_lose_to(coverage, rate):
            return
        if self._is_borderline(coverage):
            self._overstatement = coverage - self._problem.coverage(master_of)
            coverage = self._problem.coverage(master_of)
        rank = self._objective.rank(coverage, rate)
        if rank > self._rank:
            feasible, value, tie_break = self._rank
            ahead = rank[1] > value * (1 + _PROGRESS) or rank[2] > tie_break * (1 + _PROGRESS)
            self.advances += ahead or rank[0] > feasible
            self.master_of, self._rank = master_of, rank

    def needs_every_gap_filled(self) -> bool:
        """Whether ``min_coverage`` asks for about all that the swarm can cover, or more."""
        if self._objective.name != 'max_rate':
            return False
        return self.needed_coverage > self._most_coverage - _BENEFIT

    @property
    def feasible(self) -> bool:
        return self._rank[0]

    def _is_borderline(self, cell_coverage: float) -> bool:
        gap = abs(cell_coverage - self._objective.min_coverage)
        return self._objective.name == 'max_rate' and gap < self._cells.error
