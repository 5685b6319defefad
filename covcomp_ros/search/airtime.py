"""A lower bound on the airtime that masters need, whichever workers they get."""

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats, Ints
from covcomp_ros.model.channel import airtime_tangent
from covcomp_ros.search.prices import TINY
from covcomp_ros.search.state import SearchState

# Newton's method from above has all but converged after this many steps.
NEWTON_STEPS = 3


def least_airtime(
    state: SearchState, sets: Bools, rows: Ints | int, uavs: Ints, rates: Floats | float
) -> tuple[Floats, Floats]:
    """``airtime_tangent`` for each UAV as a master in its row of ``sets``, at its rate.

    Each gets its pick of that set's workers, so that this is a lower bound.
    """
    # With many masters, clusters are small, and only the first few links can matter.
    listed = 8 + 3 * sets.shape[1] // max(int(sets.sum(axis=1).min(initial=sets.shape[1])), 1)
    others, member_rates, air_s = state.quickest_links
    others, member_rates, air_s = others[:, :listed], member_rates[:, :listed], air_s[:, :listed]
    is_free = ~sets[np.asarray(rows)[..., None], others[uavs]] | (others[uavs] == uavs[..., None])
    return airtime_tangent(member_rates[uavs] * is_free, air_s[uavs], rates)


def rates_that_fit(airtime: float | Floats, slopes: Floats, offsets: Floats) -> Floats:
    """The R at which summed tangents reach ``airtime``; infinite where nothing is sent."""
    return np.where(slopes > TINY, (airtime + offsets) / np.maximum(slopes, TINY), np.inf)
