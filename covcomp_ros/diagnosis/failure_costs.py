"""What the failure of each UAV would cost: the best plan for the others, where they are."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from covcomp_ros.diagnosis.doubts.radio import out_of_reach
from covcomp_ros.model.objective import Rank
from covcomp_ros.model.plan import Plan, stations_of
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.swarm import part_of
from covcomp_ros.solvers.solve import solve


class FailureCost(NamedTuple):
    """The scores alone, since n whole plans of n UAVs would not fit into memory."""

    without: str
    feasible: bool
    coverage: float
    rate: float
    masters: tuple[str, ...]
    remarks: list[str]


def failure_costs(
    problem: Problem, whole: Plan, progress: Callable[[float], object]
) -> tuple[Plan, list[FailureCost]]:
    """The plan to compare with, and the costs, worst first.

    A search without one UAV may find what that for ``whole`` missed, so that one searches on.
    """
    costs, finished = [], bool(whole.solver_finished)
    for uav in range(problem.size):
        progress(uav / problem.size)
        plan, cost = _without(problem, whole, uav)
        if _rank(problem, cost) > _rank(problem, whole):
            whole = max(whole, solve(problem, plan), key=partial(_rank, problem))
        costs.append(cost)
        finished &= bool(plan.solver_finished)
    costs.sort(key=partial(_rank, problem))
    return replace(whole, solver_finished=finished), costs


def share_left(problem: Problem, whole: Plan, cost: FailureCost) -> float | None:
    """Of the objective's value. None unless both plans are feasible."""
    before, after = (problem.objective.value(one.coverage, one.rate) for one in (whole, cost))
    return after / before if whole.feasible and cost.feasible and before else None


def _rank(problem: Problem, scored: Plan | FailureCost) -> Rank:
    return problem.objective.rank(scored.coverage, scored.rate)._replace(feasible=scored.feasible)


def _without(problem: Problem, whole: Plan, uav: int) -> tuple[Plan, FailureCost]:
    name, (rest, ground_share) = problem.swarm.names[uav], _rest(problem, uav)
    plan = solve(rest, whole)
    coverage = plan.coverage * ground_share
    feasible = plan.feasible and problem.objective.is_feasible(coverage, plan.rate)
    remarks = {
        'it is in required_masters': problem.required[uav],
        'no other UAV may be a master': not plan.masters,
        'no station is left': stations_of(whole) == (name,),
        'a master reaches no station': out_of_reach(rest, plan),
    }
    said = [remark for remark, holds in remarks.items() if holds]
    return plan, FailureCost(name, feasible, coverage, plan.rate, plan.masters, said)


def _rest(problem: Problem, uav: int) -> tuple[Problem, float]:
    """The problem of the other UAVs, and its ground as a share of the whole swarm's.

    Without an area the ground is what the swarm can cover, so a failure would shrink the yardstick.
    """
    rest = problem.replace(swarm=part_of(problem.swarm, np.delete(np.arange(problem.size), uav)))
    if problem.region.is_bounded or not (rest.size and rest.measure.area_size):
        return rest, 1.0
    share, settings = min(rest.measure.area_size / problem.measure.area_size, 1.0), problem.settings
    rescaled = {
        'min_coverage': min(settings['min_coverage'] / share, 1.0),
        'coverage_weight': settings['coverage_weight'] * share,
    }
    return rest.replace(settings=settings.replace(rescaled)), share
