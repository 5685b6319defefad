"""Roles that may follow those being flown, each with as few moves as can be found."""

from collections.abc import Set
from dataclasses import replace

from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem
from covcomp_ros.replanning.steady.deciding import Proposal, is_worth_a_change, movement_allowance
from covcomp_ros.replanning.steady.moves import FewMoves, Target
from covcomp_ros.replanning.steady.pool_moves import FewPoolMoves
from covcomp_ros.replanning.steady.repair import repair
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.state import SearchState
from covcomp_ros.solvers.solve import Search, load_solver, solve

# Of the time that remains. The rest goes to reaching the solver's result with fewer moves.
_MENDING_SHARE, _SOLVER_SHARE, _SPARE_RATE_SHARE = 0.25, 0.45, 0.45
# Without a search the planner waits for the answer, so mending gets at most this long.
_QUICK_MENDING_S = 0.05
# Those of the masters being flown, of the solver's, and of a compromise.
_PROGRAMMES_PER_PLAN = 3


def propose(
    problem: Problem, previous: Plan | None, held: Set[str] = frozenset(), *, search: bool = True
) -> Proposal:
    """The roles of ``previous`` made valid, then mended if infeasible, then improved by a solver.

    Without ``search`` no solver runs. A UAV in ``held`` changes role only for feasibility.
    """
    if not problem.eligible.any():
        return Proposal([problem.plan(None)])
    if previous is None and search:
        plan = solve(problem)
        return Proposal([plan], plan.solve_seconds, plan.upper_bound, bool(plan.solver_finished))
    solver = load_solver(problem.settings) if search else None
    problem = problem.following(previous)
    budget_s = problem.settings['time_budget_s']
    deadline = Deadline(budget_s if search else min(budget_s, _QUICK_MENDING_S))
    if previous is None:
        proposal = Proposal([problem.plan(repair(SearchState(problem), None))])
    elif (holding := _holding(problem, previous, held)) is problem:
        proposal = _propose(problem, solver, previous, deadline)
    else:
        proposal = _propose(holding, solver, previous, deadline.portion(0.7))
        if not (nearest := proposal.plans[-1]).feasible:
            proposal.plans.extend(_freed(problem, solver, previous, nearest, deadline))
        proposal = proposal._replace(upper_bound=None)
    return proposal._replace(seconds=deadline.elapsed_s)


def _few_moves(state: SearchState, previous: Plan) -> FewMoves:
    kind = FewPoolMoves if state.problem.is_pooled else FewMoves
    return kind(state, state.problem.roles_from(previous))


def _holding(problem: Problem, previous: Plan, held: Set[str]) -> Problem:
    """The problem in which held masters are required, and held workers excluded."""
    is_held, was_master = problem.named(held), problem.named(previous.masters)
    eligible = problem.eligible & ~(is_held & ~was_master) | problem.required
    if not is_held.any() or not eligible.any():
        return problem
    return problem.with_masters(problem.required | is_held & was_master & eligible, eligible)


def _freed(
    problem: Problem, solver: Search | None, previous: Plan, nearest: Plan, deadline: Deadline
) -> list[Plan]:
    """A feasible plan that ignores the holds, if one is found. A small repair is tried first."""
    moves = _few_moves(SearchState(problem), previous)
    plan = problem.plan(moves.restore(problem.roles_from(nearest), previous, deadline.portion(0.5)))
    if solver and not plan.feasible:
        plan = _propose(problem, solver, previous, deadline).plans[-1]
    return [plan] * plan.feasible


def _propose(
    problem: Problem, solver: Search | None, previous: Plan, deadline: Deadline
) -> Proposal:
    state = SearchState(problem)
    moves = _few_moves(state, previous)
    roles = kept = repair(state, previous)
    plans, scoring_s = [problem.plan(kept)], deadline.elapsed_s
    if problem.is_pooled and solver and problem.size >= state.tuning.stages.annealing_min_uavs:
        # Its linear programmes would use up the budget, and masters would never improve. So they
        # come on top, as far as the period has room for them.
        room_s = problem.settings['plan_period_s'] - _PROGRAMMES_PER_PLAN * scoring_s
        if (extended_s := min(problem.settings['time_budget_s'], room_s)) > max(
            deadline.remaining_s - scoring_s, 0
        ):
            deadline, scoring_s = Deadline(extended_s), 0.0
    # Before the solver, so that a small repair is at hand however little time that leaves.
    if not plans[0].feasible and (solver or previous.feasible):
        mending = deadline.portion(_MENDING_SHARE, scoring_s) if solver else deadline
        if (roles := moves.restore(kept, previous, mending)) is not kept:
            plans.append(problem.plan(roles))
    if not solver:
        return Proposal(plans)
    solution = solver(problem, deadline.portion(_SOLVER_SHARE, scoring_s), roles.copy())
    best, allowance = solution.master_of, movement_allowance(problem, previous)
    if target := _target(problem, best, roles, allowance):
        if allowance and target.feasible and problem.objective.rate_floor:
            spare_time = deadline.portion(_SPARE_RATE_SHARE, scoring_s)
            target, best = _with_rate_to_spare(problem, solver, target, best, allowance, spare_time)
        plans.append(
            problem.plan(moves.fewest(target, kept, best, deadline.portion(0.9, scoring_s)))
        )
    return Proposal(plans, upper_bound=solution.upper_bound, finished=solution.finished)


def _target(problem: Problem, best: Ints, standing: Ints, allowance: float) -> Target | None:
    """What roles must score to replace the standing ones. None if not even ``best`` does."""
    new, old, margin = problem.rank(best), problem.rank(standing), problem.settings['switch_margin']
    for gain in margin + allowance, margin:
        if is_worth_a_change(new, old, gain):
            to_win = old.score * (1 + gain) if new.feasible == old.feasible else 0.0
            # Any lower, and the solver's plan would be worth a second change at once.
            return Target(problem.objective, new.feasible, max(to_win, new.score / (1 + margin)))
    return None


def _with_rate_to_spare(
    problem: Problem,
    solver: Search,
    target: Target,
    best: Ints,
    allowance: float,
    deadline: Deadline,
) -> tuple[Target, Ints]:
    """A plan right at the arrival rate is infeasible seconds later, and must change again.

    So the target gets a higher rate, but only if some plan with that rate still meets it.
    """
    stricter = problem.with_arrival_rate(problem.objective.arrival_rate * (1 + allowance))
    sturdy_target, sturdy = replace(target, objective=stricter.objective), best
    if not stricter.rank(best).feasible:
        sturdy = solver(stricter, deadline, best.copy()).master_of
    return (sturdy_target, sturdy) if sturdy_target.is_met(problem, sturdy) else (target, best)
