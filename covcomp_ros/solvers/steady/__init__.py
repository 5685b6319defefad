"""When to change roles: only for a gain of ``switch_margin``, or to meet the constraint."""

from dataclasses import dataclass, replace

from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.objective import Rank
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.swarm import Swarm
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.settings.planner import Settings
from covcomp_ros.solvers.solve import Search, load_solver, solve
from covcomp_ros.solvers.steady.margins import (
    is_reshuffle,
    is_worth_a_change,
    movement_allowance,
    with_rate_to_spare,
)
from covcomp_ros.solvers.steady.masters import dissolve_poor_clusters
from covcomp_ros.solvers.steady.moves import Goal, fewest_moves, mend
from covcomp_ros.solvers.steady.reasons import describe_gain, explain
from covcomp_ros.solvers.steady.repair import repair

# Of the time that remains. The rest goes to reaching the solver's result with fewer moves.
_MENDING_SHARE, _SOLVER_SHARE = 0.25, 0.55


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
            roles, upper_bound, verdict = _reconsider(problem, solver, previous, roles, deadline)
    plan = problem.plan(roles)
    plan = replace(plan, solve_seconds=deadline.elapsed_s, upper_bound=upper_bound)
    return _decision(plan, previous, settings, verdict)


def _reconsider(
    problem: Problem, solver: Search, previous: Plan, kept: Ints, deadline: Deadline
) -> tuple[Ints, float | None, str]:
    """The roles to fly, the solver's bound (which holds for any roles), and why those roles."""
    margin, homes = problem.settings['switch_margin'], problem.roles_from(previous)
    kept_rank = problem.rank(kept)
    scoring_s = deadline.elapsed_s
    # Before the solver, so that a small repair is at hand however little time that leaves.
    rate = _rate_to_regain(problem, previous)
    mended = mend(problem, homes, kept, rate, deadline.portion(_MENDING_SHARE, scoring_s))
    start = mended
    if problem.objective.name == 'max_coverage':
        # Left with an infeasible start and little time, a solver falls back on a single master.
        start = dissolve_poor_clusters(problem, mended, rate, deadline.portion(_MENDING_SHARE))
    allowance = movement_allowance(problem, previous)
    stricter = with_rate_to_spare(problem, allowance)
    solution = solver(stricter, deadline.portion(_SOLVER_SHARE, scoring_s), start.copy())
    best = max(mended, start, solution.master_of, key=problem.rank)
    # A change must beat the roles being flown, or their repair if only that is feasible.
    roles = mended if problem.rank(mended)[0] > kept_rank[0] else kept
    best_rank, rank_to_beat = problem.rank(best), problem.rank(roles)
    if is_worth_a_change(best_rank, rank_to_beat, margin):
        # Any lower, and the solver's plan would be worth a second change at once.
        least_score = best_rank[1] / (1 + margin + allowance)
        if best_rank[0] == rank_to_beat[0]:
            least_score = max(least_score, rank_to_beat[1] * (1 + margin))
        goal = Goal(stricter.objective, best_rank[0], least_score)
        options = fewest_moves(problem, goal, homes, kept, best, deadline.portion(0.9, scoring_s))
        chosen = _first_confirmed(problem, options, rank_to_beat, deadline)
        margin += allowance if is_reshuffle(roles, chosen) else 0.0
        roles = chosen if is_worth_a_change(best_rank, rank_to_beat, margin) else roles
    changed = roles is not kept
    reached = problem.rank(roles) if changed else best_rank
    verdict = describe_gain(problem.objective, kept_rank, reached, margin, changed)
    return roles, solution.upper_bound, verdict


def _rate_to_regain(problem: Problem, previous: Plan) -> float:
    """The rate that is needed, or else most of what the swarm had before, say, a UAV left."""
    if problem.objective.name == 'max_coverage':
        return problem.objective.arrival_rate
    return previous.rate / (1 + problem.settings['switch_margin'])


def _first_confirmed(
    problem: Problem, options: list[Ints], rank_to_beat: Rank, deadline: Deadline
) -> Ints:
    """Options were judged by cells, so score them truly. The last is the solver's own plan."""
    feasible, margin = problem.rank(options[-1])[0], problem.settings['switch_margin']
    for roles in options[:-1]:
        rank = problem.rank(roles)
        if rank[0] >= feasible and is_worth_a_change(rank, rank_to_beat, margin):
            return roles
        if deadline.expired:
            break
    return options[-1]


def _decision(plan: Plan, previous: Plan | None, settings: Settings, verdict: str) -> Decision:
    changed = plan.master_of != (previous.master_of if previous else {})
    return Decision(plan, changed, explain(plan, previous, settings, verdict))
