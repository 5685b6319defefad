"""Whether a swarm has changed enough for another search to be worth its time."""

import numpy as np

from covcomp_ros.model.plan import Plan
from covcomp_ros.model.swarm import Swarm

# Shares: of the coverage radius for a UAV's drift, and of the value itself for the others.
DRIFT, COMPUTE_RATE_CHANGE, LINK_RATE_CHANGE, SCORE_CHANGE = 0.01, 0.02, 0.1, 0.01


def is_same(then: Swarm, now: Swarm) -> bool:
    return _is_within(then, now, 0.0, 0.0, 0.0)


def is_hovering(then: Swarm, now: Swarm, coverage_radius_m: float) -> bool:
    """True of the same UAVs, with no more change than the noise of GPS and of measured rates."""
    return _is_within(then, now, DRIFT * coverage_radius_m, COMPUTE_RATE_CHANGE, LINK_RATE_CHANGE)


def scores_alike(then: Plan, now: Plan) -> bool:
    """A small drift can still matter: in a small area, or at the edge of the constraint."""
    alike = np.allclose([now.coverage, now.rate], [then.coverage, then.rate], SCORE_CHANGE, 0)
    return alike and then.feasible == now.feasible


def _is_within(
    then: Swarm, now: Swarm, drift_m: float, compute_change: float, link_change: float
) -> bool:
    if then.names != now.names or then.link_rates.keys() != now.link_rates.keys():
        return False
    links_now = [now.link_rates[pair] for pair in then.link_rates]
    return bool(
        (np.linalg.norm(now.positions - then.positions, axis=1) <= drift_m).all()
        and np.allclose(now.compute_rates, then.compute_rates, compute_change, 0, equal_nan=True)
        and np.allclose(links_now, list(then.link_rates.values()), link_change, 0)
    )
