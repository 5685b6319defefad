"""Private: the `algorithm1` solver.

It is Algorithm 1 of Koyuncu, "The Tradeoff Between Coverage and Computation in Wireless Networks",
and follows the paper's prose where the pseudocode differs. docs/model.md gives the reading.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.objective import LOWEST_RANK, Rank
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.cells import Cells, cut_into_cells
from covcomp_ros.search.deadline import Deadline, scoring_time_s
from covcomp_ros.solvers.algorithm1.clustering import (
    Clustering,
    all_masters,
    tabulate_member_rates,
)
from covcomp_ros.solvers.algorithm1.steps import (
    assign_workers,
    choose_masters,
    merge_clusters,
    swap_workers,
)
from covcomp_ros.solvers.solution import Solution

# λ as powers of two of its natural unit, coarse to fine, so that a sweep cut short is still wide.
_SWEEP_OCTAVES = (-4, -1, -6, 6, -3, -5, -2, 1, -8, -7, 0, 3)


@dataclass(frozen=True)
class Visit:
    """A plan that the run for λ = ``weight`` passes through. ``coverage`` is by the cells."""

    weight: float
    master_of: Ints
    coverage: float
    rate: float


def search(problem: Problem, deadline: Deadline, start: Ints | None) -> Solution:
    """Algorithm 1 always begins with all UAVs as masters, so ``start`` is not used."""
    # The area is measured first, as the final score needs it and it can be slow to find.
    if problem.measure.area_size and deadline.expired:
        return Solution(all_masters(problem))
    return search_cells(problem, cut_into_cells(problem), deadline)


def search_cells(problem: Problem, cells: Cells, deadline: Deadline) -> Solution:
    """The best plan of one run for `weighted`, and of a sweep of λ for the other objectives."""
    objective = problem.objective
    weighted = objective.name == 'weighted'
    weights = [objective.coverage_weight] if weighted else sweep_weights(problem, cells)
    best_rank = LOWEST_RANK
    for visit in _trials(problem, cells, weights):
        if visit and (rank := _rank(problem, cells, visit, best_rank)) >= best_rank:
            best, best_rank = visit.master_of, rank
            master_count = np.count_nonzero(best == np.arange(problem.size))
            reserve_s = scoring_time_s(master_count, problem.size, problem.region.dimensions)
        if deadline.remaining_s <= reserve_s:
            break
    return Solution(best)


def sweep(
    problem: Problem, cells: Cells, weights: Iterable[float] | None = None
) -> Iterator[Visit]:
    """Every plan that each λ's run passes through, in order. A run's last plan is its result."""
    weights = sweep_weights(problem, cells) if weights is None else weights
    return filter(None, _trials(problem, cells, weights))


def sweep_weights(problem: Problem, cells: Cells) -> list[float]:
    """Values of λ around the one at which a master's coverage is worth one UAV's compute."""
    share_per_uav = cells.shares[cells.covered].sum() / problem.size
    unit = problem.compute_rates.mean() / (share_per_uav or 1.0)
    weights = [float(unit * 2.0**octave) for octave in _SWEEP_OCTAVES]
    # λ = 0 reaches the highest rates, so it goes first where a rate decides feasibility.
    return [0.0, *weights] if problem.objective.name == 'max_coverage' else [*weights, 0.0]


def _descend(clustering: Clustering, weight: float) -> Iterator[bool]:
    """Lines 2 to 6. Yields after every trial whether it changed the clustering."""
    converged = False
    while not converged:
        before = clustering.master_of.copy()
        yield from merge_clusters(clustering, weight)
        yield from choose_masters(clustering, weight)
        yield from assign_workers(clustering)
        yield from swap_workers(clustering)
        converged = np.array_equal(before, clustering.master_of)


def _trials(problem: Problem, cells: Cells, weights: Iterable[float]) -> Iterator[Visit | None]:
    """Each run's start, then a plan for each trial that changed it and None for the others."""
    member_rates, start = tabulate_member_rates(problem), all_masters(problem)
    for weight in weights:
        clustering = Clustering(problem, cells, member_rates, start)
        yield _visit(clustering, weight)
        for changed in _descend(clustering, weight):
            yield _visit(clustering, weight) if changed else None


def _visit(clustering: Clustering, weight: float) -> Visit:
    return Visit(weight, clustering.master_of.copy(), clustering.coverage, clustering.rate)


def _rank(problem: Problem, cells: Cells, visit: Visit, best_rank: Rank) -> Rank:
    """By the cells, but by true coverage where the plan could win and feasibility is in doubt."""
    objective, coverage = problem.objective, visit.coverage
    if objective.name == 'max_rate' and abs(coverage - objective.min_coverage) <= cells.error:
        if objective.rank(1.0, visit.rate)[:2] <= best_rank[:2]:
            return LOWEST_RANK
        coverage = problem.coverage(visit.master_of)
    return objective.rank(coverage, visit.rate)
