"""The local frame of a live swarm: given by ``origin``, or else taken from the first fix."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from covcomp_ros.model.arrays import Point
from covcomp_ros.model.geodesy import LocalFrame
from covcomp_ros.settings.limits import MAX_UAVS
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.readings import DroppedError

# Far enough away, the ground curves back under the origin, and a UAV would seem to cover it.
MAX_RANGE_M = 500e3
_MAX_ALTITUDE_M = 1e5


class _LastFix(NamedTuple):
    fix: Point
    position: Point
    heard: Instant
    times_far: int  # in a row


class Georeference:
    def __init__(self, origin: Sequence[float] | None) -> None:
        self.frame = LocalFrame(origin) if origin else None
        self._is_given = bool(origin)
        self.anchor: str | None = None  # the UAV whose first fix is the origin, if there is one
        self._last_fixes: dict[str, _LastFix] = {}

    def place(self, name: str, fix: Point, now: Instant) -> Point:
        """The fix in metres. An unknown altitude is taken as the origin's."""
        lat, lon, alt = _checked(fix)
        if math.isnan(alt):
            alt = self.frame.origin[2] if self.frame else 0.0
        if not self.frame:
            self.frame, self.anchor = LocalFrame((lat, lon, alt)), name
        frame = self.frame
        position = frame.locate(lat, lon, alt)
        range_m = math.hypot(*position)
        earlier = self._last_fixes.get(name)
        if not self._is_given and (earlier or len(self._last_fixes) < MAX_UAVS):
            times_far = (earlier.times_far + 1 if earlier else 1) if range_m > MAX_RANGE_M else 0
            self._last_fixes[name] = _LastFix((lat, lon, alt), position, now, times_far)
        if range_m > MAX_RANGE_M:
            raise DroppedError(
                'far fix',
                f'the fix {lat:.5f}, {lon:.5f} is {range_m / 1e3:.0f} km from the origin '
                f'{frame.origin[0]:.5f}, {frame.origin[1]:.5f}, and the limit is '
                f'{MAX_RANGE_M / 1e3:.0f} km; set origin to a latitude, longitude near the swarm',
            )
        return position

    def review(self, now: Instant, timeout_s: float) -> dict[str, Point] | None:
        """Give up a first fix that most UAVs keep contradicting.

        If the origin moves, return where each UAV within range of the new one is.
        """
        self._last_fixes = {
            name: last
            for name, last in self._last_fixes.items()
            if not now.has_outlasted(last.heard, timeout_s)
        }
        far = [last for last in self._last_fixes.values() if last.times_far > 1]
        majority = len(self._last_fixes) // 2 + 1
        if len(far) < majority:
            return None
        positions = np.array([last.position for last in far])
        from_median_m = np.linalg.norm(positions - np.median(positions, axis=0), axis=1)
        if np.count_nonzero(from_median_m < MAX_RANGE_M / 2) < majority:
            return None
        self.frame, self.anchor = LocalFrame(far[from_median_m.argmin()].fix), None
        placed = {name: self.frame.locate(*last.fix) for name, last in self._last_fixes.items()}
        self._last_fixes = {}
        return {name: at for name, at in placed.items() if math.hypot(*at) <= MAX_RANGE_M}


def _checked(fix: Point) -> Point:
    lat, lon, alt = fix
    if not (abs(lat) <= 90 and abs(lon) <= 360) or abs(alt) > _MAX_ALTITUDE_M:
        raise DroppedError('bad position', f'the fix {lat:g}, {lon:g}, {alt:g} is not on Earth')
    if lat == lon == 0:
        raise DroppedError('no fix', 'latitude and longitude are 0, as when GPS has no fix')
    return fix
