"""Line 3 of Algorithm 1 and its reverse, by prices: how many masters there are, and where.

``costs`` is an (n,) array: the R that each UAV costs as a master.
"""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from covcomp_ros.model.arrays import Floats
from covcomp_ros.model.problem import Problem
from covcomp_ros.solvers.refined.cover import Cover

# Prices hold only for small changes: these shares of the masters, at a time.
_TRADED_SHARE, _RESCALED_SHARE = 1 / 30, 1 / 4
_SPENT = 0.6
# A master far from the others may cost next to nothing, so this much slack is worth one try.
_TEMPTING = 1.01


class Resizer:
    def __init__(self, problem: Problem, cover: Cover) -> None:
        self._problem, self._cover, self._objective = problem, cover, problem.objective
        self._going_rate = 0.0

    def coverage_per_rate(self, costs: Floats) -> float:
        """The coverage that a unit of R is worth: 1 / λ, or what one master more or less brings."""
        if self._objective.name == 'weighted':
            return 1 / max(self._objective.coverage_weight, 1e-9)
        _, adding = next(self._additions(costs), (0, 0.0))
        _, dropping = next(self._removals(costs), (0, adding))
        # The floor lets R choose among masters that cover alike.
        latest = max((adding + dropping) / 2, 1e-6 / costs[self._cover.is_master].sum())
        self._going_rate = 0.7 * (self._going_rate or latest) + 0.3 * latest
        return self._going_rate

    def resize(self, costs: Floats, rates: Floats, level: float, needed_coverage: float) -> None:
        """``rates`` (k,) and ``level`` are what whole workers are expected to reach."""
        count = len(self._cover.masters)
        few = 1 + int(_TRADED_SHARE * count)
        self._drop_below(math.ulp(0), costs, count)
        if self._objective.name == 'weighted':
            self._drop_below(self.coverage_per_rate(costs), costs, few)
            self._add_above(self.coverage_per_rate(costs), costs, few)
            return
        self._replace_the_worst(costs, few)
        if self._objective.name == 'max_rate':
            self._fit_coverage(needed_coverage, costs)
        else:
            self.fit_rate(costs, rates, level)

    def fit_rate(self, costs: Floats, rates: Floats, level: float) -> None:
        """Drop as many masters as the shortfalls add up to, or spend part of the surplus."""
        wanted = max(self._objective.arrival_rate, 1e-12)
        most = math.ceil(_RESCALED_SHARE * len(rates))
        if level < wanted:
            shortfall = np.maximum(1 - rates / wanted, 0).sum()
            self._drop_below(math.inf, costs, min(max(round(shortfall), 1), most))
        else:
            surplus = math.floor(len(rates) * (level / wanted - 1))
            self._add_above(
                0.0, costs, min(max(math.ceil(_SPENT * surplus), level > _TEMPTING * wanted), most)
            )

    def _fit_coverage(self, needed: float, costs: Floats) -> None:
        cover = self._cover
        for master, _ in self._removals(costs):
            if cover.coverage - cover.loss(master) < needed:
                break
            cover.drop(master)
        for uav, _ in self._additions(costs):
            if cover.coverage >= needed:
                break
            cover.add(uav)

    def _replace_the_worst(self, costs: Floats, most: int) -> None:
        pairs = zip(self._removals(costs), self._additions(costs), strict=False)
        for (master, its_merit), (uav, merit) in islice(pairs, most):
            if merit > its_merit:
                self._cover.drop(master)
                self._cover.add(uav)

    def _drop_below(self, least_merit: float, costs: Floats, most: int) -> None:
        for master, merit in islice(self._removals(costs), max(most, 0)):
            if merit >= least_merit:
                return
            self._cover.drop(master)

    def _add_above(self, least_merit: float, costs: Floats, most: int) -> None:
        for uav, merit in islice(self._additions(costs), max(most, 0)):
            if merit <= least_merit:
                return
            self._cover.add(uav)

    def _additions(self, costs: Floats) -> Iterator[tuple[int, float]]:
        return self._cover.best_to_add(costs, self._problem.eligible)

    def _removals(self, costs: Floats) -> Iterator[tuple[int, float]]:
        return self._cover.best_to_drop(costs, self._problem.required)
