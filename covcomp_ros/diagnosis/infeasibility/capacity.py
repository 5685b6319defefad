"""What a swarm lacks when no rule is to blame: compute, links, airtime, time or reach."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from covcomp_ros.diagnosis.doubts.radio import cut_off
from covcomp_ros.diagnosis.infeasibility.constraints import Constraint
from covcomp_ros.diagnosis.infeasibility.numbers import round_numbers
from covcomp_ros.diagnosis.pooling_gain import may_turn_to_pooling
from covcomp_ros.diagnosis.restrictions import (
    BARS_COMPUTING,
    BARS_SENSING,
    Bars,
    name_cause,
    names_where,
)
from covcomp_ros.errors import brief
from covcomp_ros.model import vehicles
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem, with_setting
from covcomp_ros.model.restrictions import LATENCY_LIMIT
from covcomp_ros.model.swarm import altered
from covcomp_ros.names import quoted
from covcomp_ros.settings.limits import COMPUTE_RATE_LIMITS, MAX_RADIUS_M

# A change by more than this factor is no advice.
_LARGEST_FACTOR = 100
_LINK_BPS, _LONGEST_LATENCY_S = (1e3, 1e9), 3600.0
_TOO_LITTLE_COMPUTE = {
    'clusters': 'the cluster of {} has too little compute',
    'pooled': 'too little compute is within reach of {}',
}


class Finding(NamedTuple):
    causes: list[str]
    cures: list[str]  # each is enough


def radio_trouble(problem: Problem, plan: Plan) -> list[str]:
    """What is wrong with the plan's links or its channel, if anything."""
    troubles, limit = [], plan.limited_by or {}
    if limit.get('cause') == 'airtime':
        troubles.append(f'the shared channel is full around {brief(limit["master"])}')
    elif limit.get('cause') == 'link':
        troubles.append(_link_trouble(problem, limit['master']))
    if dead := _cut_off(problem, plan):
        troubles.append(
            f'no master has a link to {quoted(dead)}'
            if problem.is_pooled
            else f'the link from its master to {quoted(dead)} is dead'
        )
    return troubles


def _link_trouble(problem: Problem, name: str) -> str:
    is_master = problem.named([name])
    pairs = (
        np.flatnonzero(is_master)[:, None],
        np.flatnonzero(~is_master & (problem.compute_rates > 0)),
    )
    is_linked = problem.link_bps(*pairs) > 0
    if not is_linked.any():
        return f'{brief(name)} has no link to any other computer'
    is_late = is_linked & (problem.member_rates(*pairs) == 0)
    limit = f' for {name_cause(problem, LATENCY_LIMIT)}' if is_late.any() else ''
    return f'the links to {brief(name)} are too slow{limit}'


def further_reach(constraint: Constraint) -> list[str]:
    """Cures that let tasks go to computers which are now too late or too far."""
    return [text for cure in (_more_latency, _more_hops) if (text := cure(constraint))]


def pooling_cure(constraint: Constraint) -> list[str]:
    """It can raise the best rate only where several masters are required."""
    problem = constraint.problem
    if not may_turn_to_pooling(problem) or problem.required.sum() < 2:
        return []
    return ['set sharing to pooled'] * constraint.is_met(with_setting(problem, 'sharing', 'pooled'))


def lack_of_rate(constraint: Constraint) -> Finding:
    problem, plan = constraint.problem, constraint.plan
    limit, causes = plan.limited_by or {}, radio_trouble(problem, plan)
    if cure := _restored_links(constraint):
        return Finding(causes[-1:], [cure, *further_reach(constraint)])
    cures = [_smaller_tasks, _more_compute]
    if limit.get('cause') == 'airtime':
        cures.append(_more_airtime)
    elif limit.get('cause') == 'compute':
        cures.reverse()
        causes.insert(0, _TOO_LITTLE_COMPUTE[plan.sharing].format(brief(limit['master'])))
    found = further_reach(constraint) + [text for cure in cures if (text := cure(constraint))]
    return Finding(causes + Bars(problem).on_swarm(BARS_COMPUTING), found)


