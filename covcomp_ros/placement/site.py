"""What all parts of one placement share, and how a layout gets its true score."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from covcomp_ros.model.allocation import Allocation
from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.model.objective import Rank
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.swarm import altered
from covcomp_ros.placement.routes import Radio
from covcomp_ros.placement.rules import Rules, in_reach
from covcomp_ros.placement.smooth_coverage import SmoothCoverage
from covcomp_ros.search.allocating import allocate
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.state import SearchState

# Scores within this share of each other are equally good. Coverage itself is known to 0.001.
EQUAL_SHARE = 2e-4
_ROUGH_BANDS, _FINE_BANDS = 10, 40  # for each radius


class Layout(NamedTuple):
    """Where the search wants the UAVs. A worker may be at the very point of its master."""

    positions: Floats  # (n, 3)
    is_master: Bools  # (n,)

    @property
    def masters(self) -> Ints:
        return np.flatnonzero(self.is_master)


@dataclass(frozen=True, eq=False)
class Trial:
    """A layout, settled by the rules and scored by the model."""

    layout: Layout
    problem: Problem  # at the settled positions
    roles: Ints

    @cached_property
    def allocation(self) -> Allocation:
        return self.problem.allocation(self.roles)

    @property
    def coverage(self) -> float:
        return self.problem.coverage(self.roles)

    @cached_property
    def rank(self) -> Rank:
        return self.problem.objective.rank(self.coverage, self.allocation.rate)


def beats(rank: Rank, other: Rank, margin: float = EQUAL_SHARE) -> bool:
    """Whether a score is higher by more than this share. Travel breaks the ties."""
    return (rank.feasible, rank.score) > (other.feasible, other.score * (1 + margin))


def moved(problem: Problem, positions: Floats) -> Problem:
    """A measured link holds only while both of its ends stay where they are."""
    swarm = problem.swarm
    gone = {swarm.names[uav] for uav in np.nonzero(positions != swarm.positions)[0]}
    kept = {pair: bps for pair, bps in swarm.link_rates.items() if gone.isdisjoint(pair)}
    return problem.replace(swarm=altered(swarm, positions=positions, link_rates=kept))


class Site:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.rules, self.radio = problem, Rules(problem), Radio(problem)
        self.rng = np.random.default_rng(problem.settings['seed'])
        radii_m = problem.radii_m[problem.eligible & (problem.radii_m > 0)]
        self.radius_m = float(np.median(radii_m)) if len(radii_m) else 1.0
        self.rough = SmoothCoverage(problem.region, self.radius_m, _ROUGH_BANDS)

    @cached_property
    def fine(self) -> SmoothCoverage:
        return SmoothCoverage(self.problem.region, self.radius_m, _FINE_BANDS)

    def problem_at(self, positions: Floats) -> Problem:
        """Only UAVs in reach of a station may be masters there, unless none that may sense is."""
        problem = moved(self.problem, positions)
        if (eligible := problem.eligible & in_reach(problem)).any():
            return problem.with_masters(problem.required, eligible | problem.required)
        return problem

    def score(self, layout: Layout, deadline: Deadline) -> Trial | None:
        """None where the UAVs find no room."""
        positions = self.rules.settle(layout.positions, layout.is_master)
        if positions is None:
            return None
        problem = self.problem_at(positions)
        if not len(masters := np.flatnonzero(layout.is_master & problem.eligible)):
            masters = np.flatnonzero(problem.eligible)[:1]
        return Trial(layout, problem, allocate(SearchState(problem), masters, deadline).roles)
