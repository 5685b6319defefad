"""Doubts about the masters that were asked for, and about those that were chosen."""

from collections.abc import Iterator
from difflib import get_close_matches

from covcomp_ros.diagnosis.restrictions import name_cause, names_where
from covcomp_ros.errors import brief
from covcomp_ros.model import restrictions
from covcomp_ros.model.arrays import Bools
from covcomp_ros.model.geodesy import LocalFrame
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem

_NAME_LISTS = {'required_masters': '; planning without them'} | dict.fromkeys(
    (*restrictions.NAME_LISTS, 'placement.fixed'), ''
)
# A UAV this low, while another flies this high, has likely landed.
_LANDED_M, _FLYING_M = 1.0, 10.0
_LOW_CHARGE = 0.2  # below this, a drone is usually about to return


def unknown_names(problem: Problem) -> Iterator[str]:
    """For each list of UAVs that holds a name which no UAV has. Most often it is misspelt."""
    known, settings = set(problem.swarm.names), problem.settings
    for parameter, consequence in _NAME_LISTS.items():
        if unknown := [name for name in settings[parameter] if name not in known]:
            unused = {name.casefold(): name for name in known.difference(settings[parameter])}
            nearest = get_close_matches(unknown[0][:100].casefold(), unused, n=1)
            hint = f' (the nearest name is {brief(unused[nearest[0]])})' if nearest else ''
            yield f'{parameter} {brief(unknown, 200)} are not in the swarm{hint}{consequence}'


def barred_required(problem: Problem) -> Iterator[str]:
    """For each restriction that wins over ``required_masters``."""
    barred = problem.named(problem.settings['required_masters']) & ~problem.eligible
    for cause in restrictions.BARS_SENSING:
        if names := names_where(problem, barred & problem.restricted[cause]):
            yield (
                f'required_masters {brief(names, 200)} are no masters, since '
                f'{name_cause(problem, cause)} bars them'
            )


def blind(problem: Problem, plan: Plan, _frame: LocalFrame | None) -> str | None:
    if plan.coverage or not plan.masters:
        return None
    if not problem.radii_m.any():
        return 'no UAV sees any ground, since every radius is 0; check the heights and ground_z_m'
    return (
        'no master sees the area; unless the swarm is on its way there, check its frame, its '
        'units and coverage_radius_m'
    )


def landed(problem: Problem, plan: Plan, frame: LocalFrame | None) -> str | None:
    settings, limit = problem.settings, 'min_master_height_m'
    # Without origin, heights count from the first fix, which may have been in the air.
    if settings[limit] is not None or (frame and not settings['origin']):
        return None
    heights_m = restrictions.limited_values(problem.swarm, settings)[limit]
    is_landed = (abs(heights_m) < _LANDED_M) & (heights_m > _FLYING_M).any()
    return _unguarded(problem, plan, is_landed, 'on the ground', limit)


def drained(problem: Problem, plan: Plan, _frame: LocalFrame | None) -> str | None:
    limit = 'battery.min_master'
    if problem.settings[limit]:
        return None
    is_low = problem.swarm.batteries < _LOW_CHARGE
    return _unguarded(problem, plan, is_low, f'below {_LOW_CHARGE:.0%} of charge', limit)


def _unguarded(problem: Problem, plan: Plan, is_so: Bools, state: str, limit: str) -> str | None:
    if not (names := names_where(problem, is_so & problem.named(plan.masters))):
        return None
    return f'the masters {brief(names, 200)} are {state}; to keep them from sensing, set {limit}'