def lack_of_reach(constraint: Constraint) -> Finding:
    if not constraint.has_trials:
        return Finding([], [])
    problem, usual_m = constraint.problem, constraint.problem.settings['coverage_radius_m']
    who = 'every UAV' if problem.eligible.all() else 'every UAV that may be one'
    cause = f'the swarm cannot cover that much of the area, even with {who} as a master'
    if np.isnan(problem.swarm.coverage_radii).all() and not problem.settings['camera.fov_deg']:
        radii_m = round_numbers(usual_m, min(_LARGEST_FACTOR * usual_m, MAX_RADIUS_M))
        cure = _change(constraint, 'raise', 'coverage_radius_m', radii_m)
    else:
        factor = constraint.least(round_numbers(1, _LARGEST_FACTOR), partial(_farther, problem))
        cure = f'let each UAV see {factor:g} times as far' if factor else ''
        if factor and (factor * problem.radii_m > usual_m).any():
            cure = f'{cure} (coverage_radius_m {usual_m:g} caps what a camera sees)'
    return Finding([cause, *Bars(problem).on_swarm(BARS_SENSING)], [cure] if cure else [])


def _cut_off(problem: Problem, plan: Plan) -> list[str]:
    """The workers that would compute, were their links not dead."""
    return names_where(problem, problem.named(cut_off(plan)) & (problem.compute_rates > 0))


def _restored_links(constraint: Constraint) -> str:
    problem, plan = constraint.problem, constraint.plan
    known, dead = set(problem.swarm.names), _cut_off(problem, plan)
    # In a pool they have no master of their own, so they are linked to the one in most need.
    neediest = (plan.limited_by or {}).get('master') if problem.is_pooled else None
    pairs = [(name, to) for name in dead if (to := neediest or plan.master_of[name]) in known]

    def restored(link_bps: float) -> Problem:
        both_ways = dict.fromkeys([*pairs, *(pair[::-1] for pair in pairs)], link_bps)
        return _with_swarm(problem, link_rates={**problem.swarm.link_rates, **both_ways})

    steps_bps = round_numbers(_LINK_BPS[0], problem.settings['radio.max_rate_bps'] or _LINK_BPS[1])
    needed_bps = constraint.least(steps_bps if pairs else [], restored)
    action = f'link {quoted(dead)} to {brief(neediest)} with' if neediest else 'restore it to'
    return f'{action} at least {needed_bps / 1e6:g} Mbit/s' if needed_bps else ''


def _more_compute(constraint: Constraint) -> str:
    problem, plan = constraint.problem, constraint.plan
    is_master = problem.named(plan.masters)
    rates = vehicles.compute_rates(problem.swarm, problem.settings)

    def faster(extra: float) -> Problem:
        raised = np.clip(rates + extra, *COMPUTE_RATE_LIMITS)
        return _with_swarm(problem, compute_rates=np.where(is_master, raised, rates))

    # Whatever the channel, a master that computes the shortfall itself makes it up.
    shortfall = problem.objective.rate_floor - plan.rate
    extra = constraint.least(round_numbers(shortfall, 2 * shortfall)[:1], faster)
    where = quoted(plan.masters) if len(plan.masters) == 1 else 'each master'
    return f'add {extra:g} tasks/s of compute to {where}' if extra else ''


def _smaller_tasks(constraint: Constraint) -> str:
    bits = constraint.problem.settings['task.input_bits']
    sizes = round_numbers(bits / _LARGEST_FACTOR, bits)[::-1] if bits >= 1 else []
    return _change(constraint, 'shrink', 'task.input_bits', sizes)


def _more_airtime(constraint: Constraint) -> str:
    cure = _change(constraint, 'raise', 'radio.airtime', round_numbers(0.01, 1))
    return cure and f'{cure} if your radio can carry that'


def _more_hops(constraint: Constraint) -> str:
    """Only for radios that are known to forward packets."""
    hops = constraint.problem.settings['radio.max_hops']
    steps = range(hops + 1, min(2 * hops + 1, constraint.problem.size)) if hops > 1 else []
    return _change(constraint, 'raise', 'radio.max_hops', steps)


def _more_latency(constraint: Constraint) -> str:
    limits_s = round_numbers(constraint.problem.settings[LATENCY_LIMIT] or 0, _LONGEST_LATENCY_S)
    return _change(constraint, 'raise', LATENCY_LIMIT, limits_s)


def _change(constraint: Constraint, verb: str, parameter: str, steps: Sequence[float]) -> str:
    value = constraint.least(steps, partial(with_setting, constraint.problem, parameter))
    return f'{verb} {parameter} to {value:.10g}' if value else ''


def _farther(problem: Problem, factor: float) -> Problem:
    return _with_swarm(problem, coverage_radii=np.minimum(factor * problem.radii_m, MAX_RADIUS_M))


def _with_swarm(problem: Problem, **changes: Any) -> Problem:
    return problem.replace(swarm=altered(problem.swarm, **changes))
