"""The compute rates that pooled plans count on: the low end of what each UAV has reported.

The largest R uses every computer to the full, so noise in one rate would open and close links.
A rating is never above the last report, so the fractions of a plan still carry its rate.
"""

from typing import NamedTuple

import numpy as np

from covcomp_ros.model.arrays import Floats
from covcomp_ros.model.swarm import Swarm

# A rating rises at once for a leap, and for a gain that outlasts several of a dispatcher's windows.
_LEAP, _GAIN, _LASTING_S = 1.25, 1.05, 30.0


class _Rating(NamedTuple):
    rate: float
    gained_s: float  # since when every report has been a gain
    least_gained: float = np.inf  # the lowest of those reports


class ComputeRatings:
    def __init__(self) -> None:
        self._ratings: dict[str, _Rating] = {}

    def review(self, swarm: Swarm, now_s: float) -> Floats:
        """(n,): the ratings after this snapshot. NaN where no rate is reported."""
        self._ratings = {
            name: _updated(self._ratings.get(name), reported, now_s)
            for name, reported in zip(swarm.names, swarm.compute_rates.tolist(), strict=True)
        }
        return np.array([rating.rate for rating in self._ratings.values()], float)


def _updated(old: _Rating | None, reported: float, now_s: float) -> _Rating:
    if old is None or not old.rate <= reported <= _LEAP * old.rate:
        return _Rating(reported, now_s)
    if reported <= _GAIN * old.rate:
        return _Rating(old.rate, now_s)
    least = min(old.least_gained, reported)
    if now_s - old.gained_s < _LASTING_S:
        return old._replace(least_gained=least)
    return _Rating(least, now_s)
