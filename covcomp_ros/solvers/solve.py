"""One entry to all solvers. Each is a module with ``search(problem, deadline, start)``.

``start`` is None, or earlier roles that may hold NO_MASTER. The problem has an eligible UAV.
"""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module

from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.settings.planner import Settings
from covcomp_ros.solvers.solution import Solution

Search = Callable[[Problem, Deadline, Ints | None], Solution]


def load_solver(settings: Settings) -> Search:
    """Import what a search needs, or raise InputError where its libraries are too old."""
    if settings['sharing'] == 'pooled':
        import_module('scipy.optimize')  # now, so that it takes nothing from a time budget
    search: Search = import_module(f'covcomp_ros.solvers.{settings["solver"]}').search
    return search


def solve(problem: Problem, previous: Plan | None = None) -> Plan:
    search = load_solver(problem.settings)
    deadline = Deadline(problem.settings['time_budget_s'])
    if not problem.eligible.any():
        return problem.plan(None)
    problem = problem.following(previous)
    solution = search(problem, deadline, problem.roles_from(previous) if previous else None)
    plan = problem.plan(solution.master_of)
    return replace(
        plan,
        solve_seconds=deadline.elapsed_s,
        upper_bound=solution.upper_bound,
        solver_finished=solution.finished,
    )
