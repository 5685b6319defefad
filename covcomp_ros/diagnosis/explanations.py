"""What to tell a user about a plan that is not what they asked for."""

import numpy as np

from covcomp_ros.diagnosis.unknown_names import describe_unknown_names
from covcomp_ros.errors import brief
from covcomp_ros.model import restrictions
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem
from covcomp_ros.settings.planner import Settings

# Only for advice: a UAV this low, while another flies this high, has likely landed.
_LANDED_M, _FLYING_M = 1.0, 10.0
# Only for advice too: below this charge, a drone is usually about to return.
_LOW_CHARGE = 0.2


def barred_required_masters(problem: Problem) -> list[str]:
    """A warning for each limit that bars a required master. The limit wins."""
    broken = problem.restricted
    wanted = problem.named(problem.settings['required_masters'])
    warnings = []
    for limit in restrictions.MASTER_LIMITS:
        if names := [problem.swarm.names[uav] for uav in np.flatnonzero(wanted & broken[limit])]:
            warnings.append(
                f'required_masters {brief(names, 200)} are no masters, since {limit} '
                f'{problem.settings[limit]:g} bars them'
            )
    return warnings


def overfull_channel(problem: Problem, plan: Plan) -> str | None:
    """A warning on a plan that counts on more air than one channel has, or None."""
    if problem.channel.is_shared or not plan.airtime or plan.airtime <= 1:
        return None
    return (
        f"at its rate, the plan needs {plan.airtime:.0%} of one channel's time; "
        'if the UAVs share a channel, as on Wi-Fi, set radio.channel to shared'
    )


def surprises(problem: Problem, plan: Plan) -> list[str]:
    """Warnings on a plan that is likely not what was meant, whether feasible or not."""
    warnings = [
        *describe_unknown_names(problem.swarm.names, problem.settings),
        *barred_required_masters(problem),
        _blindness(problem, plan),
        overfull_channel(problem, plan),
    ]
    return [warning for warning in warnings if warning]


def how_to_search_on(plan: Plan, settings: Settings) -> str | None:
    """Advice on a plan whose search was cut short, or None."""
    if plan.solver_finished is not False:
        return None
    budget_s = settings['time_budget_s']
    return (
        f'the search was cut short by time_budget_s {budget_s:g}, so a better plan may exist; '
        f'try -p time_budget_s:={10 * budget_s:g}'
    )


def unguarded_masters(problem: Problem, plan: Plan, *, knows_ground: bool) -> dict[str, str]:
    """Advice on masters that seem landed or low on charge, by the unset limit against that."""
    settings, is_master = problem.settings, problem.named(plan.masters)
    values = restrictions.limited_values(problem.swarm, settings)
    heights_m, doubts = values['min_master_height_m'], {}
    if knows_ground and settings['min_master_height_m'] is None and (heights_m > _FLYING_M).any():
        doubts['on the ground', 'min_master_height_m'] = abs(heights_m) < _LANDED_M
    if not settings['battery.min_master']:
        state = f'below {_LOW_CHARGE:.0%} of charge'
        doubts[state, 'battery.min_master'] = values['battery.min_master'] < _LOW_CHARGE
    return {
        limit: f'the masters {brief(names, 200)} are {state}; '
        f'to keep them from sensing, set {limit}'
        for (state, limit), is_doubtful in doubts.items()
        if (names := [problem.swarm.names[uav] for uav in np.flatnonzero(is_master & is_doubtful)])
    }


def _blindness(problem: Problem, plan: Plan) -> str | None:
    if plan.coverage or not plan.masters:
        return None
    if not problem.radii_m.any():
        return 'no UAV sees any ground, since every radius is 0; check the heights and ground_z_m'
    return 'no master sees the area; check its frame, its units and coverage_radius_m'
