"""When to change roles: only for a gain of ``switch_margin``, or to meet the constraint."""

from dataclasses import dataclass, replace

import numpy as np

from covcomp_ros.live.steady_moves import Goal, fewest_moves
from covcomp_ros.live.steady_reasons import describe_gain, explain
from covcomp_ros.live.steady_repair import repair
from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.objective import TOLERANCE, Rank
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.settings import Settings
from covcomp_ros.model.swarm import Swarm
from covcomp_ros.solvers.deadline import Deadline
from covcomp_ros.solvers.solve import Search, load_solver, solve

# Of the time budget. The rest goes to reaching the solver's result with fewer moves.
_SOLVER_SHARE = 0.7


@dataclass(frozen=True)
class Decision:
    plan: Plan
    roles_changed: bool  # also when a UAV joined or left
    reason: str  # one line for the log


def next_plan(
    swarm: Swarm, settings: Settings, previous: Plan | None, *, search: bool = True
) -> Decision:
    """The plan to follow ``previous``, with fractions and scores true for ``swarm``.

    Without ``search`` no solver runs, and only UAVs whose role no longer holds get a new one.
    """
    if search and previous is None:
        return _decision(solve(swarm, settings), None, settings, '')
    solver = load_solver(settings['solver']) if search else None
    deadline = Deadline(settings['time_budget_s'])
    problem = Problem(swarm, settings)
    roles, upper_bound, verdict = None, None, ''
    if problem.eligible.any():
        roles = repair(problem, previous)
        if solver and previous:
            homes = problem.roles_from(previous)
            roles, upper_bound, verdict = _reconsider(problem, solver, homes, roles, deadline)
    plan = problem.plan(roles)
    plan = replace(plan, solve_seconds=deadline.elapsed_s, upper_bound=upper_bound)
    return _decision(plan, previous, settings, verdict)


def _reconsider(
    problem: Problem, solver: Search, homes: Ints, kept: Ints, deadline: Deadline
) -> tuple[Ints, float | None, str]:
    """The roles to fly, the solver's bound (which holds for any roles), and why those roles."""
    margin = problem.settings['switch_margin']
    kept_rank = problem.rank(kept)
    scoring_s = deadline.elapsed_s
    solution = solver(problem, deadline.portion(_SOLVER_SHARE, scoring_s), kept.copy())
    best_rank = problem.rank(solution.master_of)

    roles = kept
    if is_worth_a_change(best_rank, kept_rank, margin):
        # Any lower, and the solver's plan would be worth a second change at once.
        least_score = best_rank[1] / (1 + margin)
        if best_rank[0] == kept_rank[0]:
            least_score = max(least_score, kept_rank[1] * (1 + margin))
        goal = Goal(problem.objective, best_rank[0], least_score)
        options = fewest_moves(
            problem, goal, homes, kept, solution.master_of, deadline.portion(0.9, scoring_s)
        )
        roles = _first_confirmed(problem, options, kept_rank, deadline)
    changed = not np.array_equal(roles, kept)
    reached = problem.rank(roles) if changed else best_rank
    verdict = describe_gain(problem.objective, kept_rank, reached, margin, changed)
    return roles, solution.upper_bound, verdict


def is_worth_a_change(new: Rank, old: Rank, margin: float) -> bool:
    """Between two infeasible plans, the margin applies to how close they come."""
    if new[0] != old[0]:
        return new[0]
    return new[1] > old[1] * (1 + TOLERANCE) and new[1] >= old[1] * (1 + margin)


def _first_confirmed(
    problem: Problem, options: list[Ints], kept_rank: Rank, deadline: Deadline
) -> Ints:
    """Options were judged by cells, so score them truly. The last is the solver's own plan."""
    feasible = problem.rank(options[-1])[0]
    for roles in options[:-1]:
        rank = problem.rank(roles)
        if rank[0] >= feasible and is_worth_a_change(
            rank, kept_rank, problem.settings['switch_margin']
        ):
            return roles
        if deadline.expired:
            break
    return options[-1]


def _decision(plan: Plan, previous: Plan | None, settings: Settings, verdict: str) -> Decision:
    changed = plan.master_of != (previous.master_of if previous else {})
    return Decision(plan, changed, explain(plan, previous, settings, verdict))
