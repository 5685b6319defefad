"""Warnings about a placement: what limits it, and where a new plan would differ."""

import math

from shapely.geometry import MultiPoint

from covcomp_ros.diagnosis.infeasibility.numbers import rounded_down
from covcomp_ros.diagnosis.pooling_gain import may_turn_to_pooling
from covcomp_ros.diagnosis.restrictions import names_where
from covcomp_ros.model.links import range_m
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem
from covcomp_ros.names import listed
from covcomp_ros.solvers.solve import solve

_SAME_COVERAGE = 0.001  # as far as it is known


def doubt_replanning(problem: Problem, placed: Plan, path: str) -> str | None:
    """The solver may miss the roles of a placement, and does not keep masters near a station."""
    anew = solve(problem)
    if abs(anew.coverage - placed.coverage) <= _SAME_COVERAGE:
        return None
    if strays := names_where(problem, problem.named(anew.masters) & ~problem.reaches_station):
        cure = f'add {listed(strays)} to excluded_masters, for want of a path to a station'
    elif anew.objective != placed.objective:
        cure = f'set objective to {placed.objective}'
    else:
        cure = f'raise time_budget_s, or set required_masters to {list(placed.masters)}'
    return (
        f'covcomp plan finds other roles for {path}, which cover {anew.coverage:.1%}; '
        f'to get those of the placement, {cure}'
    )


def doubt_reach(problem: Problem, placed: Plan) -> str | None:
    """On ground that stays unseen because masters keep within reach of a station."""
    link_m, ground = range_m(problem.settings), problem.region.ground
    is_station, is_master = problem.restricted['stations'], problem.named(placed.masters)
    is_tethered = is_station.any() and is_master.any() and problem.reaches_station[is_master].all()
    if not (ground and is_tethered and link_m < math.inf):
        return None
    reach_m = link_m * problem.settings['radio.max_hops']
    stations = MultiPoint(problem.positions[is_station, :2] * [1, problem.region.dimensions - 1])
    share = ground.difference(stations.buffer(reach_m + problem.radii_m.max())).area / ground.area
    if min(share, 1 - placed.coverage) <= _SAME_COVERAGE:
        return None
    return (
        f'masters stay within {reach_m:.0f} m of a station, so that their results reach it, and '
        f'from there cannot see {share:.1%} of the area; move or add a station, or on a mesh '
        'network raise radio.max_hops'
    )


def describe_shortage(problem: Problem, quickest: Plan) -> str:
    """``quickest`` is the placement with the highest rate at ``min_coverage``, or nearest to it."""
    lack = _lack_of_rate if quickest.feasible else _lack_of_cameras
    return f'all the UAVs together are too few, and are short of {lack(problem, quickest)}'


def _lack_of_cameras(problem: Problem, plan: Plan) -> str:
    cures = ['add UAVs that may sense', 'let them see further']
    if problem.restricted['stations'].any() and range_m(problem.settings) < math.inf:
        cures.append("extend the station's reach, if it keeps them from part of the area")
    if plan.coverage:
        cures.append(f'lower min_coverage to {rounded_down(plan.coverage):g}')
    return (
        f'cameras: at best they see {plan.coverage:.1%} of the area, and min_coverage is '
        f'{problem.settings["min_coverage"]:g}; {", or ".join(cures)}'
    )


def _lack_of_rate(problem: Problem, plan: Plan) -> str:
    arriving, total = problem.objective.arrival_rate, problem.compute_rates.sum()
    needed, cause = len(plan.masters) * arriving, (plan.limited_by or {}).get('cause')
    if total < needed:
        what = f'compute: the masters need {needed:.3g} tasks/s, and all computers do {total:.3g}'
        cures = ['add UAVs or faster computers']
    elif cause == 'compute':
        what = 'compute: too little of it is of use to the poorest master'
        cures = [
            'add UAVs or faster computers',
            *['set sharing to pooled'] * may_turn_to_pooling(problem),
        ]
    else:
        what = 'airtime: the computers would do, but the tasks take too long to send'
        cures = ['lower task.input_bits', 'use a faster radio', 'give the cameras faster computers']
    if plan.rate:
        cures.append(f'lower task.arrival_rate to {rounded_down(plan.rate):g}')
    return f'{what}, so the best rate found is {plan.rate:.3g} tasks/s; {", or ".join(cures)}'
