"""Private: the `refined` solver. docs/solvers.md explains the method."""

from dataclasses import replace

import numpy as np

from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.exact_cells import cutting_time_s, exact_cells
from covcomp_ros.model.problem import NO_MASTER, Problem
from covcomp_ros.search.allocating import allocate
from covcomp_ros.search.cover import Cover
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.fewest_masters import fewest_masters
from covcomp_ros.search.incumbent import Incumbent
from covcomp_ros.search.moves import masters_of
from covcomp_ros.search.state import SearchState
from covcomp_ros.search.tuning import Tuning
from covcomp_ros.solvers.refined.annealing import Annealing
from covcomp_ros.solvers.refined.beam import BeamSearch
from covcomp_ros.solvers.refined.enumeration import enumerate_plans
from covcomp_ros.solvers.refined.greedy_masters import greedy_masters, swept_masters
from covcomp_ros.solvers.refined.sampling import sample_problem
from covcomp_ros.solvers.solution import Solution


def search(
    problem: Problem, deadline: Deadline, start: Ints | None, tuning: Tuning | None = None
) -> Solution:
    state = SearchState(problem, tuning)
    if start is None and problem.is_pooled:
        start = _best_in_clusters(state, deadline)
    fastest, given, start_masters = fewest_masters(state, deadline), [], None
    if start is not None and (start != NO_MASTER).mean() > 0.5:
        start_masters = np.flatnonzero(problem.required | (start == state.uavs))
        if (start != NO_MASTER).all() and (start == state.uavs)[problem.required].all():
            given = [start]
    # With no area set, measuring it is slow, and the final score needs it in any case.
    has_area = problem.measure.area_size > 0
    is_too_late = deadline.expired and problem.size > state.tuning.stages.beam_max_uavs
    if not has_area or (is_too_late and not problem.objective.coverage_floor):
        return Solution(max([*given, fastest], key=problem.rank), finished=not deadline.expired)

    is_small = problem.size <= state.tuning.stages.enumeration_max_uavs
    if is_small := is_small and cutting_time_s(problem) < deadline.remaining_s / 2:
        state.cells = exact_cells(problem)
    best, top_rate = Incumbent(state), problem.rate(fastest)
    for roles in fastest, *given:
        best.offer(roles)
    if is_small:
        proof_time = deadline.portion(1, problem.scoring_time_s(problem.size))
        BeamSearch(state, best, proof_time, top_rate).offer_greedy_plans()
        finished = enumerate_plans(state, best, proof_time)
    else:
        finished = _improve(state, best, deadline, start_masters, top_rate)
    # A jagged border can mislead the cells by more than their stated error.
    floor = best.objective.coverage_floor
    if floor and not (best.rank.feasible and problem.coverage(best.masters) >= floor):
        _cover_enough(state, best)
    # Cells may have misjudged a near tie with the roles that were given.
    roles = max([*given, best.roles], key=problem.rank) if given else best.roles
    if is_small and finished and (rank := problem.rank(roles)).feasible:
        return Solution(roles, rank.score * (1 + 3 * best.least_gain))
    return Solution(roles, finished=finished)


def _best_in_clusters(state: SearchState, deadline: Deadline) -> Ints | None:
    """A start that no pooled plan then falls below, where there is time to find one."""
    tuning, size = state.tuning.stages, state.problem.size
    least_s = tuning.clusters_min_budget_s if size < tuning.annealing_min_uavs else np.inf
    if size <= tuning.enumeration_max_uavs or deadline.remaining_s < least_s:
        return None
    deadline = deadline.portion(tuning.clusters_time_share)
    return search(state.problem.in_clusters(), deadline, None).master_of


def _improve(
    state: SearchState, best: Incumbent, deadline: Deadline, start: Ints | None, top_rate: float
) -> bool:
    """Run the searches that suit the swarm's size, from these masters. False if time ran out."""
    problem, tuning, finished = state.problem, state.tuning.stages, True
    uses_beam, known = problem.size <= tuning.beam_max_uavs, [] if start is None else [start]
    if best.needed_coverage > tuning.sweep_min_share * best.most_coverage and not deadline.expired:
        known += filter(len, [swept_masters(state, best.needed_coverage)])
    if problem.size >= tuning.annealing_min_uavs and not deadline.expired:
        masters, is_warm = start, start is not None
        if masters is None:
            masters = min([greedy_masters(state, best), *known], key=len)
        if len(masters) <= tuning.sample_max_masters and problem.size > tuning.sample_uavs:
            masters, is_warm = _from_a_sample(state, masters, deadline), True
        share = tuning.annealing_time_share if uses_beam else 1
        finished = Annealing(state, best, deadline.portion(share), masters).run(is_warm)
    # Even past the deadline, the beam's first plan is worth more than that of the fewest masters.
    if not uses_beam or (deadline.expired and len(best.masters) > max(problem.required.sum(), 1)):
        return finished and not deadline.expired
    reserve_s = problem.scoring_time_s(max(problem.size // 4, len(best.masters)))
    beam = BeamSearch(state, best, deadline.portion(1, reserve_s), top_rate)
    return beam.run([*known, best.masters]) and finished


def _from_a_sample(state: SearchState, masters: Ints, deadline: Deadline) -> Ints:
    """The masters that beam search finds for a sample of the swarm."""
    tuning = state.tuning.stages
    sample, uavs = sample_problem(state.problem, tuning.sample_uavs, masters)
    beam_only = replace(tuning, annealing_min_uavs=sample.size + 1, beam_max_uavs=sample.size)
    deadline = deadline.portion(tuning.sample_time_share)
    found = search(sample, deadline, None, replace(state.tuning, stages=beam_only))
    return uavs[masters_of(found.master_of)]


def _cover_enough(state: SearchState, best: Incumbent) -> None:
    """Meet ``min_coverage`` if any plan can. This outranks the budget, and does not take long."""
    problem, masters = state.problem, best.masters
    while problem.coverage(masters) < best.objective.coverage_floor:
        cover = Cover(state.cells, masters)
        for uav, _ in cover.best_to_add(np.ones(problem.size), problem.eligible):
            cover.add(uav)
            if cover.coverage >= best.needed_coverage + state.cells.error:
                break
        if len(cover.masters) == len(masters):
            best.learn_gaps(masters)
            if not Cover(state.cells, masters).gains()[problem.eligible].any():
                masters = np.flatnonzero(problem.eligible)
                break
        masters = cover.masters
    best.roles = allocate(state, masters, Deadline(0)).roles
