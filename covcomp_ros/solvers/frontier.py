"""The tradeoff R*(c) of equation (4).

It sweeps the constraint, not λ: the frontier is not convex, so R + λC skips its middle.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

from covcomp_ros.model.objective import TOLERANCE, Objective
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.settings import Settings
from covcomp_ros.model.swarm import Swarm
from covcomp_ros.solvers.solve import solve

# Each step starts from the last, so half a budget serves. By default all take about 7 s.
_MOST_STEPS, _BUDGET_SHARE = 50, 0.5
_LEAST_STRIDE = 1e-6


def trace_frontier(
    swarm: Swarm, settings: Settings, progress: Callable[[float], object] | None = None
) -> list[Plan]:
    """Plans by rising coverage, none dominated. No single solve exceeds ``time_budget_s``."""
    report = progress or (lambda share: None)

    def best_rate(min_coverage: float, previous: Plan | None) -> Plan:
        budget_s = settings['time_budget_s'] * (_BUDGET_SHARE if previous else 1)
        goal = {'objective': 'max_rate', 'min_coverage': min_coverage, 'time_budget_s': budget_s}
        return solve(swarm, settings.replace(goal), previous)

    report(0.0)
    plans = [best_rate(0.0, None)]
    if plans[0].masters:
        widest = best_rate(1.0, None)
        stable = solve(swarm, settings.replace({'objective': 'max_coverage'}))
        for step in range(_MOST_STEPS):
            # What a plan overshoots its goal by is shared out among the steps still to come.
            reached = max(plan.coverage for plan in plans)
            if reached >= widest.coverage - _LEAST_STRIDE:
                break
            report((step + 3) / (_MOST_STEPS + 3))
            stride = (widest.coverage - reached) / (_MOST_STEPS - step + 1)
            plans.append(best_rate(reached + max(stride, _LEAST_STRIDE), plans[-1]))
        plans += [widest, stable]
    report(1.0)
    objective = Objective.from_settings(settings)
    return [_judged_by(objective, plan) for plan in undominated(plans) if plan.masters]


def undominated(plans: Iterable[Plan]) -> list[Plan]:
    """The Pareto frontier, by rising coverage."""
    kept: list[Plan] = []
    for plan in sorted(plans, key=lambda plan: (plan.coverage, plan.rate), reverse=True):
        if not kept or plan.rate > kept[-1].rate * (1 + TOLERANCE):
            if kept and plan.coverage > kept[-1].coverage - TOLERANCE:
                kept.pop()
            kept.append(plan)
    return kept[::-1]


def _judged_by(objective: Objective, plan: Plan) -> Plan:
    """The sweep's own goals mean nothing to the user, nor do the bounds proved for them."""
    feasible = objective.is_feasible(plan.coverage, plan.rate)
    return replace(plan, objective=objective.name, feasible=feasible, upper_bound=None)
