"""What to tell a user about a plan that is not what they asked for."""

from covcomp_ros.model.plan import Plan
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
