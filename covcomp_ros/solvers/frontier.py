"""The tradeoff R*(c) of equation (4).

It sweeps the constraints, not λ: the frontier is not convex, so R + λC skips its middle.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice, pairwise
from typing import Any

from covcomp_ros.model.objective import TOLERANCE, Objective
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem
from covcomp_ros.settings.limits import COMPUTE_RATE_LIMITS
from covcomp_ros.solvers.solve import solve

# These solves start from a neighbour, so half a budget serves. By default all take about 7 s.
_COVERAGE_STEPS, _WARM_SOLVES, _WARM_BUDGET_SHARE = 28, 52, 0.5
_LEAST_STRIDE = 1e-6

# Settings to change, and the plan to start from.
_Probe = tuple[dict[str, Any], Plan]


def trace_frontier(
    problem: Problem, progress: Callable[[float], object] | None = None
) -> list[Plan]:
    """Plans by rising coverage, none dominated. No single solve exceeds ``time_budget_s``."""
    settings, report = problem.settings, progress or (lambda share: None)
    report(0.0)
    ends = [_rate_at(0.0), _rate_at(1.0), _coverage_at(settings['task.arrival_rate'])]
    plans = [solve(problem.replace(settings=settings.replace(goal))) for goal in ends]
    warm = settings.replace({'time_budget_s': _WARM_BUDGET_SHARE * settings['time_budget_s']})
    for done, (goal, start) in enumerate(islice(_probes(plans), _WARM_SOLVES), len(ends)):
        report(done / (len(ends) + _WARM_SOLVES))
        plans.append(solve(problem.replace(settings=warm.replace(goal)), start))
    report(1.0)
    return [_judged_by(problem.objective, plan) for plan in undominated(plans) if plan.masters]


def undominated(plans: Iterable[Plan]) -> list[Plan]:
    """The Pareto frontier, by rising coverage."""
    kept: list[Plan] = []
    for plan in sorted(plans, key=lambda plan: (plan.coverage, plan.rate), reverse=True):
        if not kept or plan.rate > kept[-1].rate * (1 + TOLERANCE):
            if kept and plan.coverage > kept[-1].coverage - TOLERANCE:
                kept.pop()
            kept.append(plan)
    return kept[::-1]


def _probes(plans: list[Plan]) -> Iterator[_Probe]:
    """Climb in coverage, then probe the largest gaps. The caller appends each goal's plan."""
    latest, widest = plans[:2]
    for steps_left in range(_COVERAGE_STEPS + 1, 1, -1):
        # What a plan overshoots its goal by is shared out among the steps still to come.
        stride = (widest.coverage - latest.coverage) / steps_left
        if stride < _LEAST_STRIDE:
            break
        yield _rate_at(latest.coverage + stride), latest
        latest = plans[-1]

    probed = set()
    while gaps := [
        (faster, wider)
        for faster, wider in pairwise(undominated(plans))
        if (faster.rate, wider.rate) not in probed
    ]:
        faster, wider = max(gaps, key=lambda gap: _gap_size(*gap))
        probed.add((faster.rate, wider.rate))
        # R drops sharply with each new master. This finds the most coverage before the drop.
        yield _coverage_at(0.75 * wider.rate + 0.25 * faster.rate), faster


def _gap_size(faster: Plan, wider: Plan) -> float:
    # A master that cannot compute, and has no worker, gives a rate of 0.
    slower = max(wider.rate, 1e-3 * faster.rate)
    return (1 - faster.coverage / wider.coverage) * math.log(faster.rate / slower)


def _rate_at(min_coverage: float) -> dict[str, Any]:
    return {'objective': 'max_rate', 'min_coverage': min_coverage}


def _coverage_at(rate: float) -> dict[str, Any]:
    return {'objective': 'max_coverage', 'task.arrival_rate': min(rate, COMPUTE_RATE_LIMITS[1])}


def _judged_by(objective: Objective, plan: Plan) -> Plan:
    """The sweep's own goals mean nothing to the user, nor do the bounds proved for them."""
    return replace(
        plan,
        objective=objective.name,
        feasible=objective.is_feasible(plan.coverage, plan.rate),
        stable=objective.is_stable(plan.rate),
        upper_bound=None,
    )
