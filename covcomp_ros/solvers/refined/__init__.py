"""Private: the `refined` solver. docs/solvers.md explains the method."""

import numpy as np

from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.problem import NO_MASTER, Problem
from covcomp_ros.solvers import algorithm1
from covcomp_ros.solvers.cells import Cells, cut_into_cells
from covcomp_ros.solvers.deadline import Deadline, scoring_time_s
from covcomp_ros.solvers.refined.balancing import balance
from covcomp_ros.solvers.refined.evolution import Evolution
from covcomp_ros.solvers.refined.fewest_masters import fewest_masters
from covcomp_ros.solvers.refined.incumbent import Incumbent
from covcomp_ros.solvers.refined.relocation import Relocation
from covcomp_ros.solvers.solution import Solution

# Relocation is the better opening from the first size on, and evolution stops paying at the second.
_RELOCATION_FROM_UAVS, _EVOLUTION_UP_TO_UAVS = 70, 250
# Algorithm 1's sweep has its turn only when this many times the search's own time is left.
_SPARE_TIME = 3


def search(problem: Problem, deadline: Deadline, start: Ints | None) -> Solution:
    simplest = fewest_masters(problem, deadline)
    # With no area set, measuring it is slow, and the final score needs it in any case.
    if not problem.measure.area_size or deadline.expired:
        return Solution(simplest if start is None else _better(problem, simplest, start))
    cells = cut_into_cells(problem)
    best = search_cells(problem, cells, deadline, [simplest, start])
    if deadline.remaining_s > _SPARE_TIME * deadline.elapsed_s:
        best = _better(problem, best, algorithm1.search_cells(problem, cells, deadline).master_of)
    return Solution(best)


def search_cells(
    problem: Problem, cells: Cells, deadline: Deadline, starts: list[Ints | None]
) -> Ints:
    """Search on from ``starts``: the first is a valid plan, and the last guides the search."""
    best, masters = Incumbent(problem, cells), None
    for start in starts:
        if start is not None and _is_complete(problem, start):
            best.offer(start)
    if (guide := starts[-1]) is not None and (guide != NO_MASTER).mean() > 0.5:
        masters = np.flatnonzero(problem.required | (guide == np.arange(problem.size)))

    evolves = problem.size <= _EVOLUTION_UP_TO_UAVS
    if problem.size >= _RELOCATION_FROM_UAVS:
        Relocation(problem, cells, best, deadline.portion(0.6 if evolves else 1)).run(masters)
    if evolves:
        reserve_s = scoring_time_s(min(problem.size, 30), problem.size, problem.region.dimensions)
        Evolution(problem, cells, best, deadline.portion(1, reserve_s)).run(masters)
    if evolves and best.needs_every_gap_filled() and not best.feasible:
        filled = problem.measure.with_gaps_filled(best.masters, np.flatnonzero(problem.eligible))
        return _better(problem, best.master_of, balance(problem, filled, Deadline(0)))
    return best.master_of


def _is_complete(problem: Problem, roles: Ints) -> bool:
    required = np.flatnonzero(problem.required)
    return bool((roles != NO_MASTER).all() and (roles[required] == required).all())


def _better(problem: Problem, roles: Ints, other: Ints) -> Ints:
    return max(roles, other, key=problem.rank) if _is_complete(problem, other) else roles
