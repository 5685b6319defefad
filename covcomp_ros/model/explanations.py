"""What to tell a user about a plan that is not what they asked for."""

import numpy as np

from covcomp_ros.model import vehicles
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.unknown_names import describe_unknown_names
from covcomp_ros.settings.errors import brief
from covcomp_ros.settings.planner import Settings


def why_infeasible(plan: Plan, settings: Settings) -> str | None:
    """One line with the cause and the fix, or None for a feasible plan."""
    if plan.feasible:
        return None
    if not plan.positions:
        return 'the swarm is empty'
    if not plan.masters:
        return 'every UAV is in excluded_masters, so none can sense; remove one from that list'
    if plan.objective == 'max_rate':
        return (
            f'the best coverage found is {plan.coverage:.4f}, below min_coverage '
            f'{settings["min_coverage"]:g}; lower it, shrink the area or spread the swarm'
        )
    return (
        f'the best rate found is {plan.rate:.4g} tasks/s, below task.arrival_rate '
        f'{settings["task.arrival_rate"]:g}; lower it, or add compute or radio capacity'
    )


def absent_required_masters(plan: Plan, settings: Settings) -> str | None:
    """A warning on required masters that are not in the swarm, or None."""
    absent = [name for name in settings['required_masters'] if name not in plan.positions]
    if not absent:
        return None
    return f'required_masters {brief(absent, 200)} are not in the swarm; planning without them'


def barred_required_masters(problem: Problem) -> list[str]:
    """A warning for each limit that bars a required master. The limit wins."""
    broken = vehicles.broken_limits(problem.swarm, problem.settings)
    wanted = problem.named(problem.settings['required_masters'])
    warnings = []
    for limit in vehicles.MASTER_LIMITS:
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


def _blindness(problem: Problem, plan: Plan) -> str | None:
    if plan.coverage or not plan.masters:
        return None
    if not problem.radii_m.any():
        return 'no UAV sees any ground, since every radius is 0; check the heights and ground_z_m'
    return 'no master sees the area; check its frame, its units and coverage_radius_m'
