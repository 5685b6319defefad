"""UAVs that are alike trade places, so that their flights add up to least."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from covcomp_ros.model.arrays import Bools
from covcomp_ros.placement.site import EQUAL_SHARE, Layout, Site

# A computer that is slower by at most this ratio is worth trying in another's place.
_NEARLY_AS_FAST = 1.5


def likenesses(site: Site, layout: Layout) -> Iterator[Bools]:
    """(n, n): who may take whose place and role. In any role, in their own, and then only twins."""
    problem, is_master = site.problem, layout.is_master
    rates, radii_m, heights_m = problem.compute_rates, problem.radii_m, problem.positions[:, 2]
    may_sense = problem.eligible[:, None] & (radii_m[:, None] >= radii_m * (1 - EQUAL_SHARE))
    may_take = np.where(is_master, may_sense, ~problem.required[:, None])
    may_take &= rates[:, None] * _NEARLY_AS_FAST >= rates
    yield may_take
    yield may_take & (is_master[:, None] == is_master)
    yield may_take & (rates[:, None] == rates) & (abs(heights_m[:, None] - heights_m) < 1)


def traded(site: Site, layout: Layout, may_take: Bools, stays: Bools | None = None) -> Layout:
    """Where ``stays``, also (n, n), holds, a UAV does another's work from where it is."""
    axes, uavs = site.rules.axes, np.flatnonzero(site.rules.movable)
    pairs = np.ix_(uavs, uavs)
    homes = site.homes[uavs, :axes]
    places = layout.positions[uavs, :axes]
    stays = (np.zeros_like(may_take) if stays is None else stays)[pairs]
    flights_m = np.where(stays, 0, cdist(homes, places))
    flights_m[~(may_take[pairs] | np.eye(len(uavs), dtype=bool))] = np.inf
    rows, taken = linear_sum_assignment(flights_m)
    positions, is_master = layout.positions.copy(), layout.is_master.copy()
    positions[uavs, :axes] = np.where(stays[rows, taken, None], homes, places[taken])
    is_master[uavs] = layout.is_master[uavs[taken]]
    return Layout(positions, is_master)


def with_masters_traded(site: Site, layout: Layout) -> Layout:
    """Once a layout just meets its constraint, even UAVs that are nearly alike cannot trade."""
    _, in_own_role, _ = likenesses(site, layout)
    return traded(site, layout, in_own_role & layout.is_master)
