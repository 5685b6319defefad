"""Hysteresis for the limits on height and charge, so that a wobbling value flips no roles.

A UAV that falls below a limit counts as below it until it has risen clear of it.
"""

import math
from collections.abc import Mapping, Set
from typing import NamedTuple

from covcomp_ros.model.restrictions import limited_values
from covcomp_ros.model.swarm import Swarm
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.clock import Instant

_HEIGHT = 'min_master_height_m'
BATTERY_LIMITS = ('battery.min_master', 'battery.min_worker')
# A voltage that sags under load moves the estimated charge by a few per cent.
_CHARGE_BAND = 0.05
# GPS heights wander by about 2 m. A low limit, as indoors, gets a narrower band.
_HEIGHT_BAND_M, _HEIGHT_BAND_SHARES = 2.0, (0.1, 0.5)
# A UAV may be meant to fly just above the limit. It is trusted after this long without a dip.
_STEADY_HEIGHT_S = 15.0


class _Latch(NamedTuple):
    limit: float
    below_at_s: dict[str, float]  # by name: when it was last below


class LimitLatch:
    def __init__(self) -> None:
        self._latches: dict[str, _Latch] = {}

    @property
    def latched(self) -> Mapping[str, Set[str]]:
        """By parameter, the UAVs that count as below it."""
        return {name: frozenset(latch.below_at_s) for name, latch in self._latches.items()}

    def update(self, swarm: Swarm, settings: Settings, now: Instant, away: Set[str]) -> None:
        """UAVs that are ``away`` may be back soon, and keep their latches."""
        earlier, self._latches = self._latches, {}
        values = limited_values(swarm, settings)
        for parameter, limit in limits_in_force(settings).items():
            before = earlier.get(parameter)
            was_below = before.below_at_s if before and before.limit == limit else {}
            clear, patience_s = _release(parameter, limit)
            below_at_s = {name: was_below[name] for name in was_below.keys() & away}
            for name, value in zip(swarm.names, values[parameter].tolist(), strict=True):
                if value < limit:
                    below_at_s[name] = now.swarm_s
                elif value < clear and now.swarm_s - was_below.get(name, -math.inf) < patience_s:
                    below_at_s[name] = was_below[name]
            self._latches[parameter] = _Latch(limit, below_at_s)


def limits_in_force(settings: Settings) -> dict[str, float]:
    limits = {name: settings[name] for name in BATTERY_LIMITS if settings[name] > 0}
    return limits if settings[_HEIGHT] is None else {**limits, _HEIGHT: settings[_HEIGHT]}


def uses_batteries(settings: Settings) -> bool:
    return any(settings[name] > 0 for name in BATTERY_LIMITS)


def _release(parameter: str, limit: float) -> tuple[float, float]:
    """The value that releases a latch at once, and the time above the limit that also does."""
    if parameter != _HEIGHT:
        return min(limit + _CHARGE_BAND, 1.0), math.inf
    least_m, most_m = (share * abs(limit) for share in _HEIGHT_BAND_SHARES)
    return limit + min(max(_HEIGHT_BAND_M, least_m), most_m or math.inf), _STEADY_HEIGHT_S
