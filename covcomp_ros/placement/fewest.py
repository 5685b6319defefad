"""As few UAVs as see ``min_coverage`` of the area, and keep up with ``task.arrival_rate``."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from covcomp_ros.model.arrays import Bools, Ints
from covcomp_ros.model.objective import Rank
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.swarm import part_of
from covcomp_ros.placement.placing import place, placement_time
from covcomp_ros.placement.rules import movable_uavs
from covcomp_ros.placement.search import LayoutSearch
from covcomp_ros.placement.site import Layout, Site
from covcomp_ros.search.deadline import Deadline


class Fewest(NamedTuple):
    problem: Problem  # of the UAVs that fly, where they are now
    plan: Plan
    grounded: list[str]
    is_enough: bool  # if not, all fly, and ``plan`` is the quickest that comes near the coverage


def place_fewest(problem: Problem, progress: Callable[[float], object] | None = None) -> Fewest:
    """Fixed UAVs and required masters always fly. Each number tried takes up to one placement."""
    quickest = problem.replace(settings=problem.settings.replace({'objective': 'max_rate'}))
    plan = place(quickest)
    if not (plan.feasible and plan.stable):
        return Fewest(quickest, plan, [], is_enough=False)
    team = _Team(quickest, plan)
    # Bisect for how many can stay behind, those that are needed least first.
    spare = team.spare(team.layout.is_master, problem.compute_rates, problem.radii_m)
    low, high, steps = 0, len(spare), math.log2(len(spare) + 1) + 3
    while low < high:
        count = (low + high + 1) // 2
        low, high = (count, high) if team.does_without(spare[:count]) else (low, count - 1)
        if progress:
            progress(1 - (math.log2(high - low + 1) + 3) / steps)
    # That order may keep a weak camera for too long, or a slow computer.
    failed = {_traits(problem, uav) for uav in spare[low : low + 1]}
    for keys in (problem.radii_m, problem.compute_rates), (problem.compute_rates, problem.radii_m):
        for uav in team.spare(*keys):
            if _traits(problem, uav) in failed or not team.does_without(np.array([uav])):
                failed.add(_traits(problem, uav))
                break
    # A weighted sum could give up the coverage or the rate that the team was chosen for.
    whole = quickest if problem.objective.exchange_rate is not None else problem
    flying, layout = team.part(whole, team.flies)
    grounded = [problem.swarm.names[uav] for uav in np.flatnonzero(~team.flies)]
    plan = place(flying, known=layout)
    # Short flights may cost a trifle, which a team that only just suffices cannot spare.
    if not (plan.stable and plan.coverage >= quickest.objective.coverage_floor):
        trial = Site(flying).score(layout, Deadline(0))
        plan = trial.problem.plan(trial.roles) if trial else plan
    return Fewest(flying, plan, grounded, is_enough=True)


def _traits(problem: Problem, uav: int) -> tuple[float, float]:
    return problem.radii_m[uav] * problem.eligible[uav], problem.compute_rates[uav]


class _Team:
    """The fewest UAVs so far that are enough, and a layout in which they are."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self.flies = problem, np.ones(problem.size, dtype=bool)
        self.layout = Layout(np.array(list(plan.positions.values())), problem.named(plan.masters))

    def spare(self, *keys: np.ndarray) -> Ints:
        """Those that fly and need not, sorted by these (n,) keys."""
        order = np.lexsort(keys[::-1])
        return order[(self.flies & movable_uavs(self._problem) & ~self._problem.required)[order]]

    def part(self, problem: Problem, flies: Bools) -> tuple[Problem, Layout]:
        swarm = part_of(problem.swarm, np.flatnonzero(flies))
        layout = Layout(self.layout.positions[flies], self.layout.is_master[flies])
        return problem.replace(swarm=swarm), layout

    def does_without(self, uavs: Ints) -> bool:
        """Whether the others are enough. If so, these stay on the ground from now on."""
        flies = self.flies & ~np.isin(np.arange(len(self.flies)), uavs)
        if not (flies & self._problem.eligible).any():
            return False
        problem, layout = self.part(self._problem, flies)
        enough = Rank(True, problem.objective.arrival_rate, 0.0)
        found = LayoutSearch(Site(problem), placement_time(problem), enough).run(layout)
        if not found or found.rank < enough:
            return False
        self.flies = flies
        self.layout.positions[flies], self.layout.is_master[flies] = found.layout
        return True
