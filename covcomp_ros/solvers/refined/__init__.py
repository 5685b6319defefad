"""Private: the `refined` solver. docs/solvers.md explains the method."""

import numpy as np

from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.problem import NO_MASTER, Problem
from covcomp_ros.search.cells import Cells, cut_into_cells
from covcomp_ros.search.deadline import Deadline, scoring_time_s
from covcomp_ros.solvers import algorithm1
from covcomp_ros.solvers.refined.balancing import balance
from covcomp_ros.solvers.refined.cover import Cover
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
    start = start if start is not None and (start != NO_MASTER).mean() > 0.5 else None
    known = [simplest, start] if start is not None and _is_complete(problem, start) else [simplest]
    # With no area set, measuring it is slow, and the final score needs it in any case.
    if not problem.measure.area_size or (deadline.expired and problem.objective.name != 'max_rate'):
        return Solution(max(known, key=problem.rank))

    cells = cut_into_cells(problem)
    best = Incumbent(problem, cells)
    for roles in known:
        best.offer(roles)
    _improve(problem, cells, best, deadline, start)
    results = [best.master_of]
    if problem.objective.name == 'max_rate' and not best.feasible:
        results.append(_with_enough_masters(problem, cells, best.master_of))
    if deadline.remaining_s > _SPARE_TIME * deadline.elapsed_s:
        results.append(algorithm1.search_cells(problem, cells, deadline).master_of)
    return Solution(max(results, key=problem.rank))


def _improve(
    problem: Problem, cells: Cells, best: Incumbent, deadline: Deadline, start: Ints | None
) -> None:
    masters = None
    if start is not None:
        masters = np.flatnonzero(problem.required | (start == np.arange(problem.size)))
    evolves = problem.size <= _EVOLUTION_UP_TO_UAVS
    if problem.size >= _RELOCATION_FROM_UAVS and not deadline.expired:
        Relocation(problem, cells, best, deadline.portion(0.6 if evolves else 1)).run(masters)
    if evolves and not deadline.expired:
        reserve_s = scoring_time_s(problem.size // 4, problem.size, problem.region.dimensions)
        Evolution(problem, cells, best, deadline.portion(1, reserve_s)).run(masters)


def _with_enough_masters(problem: Problem, cells: Cells, roles: Ints) -> Ints:
    """Meet ``min_coverage`` if any plan can. This outranks the budget, and does not take long."""
    cover, needed = Cover(cells), problem.objective.min_coverage
    cover.reset(roles)
    for uav, _ in cover.best_to_add(np.ones(problem.size), problem.eligible):
        if cover.coverage >= needed + cells.error:
            break
        cover.add(uav)
    masters = cover.masters
    if problem.coverage(masters) < needed:
        masters = problem.measure.with_gaps_filled(masters, np.flatnonzero(problem.eligible))
    return roles if np.isin(masters, roles).all() else balance(problem, masters, Deadline(0))


def _is_complete(problem: Problem, roles: Ints) -> bool:
    required = np.flatnonzero(problem.required)
    return bool((roles != NO_MASTER).all() and (roles[required] == required).all())
