"""What a swarm lacks when no rule is to blame: compute, links, airtime or reach."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from covcomp_ros.diagnosis.doubts.radio import cut_off
from covcomp_ros.diagnosis.infeasibility.constraints import Constraint
from covcomp_ros.diagnosis.infeasibility.numbers import least_that_works, round_numbers
from covcomp_ros.diagnosis.restrictions import BARS_COMPUTING, BARS_SENSING, Bars, names_where
from covcomp_ros.errors import brief
from covcomp_ros.model import vehicles
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.swarm import Swarm
from covcomp_ros.names import quoted
from covcomp_ros.settings.limits import COMPUTE_RATE_LIMITS, MAX_RADIUS_M

# A change by more than this factor is no advice.
_LARGEST_FACTOR = 100
_LINK_BPS = (1e3, 1e9)
_RADIO_TROUBLES = {
    'link': 'the links to {} are too slow',
    'airtime': 'the shared channel is full around {}',
}


class Finding(NamedTuple):
    causes: list[str]
    cures: list[str]  # each is enough


def radio_trouble(problem: Problem, plan: Plan) -> list[str]:
    """What is wrong with the plan's links or its channel, if anything."""
    troubles = []
    if plan.limited_by and (trouble := _RADIO_TROUBLES.get(plan.limited_by['cause'])):
        troubles.append(trouble.format(brief(plan.limited_by['master'])))
    if dead := _cut_off(problem, plan):
        troubles.append(f'the link from its master to {quoted(dead)} is dead')
    return troubles


def lack_of_rate(problem: Problem, plan: Plan, constraint: Constraint) -> Finding:
    limit = plan.limited_by or {}
    causes = radio_trouble(problem, plan)
    if cure := _restored_links(problem, plan, constraint):
        return Finding(causes[-1:], [cure])
    cures = [_smaller_tasks, _more_compute]
    if limit.get('cause') == 'airtime':
        cures.append(_more_airtime)
    elif limit.get('cause') == 'compute':
        cures.reverse()
        causes.insert(0, f'the cluster of {brief(limit["master"])} has too little compute')
    found = [text for cure in cures if (text := cure(problem, plan, constraint))]
    return Finding(causes + Bars(problem).on_swarm(BARS_COMPUTING), found)


def lack_of_reach(problem: Problem, plan: Plan, constraint: Constraint) -> Finding:
    if not constraint.has_trials:
        return Finding([], [])
    who = 'every UAV' if problem.eligible.all() else 'every UAV that may be one'
    cause = f'the swarm cannot cover that much of the area, even with {who} as a master'
    usual_m = problem.settings['coverage_radius_m']
    if np.isnan(problem.swarm.coverage_radii).all() and not problem.settings['camera.fov_deg']:
        radii_m = round_numbers(usual_m, min(_LARGEST_FACTOR * usual_m, MAX_RADIUS_M))
        needed_m = _least(
            constraint, radii_m, lambda m: with_setting(problem, 'coverage_radius_m', m)
        )
        cure = needed_m and f'raise coverage_radius_m to {needed_m:g}'
    else:
        factor = _least(
            constraint, round_numbers(1, _LARGEST_FACTOR), lambda f: _farther(problem, f)
        )
        cure = factor and f'let each UAV see {factor:g} times as far'
        if factor and (factor * problem.radii_m > usual_m).any():
            cure = f'{cure} (coverage_radius_m {usual_m:g} caps what a camera sees)'
    return Finding([cause, *Bars(problem).on_swarm(BARS_SENSING)], [cure] if cure else [])


def _cut_off(problem: Problem, plan: Plan) -> list[str]:
    """The workers that would compute, were their links not dead."""
    return names_where(problem, problem.named(cut_off(plan)) & (problem.compute_rates > 0))


def _restored_links(problem: Problem, plan: Plan, constraint: Constraint) -> str | None:
    known, dead = set(problem.swarm.names), _cut_off(problem, plan)
    pairs = [(name, master) for name in dead if (master := plan.master_of[name]) in known]
    if not pairs:
        return None

    def restored(link_bps: float) -> Problem:
        both_ways = dict.fromkeys([*pairs, *(pair[::-1] for pair in pairs)], link_bps)
        return _with_swarm(problem, link_rates={**problem.swarm.link_rates, **both_ways})

    highest_bps = problem.settings['radio.max_rate_bps'] or _LINK_BPS[1]
    needed_bps = _least(constraint, round_numbers(_LINK_BPS[0], highest_bps), restored)
    return f'restore it to at least {needed_bps / 1e6:g} Mbit/s' if needed_bps else None


def _more_compute(problem: Problem, plan: Plan, constraint: Constraint) -> str | None:
    is_master = problem.named(plan.masters)
    rates = vehicles.compute_rates(problem.swarm, problem.settings)

    def faster(extra: float) -> Problem:
        raised = np.clip(rates + extra, *COMPUTE_RATE_LIMITS)
        return _with_swarm(problem, compute_rates=np.where(is_master, raised, rates))

    # Whatever the channel, a master that computes the shortfall itself makes it up.
    shortfall = problem.objective.rate_floor - plan.rate
    steps = round_numbers(shortfall, 2 * shortfall)[:1] if shortfall > 0 else []
    extra = _least(constraint, steps, faster)
    where = quoted(plan.masters) if len(plan.masters) == 1 else 'each master'
    return f'add {extra:g} tasks/s of compute to {where}' if extra else None


def _smaller_tasks(problem: Problem, plan: Plan, constraint: Constraint) -> str | None:
    bits = problem.settings['task.input_bits']
    sizes = round_numbers(bits / _LARGEST_FACTOR, bits)[::-1] if bits >= 1 else []
    size = _least(constraint, sizes, lambda size: with_setting(problem, 'task.input_bits', size))
    return f'shrink task.input_bits to {size:.10g}' if size else None


def _more_airtime(problem: Problem, plan: Plan, constraint: Constraint) -> str | None:
    shares = round_numbers(0.01, 1)
    share = _least(constraint, shares, lambda share: with_setting(problem, 'radio.airtime', share))
    return f'raise radio.airtime to {share:g} if your radio can carry that' if share else None


def _least(
    constraint: Constraint, steps: Sequence[float], changed: Callable[[float], Problem]
) -> float | None:
    return least_that_works(
        steps, lambda step: constraint.has_trials and constraint.is_met(changed(step))
    )


def _farther(problem: Problem, factor: float) -> Problem:
    return _with_swarm(problem, coverage_radii=np.minimum(factor * problem.radii_m, MAX_RADIUS_M))


def with_setting(problem: Problem, parameter: str, value: object) -> Problem:
    return problem.replace(settings=problem.settings.replace({parameter: value}))


def _with_swarm(problem: Problem, **changes: Any) -> Problem:
    swarm = problem.swarm
    own = ('names', 'compute_rates', 'link_rates', 'coverage_radii', 'batteries')
    changed = Swarm(swarm.positions, **{name: getattr(swarm, name) for name in own} | changes)
    return problem.replace(swarm=changed)
