"""Whether a swarm that is planned in clusters would do clearly better with pooled computers."""

from dataclasses import replace

import numpy as np

from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem, with_setting
from covcomp_ros.search.allocating import with_fewer_masters
from covcomp_ros.search.pooled import pooled_roles
from covcomp_ros.search.state import SearchState
from covcomp_ros.search.tuning import Tuning

# Clearly more is both this many times the coverage, and this much more of the area.
_LEAST_FACTOR, _LEAST_GAIN = 1.05, 0.01
# In a larger swarm, the trial would take longer than the search.
_MAX_TRIED_UAVS = 100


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
    pooled = _thinned_pool(with_setting(problem, 'sharing', 'pooled'))
    if not pooled.feasible or pooled.coverage < wanted:
        return None
    return (
        f'if each computer may serve several masters, the swarm covers at least '
        f'{pooled.coverage:.1%} instead of {plan.coverage:.1%}; try -p sharing:=pooled'
    )


def _thinned_pool(problem: Problem) -> Plan:
    """All UAVs sense, less the costliest. Unlike a timed search, it is the same on any machine."""
    by_programmes = replace(Tuning().stages, annealing_min_uavs=problem.size + 1)
    state = SearchState(problem, Tuning(stages=by_programmes))
    everyone = pooled_roles(problem.size, np.flatnonzero(problem.eligible))
    return problem.plan(with_fewer_masters(state, everyone, problem.objective.rate_floor))
