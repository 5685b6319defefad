"""Private: the `algorithm1` solver.

It is Algorithm 1 of Koyuncu, "The Tradeoff Between Coverage and Computation in Wireless Networks",
and follows the paper's prose where the pseudocode differs. docs/model.md gives the reading.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.incumbent import Incumbent
from covcomp_ros.search.moves import all_masters
from covcomp_ros.search.state import SearchState
from covcomp_ros.solvers.algorithm1.clustering import Clustering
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
        return Solution(all_masters(problem), finished=False)
    state = SearchState(problem)
    best = Incumbent(state)
    for visit in _trials(state, sweep_weights(state)):
        if visit:
            best.offer(visit.master_of, (visit.coverage, visit.rate))
            reserve_s = problem.scoring_time_s(len(best.masters))
        if deadline.remaining_s <= reserve_s:
            return Solution(best.roles, finished=False)
    return Solution(best.roles)


def sweep(state: SearchState, weights: Iterable[float]) -> Iterator[Visit]:
    """Every plan that each λ's run passes through, in order. A run's last plan is its result."""
    return filter(None, _trials(state, weights))


def sweep_weights(state: SearchState) -> list[float]:
    """The objective's λ, or values around that at which a footprint is worth one UAV's compute."""
    objective = state.problem.objective
    if objective.exchange_rate is not None:
        return [objective.exchange_rate]
    unit = state.problem.compute_rates.mean() / (state.cells.footprints.mean() or 1.0)
    weights = [float(unit * 2.0**octave) for octave in _SWEEP_OCTAVES]
    # λ = 0 reaches the highest rates, so it goes first where a rate decides feasibility.
    return [0.0, *weights] if objective.rate_floor else [*weights, 0.0]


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


def _trials(state: SearchState, weights: Iterable[float]) -> Iterator[Visit | None]:
    """Each run's start, then a plan for each trial that changed it and None for the others."""
    start = all_masters(state.problem)
    for weight in weights:
        clustering = Clustering(state, start)
        for changed in chain([True], _descend(clustering, weight)):
            scores = clustering.cover.coverage, clustering.rate
            yield Visit(weight, clustering.master_of.copy(), *scores) if changed else None
