"""Whether a swarm that is planned in clusters would do clearly better with pooled computers."""

import numpy as np

from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem
from covcomp_ros.solvers.solve import solve

# Clearly more is both this many times the coverage, and this much more of the area.
_LEAST_FACTOR, _LEAST_GAIN = 1.05, 0.01
# The trial gets this share of the time budget, up to this time.
_BUDGET_SHARE, _LONGEST_TRIAL_S = 0.25, 0.1
# In a larger swarm, a single pooled allocation outlasts the trial.
_MAX_TRIED_UAVS = 300


def may_turn_to_pooling(problem: Problem) -> bool:
    return not problem.is_pooled and problem.settings['solver'] != 'algorithm1'


def pooling_gain(problem: Problem, plan: Plan) -> str | None:
    """A line for a plan that is meant to cover the most. Its figure is that of a scored plan."""
    is_for_coverage = plan.feasible and problem.objective.name == 'max_coverage'
    if not (is_for_coverage and may_turn_to_pooling(problem) and problem.size <= _MAX_TRIED_UAVS):
        return None
    wanted = max(plan.coverage * _LEAST_FACTOR, plan.coverage + _LEAST_GAIN)
    # These spare most swarms the trial, and the loading of SciPy's optimisers.
    if problem.compute_rates.sum() < (len(plan.masters) + 1) * problem.objective.rate_floor:
        return None
    if problem.coverage(np.flatnonzero(problem.eligible)) < wanted:
        return None
    budget_s = min(_BUDGET_SHARE * problem.settings['time_budget_s'] or np.inf, _LONGEST_TRIAL_S)
    trial = {'sharing': 'pooled', 'solver': 'refined', 'time_budget_s': budget_s}
    pooled = solve(problem.replace(settings=problem.settings.replace(trial)), plan)
    if not pooled.feasible or pooled.coverage < wanted:
        return None
    return (
        f'if each computer may serve several masters, the swarm can cover {pooled.coverage:.1%} '
        f'instead of {plan.coverage:.1%}; try -p sharing:=pooled'
    )
