"""Whether a swarm has changed enough for another search to be worth its time."""

import numpy as np

from covcomp_ros.model.plan import Plan
from covcomp_ros.model.swarm import Swarm
from covcomp_ros.model.vehicles import broken_limits, coverage_radii_m
from covcomp_ros.settings.planner import Settings

# Shares: of the mean coverage radius for a UAV's drift and for a change in its own radius, and
# of the value itself for the others.
DRIFT, COMPUTE_RATE_CHANGE, LINK_RATE_CHANGE, SCORE_CHANGE = 0.01, 0.02, 0.1, 0.01


def is_same(then: Swarm, now: Swarm, settings: Settings) -> bool:
    """True where any roles score the same for both."""
    return _is_within(then, now, settings, 0.0, 0.0, 0.0)


def is_hovering(then: Swarm, now: Swarm, settings: Settings) -> bool:
    """True of the same UAVs, with no more change than the noise of GPS and of measured rates."""
    return _is_within(then, now, settings, DRIFT, COMPUTE_RATE_CHANGE, LINK_RATE_CHANGE)


def has_same_members(then: Swarm, now: Swarm, settings: Settings) -> bool:
    """True of the same UAVs, if each may still do what it could."""
    if then.names != now.names:
        return False
    broken_then, broken_now = broken_limits(then, settings), broken_limits(now, settings)
    return np.array_equal(then.compute_rates == 0, now.compute_rates == 0) and all(
        np.array_equal(broken_then[limit], broken_now[limit]) for limit in broken_then
    )


def scores_alike(then: Plan, now: Plan) -> bool:
    """A small drift can still matter: in a small area, or at the edge of the constraint."""
    alike = np.allclose([now.coverage, now.rate], [then.coverage, then.rate], SCORE_CHANGE, 0)
    return alike and then.feasible == now.feasible


def _is_within(
    then: Swarm,
    now: Swarm,
    settings: Settings,
    drift: float,
    compute_change: float,
    link_change: float,
) -> bool:
    if not has_same_members(then, now, settings) or then.link_rates.keys() != now.link_rates.keys():
        return False
    radii_m = coverage_radii_m(then, settings)
    drift_m = drift * radii_m.sum() / max(len(then), 1)
    links_now = [now.link_rates[pair] for pair in then.link_rates]
    return bool(
        (np.linalg.norm(now.positions - then.positions, axis=1) <= drift_m).all()
        and (np.abs(coverage_radii_m(now, settings) - radii_m) <= drift_m).all()
        and np.allclose(now.compute_rates, then.compute_rates, compute_change, 0, equal_nan=True)
        and np.allclose(links_now, list(then.link_rates.values()), link_change, 0)
    )
