"""What all parts of one placement share, and how a layout gets its true score."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from covcomp_ros.model.allocation import Allocation
from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.model.objective import LOWEST_RANK, Rank
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.swarm import altered
from covcomp_ros.placement.routes import Radio
from covcomp_ros.placement.rules import Rules
from covcomp_ros.placement.smooth_coverage import SmoothCoverage
from covcomp_ros.search.allocating import allocate
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.state import SearchState

# Scores within this share of each other are equally good. Coverage itself is known to 0.001.
EQUAL_SHARE = 2e-4
_ROUGH_BANDS, _FINE_BANDS = 20, 50  # for each radius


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
    is_allowed: bool = True  # not with a master that could reach a station, and does not

    @cached_property
    def allocation(self) -> Allocation:
        return self.problem.allocation(self.roles)

    @property
    def coverage(self) -> float:
        return self.problem.coverage(self.roles)

    @cached_property
    def rank(self) -> Rank:
        if not self.is_allowed:
            return LOWEST_RANK
        return self.problem.objective.rank(self.coverage, self.allocation.rate)


def beats(rank: Rank, other: Rank, margin: float = EQUAL_SHARE) -> bool:
    """Whether a score is higher by more than this share. Travel breaks the ties."""
    return (rank.feasible, rank.score) > (other.feasible, other.score + margin * abs(other.score))


def moved(problem: Problem, positions: Floats) -> Problem:
    """A measured link holds only while both of its ends stay where they are."""
    swarm = problem.swarm
    gone = {swarm.names[uav] for uav in np.nonzero(positions != swarm.positions)[0]}
    rates, caps = (
        {pair: bps for pair, bps in links.items() if gone.isdisjoint(pair)}
        for links in (swarm.link_rates, problem.link_caps)
    )
    swarm = altered(swarm, positions=positions, link_rates=rates)
    return problem.replace(swarm=swarm, link_caps=caps)


class Site:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.rules = problem, Rules(problem)
        self.radio = Radio(problem, self._stations_in_reach())
        self.rng = np.random.default_rng(problem.settings['seed'])
        radii_m = problem.radii_m[problem.eligible & (problem.radii_m > 0)]
        self.radius_m = float(np.median(radii_m)) if len(radii_m) else 1.0
        self.rough = SmoothCoverage(problem.region, self.radius_m, _ROUGH_BANDS)

    @cached_property
    def homes(self) -> Floats:
        """(n, 3): the nearest that each UAV can be to where it is now."""
        homes, ground = self.problem.positions.copy(), (self.rules.movable, slice(self.rules.axes))
        homes[ground] = self.rules.nearest_inside(homes[ground])
        return homes

    @cached_property
    def fine(self) -> SmoothCoverage:
        return SmoothCoverage(self.problem.region, self.radius_m, _FINE_BANDS)

    def problem_at(self, positions: Floats) -> Problem:
        """Only UAVs in reach of a station may be masters there, unless none that may sense is."""
        problem = moved(self.problem, positions)
        if (eligible := problem.eligible & problem.reaches_station).any():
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
        return self.trial(layout, problem, allocate(SearchState(problem), masters, deadline).roles)

    def trial(self, layout: Layout, problem: Problem, roles: Ints) -> Trial:
        is_excused = problem.required & ~self.rules.movable
        is_allowed = (
            not len(self.radio.stations) or (problem.reaches_station | is_excused)[roles].all()
        )
        return Trial(layout, problem, roles, bool(is_allowed))

    def _stations_in_reach(self) -> Ints:
        """All stations, or none if no UAV that may sense can get a path to one from the area."""
        problem, rules = self.problem, self.rules
        is_station, positions = problem.restricted['stations'], problem.positions.copy()
        ends = ~rules.movable if problem.settings['radio.max_hops'] > 1 else is_station
        for uav in np.flatnonzero(ends & is_station.any()):
            nearest = rules.nearest_inside(positions[uav, None, : rules.axes])
            positions[rules.movable, : rules.axes] = nearest
            if (moved(problem, positions).reaches_station & problem.eligible).any():
                return np.flatnonzero(is_station)
        return np.zeros(0, dtype=np.int64)
