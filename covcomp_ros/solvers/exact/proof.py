"""Branch and bound over boxes of plans. Prices bound a box cheaply, and HiGHS settles it."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.cells import Cells
from covcomp_ros.search.deadline import Deadline, scoring_time_s
from covcomp_ros.solvers.exact.boxes import GAP, Box, Cut, Floor, Score
from covcomp_ros.solvers.exact.milp import Milp
from covcomp_ros.solvers.exact.prices import Offers, PriceBound
from covcomp_ros.solvers.exact.safe_cells import separate_cells

# Up to the first size HiGHS settles wide boxes sooner than prices can narrow them. Past the second
# it settles none, and branching on single masters no longer moves the bound.
_SMALL_SWARM, _LARGE_SWARM = 16, 100
# For a small, a middling and a large swarm: how much of a score a box's range of rates may make up,
# and the least fall in the bound on C for which a box is priced again.
_RATE_RESOLUTIONS = (0.2, 0.004, 0.002)
_LEAST_PRICE_GAINS = (1.0, 2e-3, 1e-4)
_HIGHS_SETUP_S_PER_PAIR = 3e-5
# Without a time budget, work is counted instead: steps in each stage, and nodes in each MILP.
_MAX_STEPS, _STEPS_PER_MILP, _NODES_TIMES_PAIRS = 1000, 10, 5e6


class Proof:
    """Holds the best plan so far, ``roles``, which each stage may improve.

    Without ``exact_cells`` it does without HiGHS, and without ``offers`` it does without prices.
    """

    def __init__(
        self,
        problem: Problem,
        exact_cells: Cells | None,
        offers: Offers | None,
        roles: Ints,
        deadline: Deadline,
    ) -> None:
        self._problem, self._offers, self._deadline = problem, offers, deadline
        self._cells, self._cells_are_exact = (
            exact_cells or separate_cells(problem),
            bool(exact_cells),
        )
        self._size_class = (problem.size > _SMALL_SWARM) + (problem.size > _LARGE_SWARM)
        shares_so_far = np.append(0, np.cumsum(self._cells.shares[self._cells.covered]))
        self._largest_share = float(np.diff(shares_so_far[self._cells.starts]).max()) or 1.0
        self._total_rate = float(problem.compute_rates.sum()) * (1 + 1e-12)
        self._steps = 0
        self.roles = roles

    def all_plans(self) -> Box:
        problem = self._problem
        eligible = np.flatnonzero(problem.eligible)
        most_rate = self._offers.totals[eligible].max() if self._offers else self._total_rate
        most_coverage = min(self._cells.coverage(eligible), 1.0)
        scoring_s = scoring_time_s(len(eligible), 0, problem.region.dimensions)
        if not self._cells_are_exact and 3 * scoring_s < self._deadline.remaining_s:
            most_coverage = problem.coverage(eligible)
        return Box(
            (float(problem.compute_rates[eligible].min()), float(most_rate)),
            (0.0, most_coverage),
            (max(int(problem.required.sum()), 1), len(eligible)),
            problem.required,
            problem.eligible,
        )

    def maximise(self, score: Score, floors: list[Floor], box: Box) -> tuple[float, bool]:
        """A bound on the score of the plans above the floors, and whether ``roles`` reach it."""
        boxes, self._steps = [box], 0
        while True:
            to_beat = self._best_score(score, floors) * (1 + GAP)
            demands = [*floors, (score, to_beat)]
            boxes = [self._within_means(box) for box in boxes if box.narrow(demands)]
            boxes = [box for box in boxes if box.narrow(demands) and box.bound(score) > to_beat]
            if not boxes:
                return to_beat, True
            boxes.sort(key=lambda box: box.bound(score))
            parts = self._refine(boxes[-1], score, demands) if self._may_go_on() else None
            if parts is None:
                reached = self._best_score(score, floors) * (1 + GAP)
                return max(reached, *(box.bound(score) for box in boxes)), False
            boxes[-1:] = parts

    def _within_means(self, box: Box) -> Box:
        """Coverage takes masters, and k clusters cannot all beat a kth of the swarm's compute."""
        fewest = max(box.counts[0], math.ceil(box.coverages[0] / self._largest_share - GAP))
        box.rates = box.rates[0], min(box.rates[1], self._total_rate / fewest)
        return box

    def _may_go_on(self) -> bool:
        self._steps += 1
        if self._deadline.remaining_s == math.inf:
            return self._steps <= _MAX_STEPS
        return not self._deadline.expired

    def _best_score(self, score: Score, floors: list[Floor]) -> float:
        scores = self._problem.coverage(self.roles), self._problem.rate(self.roles)
        allowed = all(floored.of(*scores) >= floor for floored, floor in floors)
        return score.of(*scores) if allowed else -math.inf

    def _refine(self, box: Box, score: Score, floors: list[Floor]) -> list[Box] | None:
        """What remains of the box after one step of work, or None if no more can be done."""
        if not self._offers:
            return self._settle(box, score, floors)
        if box.price_bound is None:
            return self._price(box, self._offers)
        resolution = _RATE_RESOLUTIONS[self._size_class]
        if parts := box.split_rates(score, floors, resolution) or box.split_counts():
            return parts
        if box.price_gain > _LEAST_PRICE_GAINS[self._size_class]:
            return self._price(box, self._offers)
        if self._size_class == 1 and (parts := box.split_on_a_master()):
            return parts
        return self._settle(box, score, floors)

    def _price(self, box: Box, offers: Offers) -> list[Box]:
        least, most = box.coverages
        bound = PriceBound(self._problem, self._cells, offers, box)
        priced = bound.tighten(box.prices, least, self._deadline)
        before = most if box.price_bound is None else box.price_bound
        return [
            replace(
                box,
                coverages=(least, min(most, priced.coverage)),
                prices=priced.prices,
                leanings=priced.leanings,
                price_bound=priced.coverage,
                price_gain=abs(before - priced.coverage) / (most or 1),
            )
        ]

    def _settle(self, box: Box, score: Score, floors: list[Floor]) -> list[Box] | None:
        problem, pairs = self._problem, self._problem.size**2
        spare_s = self._deadline.remaining_s - _HIGHS_SETUP_S_PER_PAIR * pairs
        if not self._cells_are_exact or spare_s <= 0 or (self._offers and self._size_class == 2):
            return None
        self._steps += _STEPS_PER_MILP
        limits: dict[str, float] = {'time_limit': spare_s}
        if spare_s == math.inf:
            limits = {'node_limit': math.ceil(_NODES_TIMES_PAIRS / pairs)}
        outcome = self._milp.solve(score, floors, box, limits)
        box.ceiling = min(box.ceiling, outcome.bound)
        if (roles := outcome.master_of) is not None:
            self.roles = max(self.roles, roles, key=problem.rank)
            # HiGHS's tolerance may let through a plan that is a hair short of what it claims.
            rates = np.where(roles == np.arange(problem.size), problem.cluster_rates(roles), np.inf)
            too_slow = bool(rates.min() < box.rates[0])
            too_narrow = not too_slow and problem.coverage(roles) < box.coverages[0]
            box.cuts += (Cut(roles, int(rates.argmin()), not too_slow, not too_narrow),)
        return [box] if outcome.finished else None

    @cached_property
    def _milp(self) -> Milp:
        return Milp(self._problem, self._cells)
