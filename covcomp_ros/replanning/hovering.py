"""Whether a swarm has changed enough for another search to be worth its time."""

import numpy as np

from covcomp_ros.model.pair_rates import LinkRates
from covcomp_ros.model.plan import Plan
from covcomp_ros.model.problem import Problem

# Shares: of the mean coverage radius for a UAV's drift and for a change in its own radius, and
# of the value itself for the others.
DRIFT, COMPUTE_RATE_CHANGE, LINK_RATE_CHANGE, SCORE_CHANGE = 0.01, 0.02, 0.1, 0.01


def is_same(then: Problem, now: Problem) -> bool:
    """True where any roles score the same for both."""
    return _is_within(then, now, 0.0, 0.0, 0.0)


def is_hovering(then: Problem, now: Problem) -> bool:
    """True of the same UAVs, with no more change than the noise of GPS and of measured rates."""
    return _is_within(then, now, DRIFT, COMPUTE_RATE_CHANGE, LINK_RATE_CHANGE)


def has_same_mission(then: Problem, now: Problem) -> bool:
    return (then.settings, then.region) == (now.settings, now.region)


def has_same_members(then: Problem, now: Problem) -> bool:
    """True of the same UAVs on the same mission, if each may still do what it could."""
    return (
        then.swarm.names == now.swarm.names
        and has_same_mission(then, now)
        and np.array_equal(then.eligible, now.eligible)
        and np.array_equal(then.compute_rates == 0, now.compute_rates == 0)
    )


def scores_alike(then: Plan, now: Plan) -> bool:
    """A small drift can still matter: in a small area, or at the edge of the constraint."""
    alike = np.allclose([now.coverage, now.rate], [then.coverage, then.rate], SCORE_CHANGE, 0)
    return alike and then.feasible == now.feasible


def _is_within(
    then: Problem, now: Problem, drift: float, compute_change: float, link_change: float
) -> bool:
    if not has_same_members(then, now):
        return False
    drift_m = drift * then.radii_m.sum() / max(then.size, 1)
    return bool(
        (np.linalg.norm(now.positions - then.positions, axis=1) <= drift_m).all()
        and (np.abs(now.radii_m - then.radii_m) <= drift_m).all()
        and np.allclose(now.compute_rates, then.compute_rates, compute_change, 0)
        and _are_links_within(then.swarm.link_rates, now.swarm.link_rates, link_change)
        and _are_links_within(then.link_caps, now.link_caps, link_change)
    )


def _are_links_within(then: LinkRates, now: LinkRates, change: float) -> bool:
    return then.keys() == now.keys() and np.allclose(
        [now[pair] for pair in then], list(then.values()), change, 0
    )
