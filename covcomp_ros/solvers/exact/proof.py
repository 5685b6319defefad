"""Branch and bound over boxes of plans. Prices bound a box cheaply, and HiGHS settles it."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.cells import Cells
from covcomp_ros.model.exact_cells import separate_cells
from covcomp_ros.model.objective import TOLERANCE
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.allocating import allocate
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.moves import masters_of
from covcomp_ros.search.state import SearchState
from covcomp_ros.solvers.exact.boxes import GAP, Box
from covcomp_ros.solvers.exact.milp import ClusterMilp, Milp, PoolMilp
from covcomp_ros.solvers.exact.prices import Offers, PriceBound
from covcomp_ros.solvers.solution import Solution

# Up to the first size HiGHS settles wide boxes sooner than prices can narrow them. Past the second
# it settles none, and branching on single masters no longer moves the bound.
_SMALL_SWARM, _LARGE_SWARM = 16, 100
# For a small, a middling and a large swarm: how much of a score a box's range of rates may make up,
# and the least fall in the bound on C for which a box is priced again.
_RATE_RESOLUTIONS = (0.2, 0.004, 0.002)
_LEAST_PRICE_GAINS = (1.0, 2e-3, 1e-4)
_HIGHS_SETUP_S_PER_PAIR = 3e-5
# Without a time budget, work is counted instead: steps of the proof, and nodes in each MILP.
_MAX_STEPS, _STEPS_PER_MILP, _NODES_TIMES_PAIRS = 2000, 10, 5e6


class Proof:
    """Shows that no plan ranks above ``roles``, which it improves on the way.

    Without ``exact_cells`` it does without HiGHS, and without ``offers`` its bound is trivial.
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
        self._cells = exact_cells or separate_cells(problem)
        self._cells_are_exact = exact_cells is not None
        self._size_class = (problem.size > _SMALL_SWARM) + (problem.size > _LARGE_SWARM)
        self._largest_share = float(self._cells.footprints.max()) or 1.0
        self._total_rate = float(problem.compute_rates.sum()) * (1 + 1e-12)
        self._steps = 0
        self.roles = roles

    def all_plans(self) -> Box:
        problem = self._problem
        eligible = np.flatnonzero(problem.eligible)
        most_rate = self._total_rate
        if self._offers:
            most_rate = self._offers.totals[eligible].max() * (1 + 1e-12)
        most_coverage = min(self._cells.coverage(eligible), 1.0)
        scoring_s = problem.scoring_time_s(len(eligible))
        if not self._cells_are_exact and 3 * scoring_s < self._deadline.remaining_s:
            most_coverage = problem.coverage(eligible)
        return Box(
            (float(problem.compute_rates[eligible].min()), float(most_rate)),
            (0.0, most_coverage + 1e-12),
            (max(int(problem.required.sum()), 1), len(eligible)),
            problem.required,
            problem.eligible,
        )

    def run(self) -> Solution:
        """Work on the box with the highest bound, until none is left or no more can be done."""
        objective, boxes = self._problem.objective, [self.all_plans()]
        while True:
            best = self._problem.rank(self.roles)
            boxes = [self._within_means(box) for box in boxes if box.narrow(objective, best)]
            boxes = [box for box in boxes if box.narrow(objective, best)]
            boxes.sort(key=lambda box: box.bound(objective))
            if not boxes or not self._may_go_on() or (parts := self._refine(boxes[-1])) is None:
                break
            boxes[-1:] = parts
        best = self._problem.rank(self.roles)
        scores = [best.score * (1 + GAP)]
        scores += [float(objective.value(box.coverages[1], box.rates[1])) for box in boxes]
        bound = min(max(scores), float(objective.value(1.0, np.inf)))
        # Boxes that could only win the tie-break leave the objective proved.
        finished = not boxes or (best.feasible and bound <= scores[0])
        return Solution(self.roles, bound if best.feasible else None, finished)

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

    def _refine(self, box: Box) -> list[Box] | None:
        """What remains of the box after one step of work, or None if no more can be done."""
        if not self._offers:
            return None
        if self._problem.is_pooled:
            # The programme's own relaxation is as tight as prices are.
            return box.split_rates(self._problem.objective, _RATE_RESOLUTIONS[0]) or self._settle(
                box
            )
        if box.price_bound is None:
            return self._price(box, self._offers)
        resolution = _RATE_RESOLUTIONS[self._size_class]
        if parts := box.split_rates(self._problem.objective, resolution) or box.split_counts():
            return parts
        if box.price_gain > _LEAST_PRICE_GAINS[self._size_class]:
            return self._price(box, self._offers)
        if self._size_class == 1 and (parts := box.split_on_a_master()):
            return parts
        return self._settle(box)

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

    def _settle(self, box: Box) -> list[Box] | None:
        problem, pairs = self._problem, self._problem.size**2
        spare_s = self._deadline.remaining_s - _HIGHS_SETUP_S_PER_PAIR * pairs
        if not self._cells_are_exact or spare_s <= 0 or self._size_class == 2:
            return None
        self._steps += _STEPS_PER_MILP
        limits: dict[str, float] = {'time_limit': spare_s}
        if spare_s == math.inf:
            limits = {'node_limit': math.ceil(_NODES_TIMES_PAIRS / pairs)}
        result = self._milp.solve(box, limits)
        if (roles := result.master_of) is not None:
            box.cuts += (self._milp.cut_against(roles, box),)
            # HiGHS stops at the box's lowest rate, and these masters may allow far more.
            balanced = allocate(SearchState(problem), masters_of(roles), self._deadline).roles
            self.roles = max(self.roles, roles, balanced, key=problem.rank)
        box.coverages = box.coverages[0], min(box.coverages[1], result.coverage + TOLERANCE)
        return [box] if result.finished else None

    @cached_property
    def _milp(self) -> Milp:
        return (PoolMilp if self._problem.is_pooled else ClusterMilp)(self._problem, self._cells)
