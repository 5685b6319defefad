"""How much a change of roles must gain."""

import math

import numpy as np

from covcomp_ros.model.arrays import Ints
from covcomp_ros.model.objective import TOLERANCE, Rank
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem

# A reshuffle changes more UAVs than both of these.
_RESHUFFLE_UAVS, _RESHUFFLE_SHARE = 10, 0.2
_MOST_ALLOWANCE = 0.01
# In coverage radii since the last plan, for the median UAV.
_MOVING_FROM = 1e-3


def is_worth_a_change(new: Rank, old: Rank, margin: float) -> bool:
    """Between two infeasible plans, the margin applies to how close they come."""
    if new.feasible != old.feasible:
        return new.feasible
    return new.score > old.score * (1 + TOLERANCE) and new.score >= old.score * (1 + margin)


def is_reshuffle(old: Ints, new: Ints) -> bool:
    return np.count_nonzero(old != new) > max(_RESHUFFLE_UAVS, _RESHUFFLE_SHARE * len(old))


def movement_allowance(problem: Problem, previous: Plan) -> float:
    """The relative slack that makes a reshuffle last while the swarm moves, and 0 at rest."""
    if problem.size <= _RESHUFFLE_UAVS:
        return 0.0
    now = zip(problem.swarm.names, problem.positions.tolist(), strict=True)
    flown_m = [math.dist(at, previous.positions.get(name, at)) for name, at in now]
    is_moving = np.median(flown_m) > _MOVING_FROM * problem.radii_m.mean()
    return min(problem.settings['switch_margin'] / 2, _MOST_ALLOWANCE) if is_moving else 0.0
