"""When to change roles: only for a gain of ``switch_margin``, or to meet the constraint."""

from collections.abc import Set
from dataclasses import dataclass, replace

from covcomp_ros.diagnosis.role_changes import describe_gain, explain
from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem
from covcomp_ros.replanning.steady.margins import (
    is_reshuffle,
    is_worth_a_change,
    movement_allowance,
)
from covcomp_ros.replanning.steady.moves import FewMoves, Goal
from covcomp_ros.replanning.steady.repair import repair
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.state import SearchState
from covcomp_ros.settings.planner import Settings
from covcomp_ros.solvers.solution import Solution
from covcomp_ros.solvers.solve import Search, load_solver, solve

# Of the time that remains. The rest goes to reaching the solver's result with fewer moves.
_MENDING_SHARE, _SOLVER_SHARE, _SPARE_RATE_SHARE = 0.25, 0.45, 0.45
# Without a search the planner waits for the answer, so mending gets at most this long.
_QUICK_MENDING_S = 0.05


@dataclass(frozen=True)
class Decision:
    plan: Plan
    roles_changed: bool  # also when a UAV joined or left
    reason: str  # one line for the log


def next_plan(
    problem: Problem,
    previous: Plan | None,
    *,
    search: bool = True,
    held: Set[str] = frozenset(),
) -> Decision:
    """The plan to follow ``previous``, with fractions and scores true for ``problem``.

    Without ``search`` no solver runs: a UAV moves only if its role no longer holds, or to keep the
    plan feasible. A UAV in ``held`` stays master, or worker, unless feasibility needs the change.
    """
    settings = problem.settings
    if search and previous is None:
        return _decision(solve(problem), None, settings, '')
    solver = load_solver(settings['solver']) if search else None
    budget_s = settings['time_budget_s']
    deadline = Deadline(budget_s if search else min(budget_s, _QUICK_MENDING_S))
    if not problem.eligible.any():
        return _decision(problem.plan(None), previous, settings, '')
    if previous is None:
        found, verdict = Solution(repair(SearchState(problem), None)), ''
    elif (holding := _holding(problem, previous, held)) is problem:
        found, verdict = _decide(problem, solver, previous, deadline)
    else:
        found, verdict = _decide_holding(problem, holding, solver, previous, deadline)
    plan = replace(
        problem.plan(found.master_of),
        solve_seconds=deadline.elapsed_s,
        upper_bound=found.upper_bound,
        solver_finished=found.finished,
    )
    return _decision(plan, previous, settings, verdict)


def _holding(problem: Problem, previous: Plan, held: Set[str]) -> Problem:
    """The problem in which held masters are required, and held workers excluded."""
    is_held, was_master = problem.named(held), problem.named(previous.masters)
    eligible = problem.eligible & ~(is_held & ~was_master) | problem.required
    if not is_held.any() or not eligible.any():
        return problem
    return problem.with_masters(problem.required | is_held & was_master & eligible, eligible)


def _decide_holding(
    problem: Problem, holding: Problem, solver: Search | None, previous: Plan, deadline: Deadline
) -> tuple[Solution, str]:
    """Where no plan that respects the holds is feasible, a small repair comes before a search."""
    found, verdict = _decide(holding, solver, previous, deadline.portion(0.7))
    found, nearest = replace(found, upper_bound=None), problem.plan(found.master_of)
    if nearest.feasible:
        return found, verdict
    state = SearchState(problem)
    moves = FewMoves(state, problem.roles_from(previous))
    freed = Solution(moves.restore(found.master_of, previous, deadline.portion(0.5)))
    if solver and not problem.rank(freed.master_of).feasible:
        freed, _ = _decide(problem, solver, previous, deadline)
    if not problem.rank(freed.master_of).feasible:
        return found, verdict
    return (
        freed,
        f'no plan that waits for min_role_time_s meets {problem.objective.limit_parameter}',
    )


def _decide(
    problem: Problem, solver: Search | None, previous: Plan, deadline: Deadline
) -> tuple[Solution, str]:
    """The roles to fly, with the solver's bound (which holds for any roles), and why those."""
    state, margin = SearchState(problem), problem.settings['switch_margin']
    moves = FewMoves(state, problem.roles_from(previous))
    roles = kept = repair(state, previous)
    kept_rank, scoring_s = problem.rank(kept), deadline.elapsed_s
    # Before the solver, so that a small repair is at hand however little time that leaves.
    if not kept_rank.feasible and (solver or previous.feasible):
        mending = deadline.portion(_MENDING_SHARE, scoring_s) if solver else deadline
        roles = moves.restore(kept, previous, mending)
    if not solver:
        verdict = describe_gain(problem.objective, kept_rank, problem.rank(roles), margin, True)
        return Solution(roles), '' if roles is kept else verdict

    solution = solver(problem, deadline.portion(_SOLVER_SHARE, scoring_s), roles.copy())
    best = max(roles, solution.master_of, key=problem.rank)
    # A change must beat the roles being flown, or their repair if only that is feasible.
    best_rank, rank_to_beat = problem.rank(best), problem.rank(roles)
    if is_worth_a_change(best_rank, rank_to_beat, margin):
        allowance = movement_allowance(problem, previous)
        # Any lower, and the solver's plan would be worth a second change at once.
        least_score = best_rank.score / (1 + margin)
        if best_rank.feasible == rank_to_beat.feasible:
            least_score = max(least_score, rank_to_beat.score * (1 + margin))
        goal = Goal(problem.objective, best_rank.feasible, least_score)
        if allowance and best_rank.feasible and problem.objective.rate_floor:
            spare_time = deadline.portion(_SPARE_RATE_SHARE, scoring_s)
            goal, best = _with_rate_to_spare(problem, solver, goal, best, allowance, spare_time)
        chosen = moves.fewest(goal, kept, best, deadline.portion(0.9, scoring_s))
        margin += allowance if is_reshuffle(roles, chosen) else 0.0
        roles = chosen if is_worth_a_change(best_rank, rank_to_beat, margin) else roles
    changed = roles is not kept
    reached = problem.rank(roles) if changed else best_rank
    verdict = describe_gain(problem.objective, kept_rank, reached, margin, changed)
    return replace(solution, master_of=roles), verdict


def _with_rate_to_spare(
    problem: Problem, solver: Search, goal: Goal, best: Ints, allowance: float, deadline: Deadline
) -> tuple[Goal, Ints]:
    """A plan right at the arrival rate is infeasible seconds later, and must change again.

    So the goal gets a higher rate, but only if some plan with that rate still meets it.
    """
    stricter = problem.with_arrival_rate(problem.objective.arrival_rate * (1 + allowance))
    sturdy_goal, sturdy = replace(goal, objective=stricter.objective), best
    if not stricter.rank(best).feasible:
        sturdy = solver(stricter, deadline, best.copy()).master_of
    return (sturdy_goal, sturdy) if sturdy_goal.is_met(problem, sturdy) else (goal, best)


def _decision(plan: Plan, previous: Plan | None, settings: Settings, verdict: str) -> Decision:
    changed = plan.master_of != (previous.master_of if previous else {})
    return Decision(plan, changed, explain(plan, previous, settings, verdict))
