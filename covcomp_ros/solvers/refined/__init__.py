"""Private: the `refined` solver. docs/solvers.md explains the method."""

import numpy as np

from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.exact_cells import cutting_time_s, exact_cells
from covcomp_ros.model.problem import NO_MASTER, Problem
from covcomp_ros.search.balancing import balance
from covcomp_ros.search.cover import Cover
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.fewest_masters import fewest_masters
from covcomp_ros.search.incumbent import LEAST_GAIN, Incumbent
from covcomp_ros.search.state import SearchState
from covcomp_ros.search.tuning import Tuning
from covcomp_ros.solvers.refined.annealing import Annealing
from covcomp_ros.solvers.refined.beam import BeamSearch
from covcomp_ros.solvers.refined.enumeration import enumerate_plans
from covcomp_ros.solvers.solution import Solution


def search(
    problem: Problem, deadline: Deadline, start: Ints | None, tuning: Tuning | None = None
) -> Solution:
    state = SearchState(problem, tuning)
    known, start_masters = [fewest_masters(state, deadline)], None
    if start is not None and (start != NO_MASTER).mean() > 0.5:
        start_masters = np.flatnonzero(problem.required | (start == state.uavs))
        if (start != NO_MASTER).all() and (start == state.uavs)[problem.required].all():
            known.append(start)
    # With no area set, measuring it is slow, and the final score needs it in any case.
    if not problem.measure.area_size or (deadline.expired and not problem.objective.coverage_floor):
        return Solution(max(known, key=problem.rank), finished=not deadline.expired)

    is_small = problem.size <= state.tuning.enumeration_max_uavs
    if is_small := is_small and cutting_time_s(problem) < deadline.remaining_s / 2:
        state.cells = exact_cells(problem)
    best = Incumbent(state)
    for roles in known:
        best.offer(roles)
    if is_small:
        reserve_s = problem.scoring_time_s(problem.size)
        finished = enumerate_plans(state, best, deadline.portion(1, reserve_s))
    else:
        finished = _improve(state, best, deadline, start_masters, problem.rate(known[0]))
    if best.objective.coverage_floor and not best.rank.feasible:
        _cover_enough(state, best)
    # Cells may have misjudged a near tie with the roles that were given.
    roles = max([*known[1:], best.roles], key=problem.rank) if known[1:] else best.roles
    if is_small and finished and (rank := problem.rank(roles)).feasible:
        return Solution(roles, rank.score * (1 + 3 * LEAST_GAIN))
    return Solution(roles, finished=finished)


def _improve(
    state: SearchState,
    best: Incumbent,
    deadline: Deadline,
    start_masters: Ints | None,
    top_rate: float,
) -> bool:
    """Run the searches that suit the swarm's size. False if time ran out first."""
    problem, tuning, finished = state.problem, state.tuning, True
    uses_beam = problem.size <= tuning.beam_max_uavs
    if problem.size >= tuning.annealing_min_uavs and not deadline.expired:
        share = tuning.annealing_time_share if uses_beam else 1
        finished = Annealing(state, best, deadline.portion(share)).run(start_masters)
    if deadline.expired:
        return False
    if uses_beam:
        known = [best.masters] + ([] if start_masters is None else [start_masters])
        reserve_s = problem.scoring_time_s(max(problem.size // 4, len(best.masters)))
        finished &= BeamSearch(state, best, deadline.portion(1, reserve_s)).run(known, top_rate)
    return finished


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
    best.roles = balance(state, masters, Deadline(0)).roles
