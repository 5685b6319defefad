"""Choose positions and roles together."""

from dataclasses import replace

import numpy as np

from covcomp_ros.errors import InputError
from covcomp_ros.model.arrays import Floats, Ints
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem
from covcomp_ros.placement.rules import Rules, why_unplaceable
from covcomp_ros.placement.search import LayoutSearch
from covcomp_ros.placement.site import EQUAL_SHARE, Layout, Site, Trial, beats, moved
from covcomp_ros.placement.travel import shorten_travel
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.solvers.solve import load_solver

# Of the budget: the most for each of the solver's two searches, and what is kept for travel.
_SOLVER_SHARE, _TRAVEL_SHARE = 0.125, 0.15
_LATE_SHARE = 0.15  # by which a solver may overrun


def placement_time(problem: Problem) -> Deadline:
    return Deadline(problem.settings['placement.time_budget_s'])


def place(
    problem: Problem,
    deadline: Deadline | None = None,
    start: Plan | None = None,
    known: Layout | None = None,
) -> Plan:
    """A plan whose positions are the new ones. It is no worse than a ``known`` layout.

    The positions of ``start``, an earlier placement, are kept unless others gain ``switch_margin``.
    """
    if why := why_unplaceable(problem):
        raise InputError(why)
    if not problem.size:
        return problem.plan(None)
    deadline, site = deadline or placement_time(problem), Site(problem)
    staying = site.problem_at(_start_positions(site, start))
    if not problem.eligible.any():
        return staying.plan(None)
    most_s = max(_SOLVER_SHARE * deadline.remaining_s, 1e-9)
    solver_s = min(problem.settings['time_budget_s'] or np.inf, most_s)
    best = _solved(site, staying, solver_s, staying.roles_from(start) if start else None)
    if site.rules.movable.any():
        reserve_s = solver_s if solver_s < np.inf else 0.0
        search = LayoutSearch(site, deadline.portion(1 - _TRAVEL_SHARE, reserve_s))
        found = search.run(known or best.layout)
        margin = max(problem.settings['switch_margin'] * bool(start), EQUAL_SHARE)
        if found and beats(found.rank, best.rank, margin):
            found = shorten_travel(site, found, deadline.portion(1, reserve_s))
            # Whoever plans these positions later gets the solver's roles, so they are preferred.
            left_s = np.clip(deadline.remaining_s - _LATE_SHARE * reserve_s, solver_s / 4, solver_s)
            solved = _solved(site, found.problem, left_s, None)
            found = found if beats(found.rank, solved.rank) else solved
            best = found if beats(found.rank, best.rank, 0) else best
    plan = best.problem.plan(best.roles)
    return replace(plan, solve_seconds=deadline.elapsed_s, solver_finished=None)


def placed_problem(problem: Problem, plan: Plan) -> Problem:
    """The problem with its UAVs where a placement puts them."""
    return moved(problem, np.reshape(list(plan.positions.values()), (-1, 3)))


def _start_positions(site: Site, start: Plan | None) -> Floats:
    positions, axes = site.problem.positions.copy(), site.rules.axes
    for uav in np.flatnonzero(site.rules.movable):
        if start and (goal := start.positions.get(site.problem.swarm.names[uav])):
            positions[uav, :axes] = goal[:axes]
    return positions if site.rules.are_kept(positions) else _with_room(site.rules, positions)


def _with_room(rules: Rules, positions: Floats) -> Floats:
    settled = rules.settle(positions, rules.movable)
    settled = rules.packed(positions) if settled is None else settled
    if settled is None:
        raise InputError(
            f'found no room in the area for {rules.movable.sum()} UAVs that are '
            f'{rules.separation_m:g} m apart; lower placement.min_separation_m, or use fewer'
        )
    return settled


def _solved(site: Site, problem: Problem, budget_s: float, start: Ints | None) -> Trial:
    """The roles that the solver gives UAVs where they are."""
    search = load_solver(problem.settings)
    roles = search(problem, Deadline(budget_s), start).master_of
    return site.trial(Layout(problem.positions, roles == np.arange(problem.size)), problem, roles)
