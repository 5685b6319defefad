"""The public functions. They take what a user would think of passing, and check it."""

import os
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from covcomp_ros.diagnosis.doubts import mission_doubts
from covcomp_ros.diagnosis.doubts.radio import out_of_reach
from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.areas import read_area_files
from covcomp_ros.model.json_text import json_object
from covcomp_ros.model.mission import Mission
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.swarm import Swarm
from covcomp_ros.settings.planner import Settings
from covcomp_ros.solvers import solve as solving
from covcomp_ros.solvers.frontier import trace_frontier


def solve(
    swarm: Swarm | Any,
    settings: Mapping[str, Any] | None = None,
    *,
    previous: Plan | Mapping[str, Any] | str | None = None,
) -> Plan:
    """The best plan found within ``time_budget_s``, searching on from ``previous`` if given.

    ``swarm`` may also be positions alone, or positions by name. ``previous`` may also be a plan
    document, or its JSON text.
    """
    start = _as_plan(previous)
    problem = _checked(swarm, settings)
    plan = solving.solve(problem, start)
    if doubt := out_of_reach(problem, plan):  # unlike its other flaws, the plan does not show it
        warnings.warn(doubt, stacklevel=2)
    return plan


def frontier(
    swarm: Swarm | Any,
    settings: Mapping[str, Any] | None = None,
    *,
    progress: Callable[[float], object] | None = None,
) -> list[Plan]:
    """The tradeoff R*(c) of equation (4): plans by rising coverage, none dominated.

    ``progress`` is called now and then with the share of the work done, from 0 to 1.
    """
    if not (callable(progress) or progress is None or progress is False):
        raise InputError(f'progress is {brief(progress)}; give a function, such as print')
    problem = _checked(swarm, settings)
    plans = trace_frontier(problem, progress)
    if doubt := next(filter(None, (out_of_reach(problem, plan) for plan in plans[::-1])), None):
        warnings.warn(doubt, stacklevel=2)
    return plans


def place(swarm: Swarm | Any, settings: Mapping[str, Any] | None = None) -> Plan:
    """Where the UAVs should hover, and in which roles: a plan whose positions are the new ones."""
    # Imported here, since SciPy's optimisers are slow to load.
    from covcomp_ros.placement import placing

    problem = _checked(swarm, settings)
    plan = placing.place(problem)
    if doubt := out_of_reach(placing.placed_problem(problem, plan), plan):
        warnings.warn(doubt, stacklevel=2)
    return plan


def _checked(given_swarm: Any, given_settings: Any) -> Problem:
    swarm, doubts = _as_swarm(given_swarm), list[str]()
    settings = Settings(given_settings)
    mission = Mission(settings, read_area_files(settings, doubts.append))
    problem = Problem(swarm, settings, mission.region())
    for doubt in doubts + [doubt.text for doubt in mission_doubts(mission, problem, None)]:
        warnings.warn(doubt, stacklevel=3)  # the line that called the public function
    return problem


def _as_swarm(swarm: Any) -> Swarm:
    if isinstance(swarm, Swarm):
        return swarm
    if swarm is None or isinstance(swarm, Settings | Plan | str | os.PathLike):
        raise InputError(
            f'the swarm is {brief(swarm)}; the first argument must be a Swarm, '
            'or one row of x[, y[, z]] for each UAV'
        )
    if isinstance(swarm, Mapping):
        return Swarm(list(swarm.values()), names=list(swarm))
    return Swarm(swarm)


def _as_plan(previous: Any) -> Plan | None:
    if isinstance(previous, Plan):
        return previous
    if previous is None or (isinstance(previous, Mapping | list | str | bool) and not previous):
        return None
    fix = 'give a Plan, its to_dict() document, or that document as JSON text'
    document = json_object(previous) if isinstance(previous, str | bytes) else previous
    if not isinstance(document, Mapping):
        raise InputError(f'previous is {brief(previous)}; {fix}')
    try:
        return Plan.from_dict(document)
    except InputError as error:
        raise InputError(f'previous is {error}; {fix}') from None
