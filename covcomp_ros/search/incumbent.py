"""The best plan so far, kept apart from the search's own state."""

from dataclasses import replace
from typing import Any

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.model.exact_cells import gap_cells
from covcomp_ros.model.objective import LOWEST_RANK, TOLERANCE, Rank
from covcomp_ros.model.pool_programme import PRECISION
from covcomp_ros.search.moves import masters_of
from covcomp_ros.search.state import SearchState

# A smaller relative gain may be rounding.
LEAST_GAIN = 1e-8
# With this penalty weight, a set that meets the constraint all but always beats one that does not.
STRICT = 1e6


class Incumbent:
    """Plans are compared by their cells, and one near ``min_coverage`` is measured in full.

    Where that asks for all that the swarm can see, each gap found becomes a cell of the search.
    """

    def __init__(self, state: SearchState) -> None:
        self._state, problem = state, state.problem
        self.objective = problem.objective
        self.roles: Ints = np.zeros(0, dtype=np.int64)
        self.rank: Rank = LOWEST_RANK
        self.least_gain = 1.5 * PRECISION if problem.is_pooled else LEAST_GAIN
        self.advances = 0  # the gains that were large enough to be a reason to search on
        self._eligible = np.flatnonzero(problem.eligible)
        self.most_coverage = state.cells.coverage(self._eligible)
        self._overstatement, self._needs_everything = 0.0, False
        floor = self.objective.coverage_floor
        if floor and floor > self.most_coverage - state.cells.error - 2 * TOLERANCE:
            most = problem.coverage(self._eligible)
            self._needs_everything = floor > most - 2 * TOLERANCE
            if self._needs_everything:
                # Out of reach, the best plan is still the fastest one that sees it all.
                self.objective = replace(self.objective, min_coverage=most)

    @property
    def masters(self) -> Ints:
        return masters_of(self.roles)

    @property
    def needed_coverage(self) -> float:
        """``min_coverage`` as the cells count it, going by their last known error."""
        most = self.most_coverage - TOLERANCE
        if self._needs_everything:
            return most
        return min(self.objective.coverage_floor + self._overstatement, most)

    def rate_to_beat(self, coverages: Floats) -> Floats:
        """The least R at which masters with these coverages, by the cells, would be the best."""
        floor, needed = self.objective.coverage_floor, self.needed_coverage
        return self.objective.rate_to_beat(self.rank, coverages + (floor - needed), self.least_gain)

    def merits(self, coverages: Floats, rates: Floats, penalty_weight: Any = STRICT) -> Floats:
        """The logarithm of the objective, with a penalty for a broken constraint."""
        coverages, rates = coverages + TOLERANCE, rates + 1e-30
        merits = np.log(self.objective.value(coverages, rates))
        for values, floor in (coverages, self.needed_coverage), (rates, self.objective.rate_floor):
            if floor > 0:
                merits = merits + penalty_weight * np.minimum(np.log(values / floor), 0)
        return merits

    def offer(self, roles: Ints, scores: tuple[float, float] | None = None) -> None:
        """``scores`` are C by the cells and R, where the caller has them."""
        state, problem, masters = self._state, self._state.problem, masters_of(roles)
        coverage, rate = scores or (state.cells.coverage(masters), problem.rate(roles))
        floor = self.objective.coverage_floor
        is_near = abs(coverage - floor) < state.cells.error
        if floor and (coverage >= self.needed_coverage if self._needs_everything else is_near):
            if self.objective.rank(floor, rate)[:2] < self.rank[:2]:
                return
            self._overstatement = coverage - problem.coverage(masters)
            coverage = problem.coverage(masters)
            if self._needs_everything and coverage < floor:
                self.learn_gaps(masters)
        elif floor and self._needs_everything:
            coverage *= floor / self.most_coverage
        rank = self.objective.rank(coverage, rate)
        if rank >= self.rank:
            factor = 1 + state.tuning.stages.min_progress
            feasible, score, tie_break = self.rank
            is_ahead = rank.score > score * factor or rank.tie_break > tie_break * factor
            self.advances += is_ahead or rank.feasible > feasible
            self.roles, self.rank = roles, rank

    def learn_gaps(self, masters: Ints) -> None:
        """Add cells where these masters leave gaps that the cells did not show."""
        self._state.cells = self._state.cells.plus(gap_cells(self._state.problem, masters))
        self.most_coverage = self._state.cells.coverage(self._eligible)
