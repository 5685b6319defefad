"""Where one UAV has been, and so where it was when it took a frame.

A frame's stamp may be on the clock of the poses, on this computer's, or on neither.
"""

from bisect import bisect
from collections.abc import Callable
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from covcomp_ros.model.arrays import Point

_KEPT = 6000  # ten minutes, since a frame may wait long for its result
# A straight line stands in for the flight between poses this far apart, and this far beyond one.
LONGEST_GAP_S, _LONGEST_OVERHANG_S = 2.0, 0.5
# A stamp that would make a frame older than this, or a pose, is on another clock.
_OLDEST_FRAME_S, _OLDEST_POSE_S = 60.0, 1.0
_JITTER_S = 0.1


class Waypoint(NamedTuple):
    heard_s: float  # on the steady clock
    ros_time_s: float  # of this computer, at that moment
    stamp_s: float  # the pose's own; 0 is unset
    position: Point
    coverage_radius_m: float


class Spot(NamedTuple):
    position: Point
    coverage_radius_m: float
    is_by_stamp: bool  # or else by the frame's arrival


Clock = Callable[[Waypoint], float]
_STEADY, _ROS_TIME, _STAMPS = map(attrgetter, ('heard_s', 'ros_time_s', 'stamp_s'))


class Track:
    def __init__(self) -> None:
        self._waypoints: list[Waypoint] = []

    @property
    def last(self) -> Waypoint | None:
        return self._waypoints[-1] if self._waypoints else None

    def add(self, waypoint: Waypoint) -> None:
        self._waypoints.append(waypoint)
        del self._waypoints[:-_KEPT]

    def move(self, convert: Callable[[Point], Point]) -> None:
        """Into another frame."""
        self._waypoints = [one._replace(position=convert(one.position)) for one in self._waypoints]

    def locate(self, stamp_s: float, read_s: float, *, may_extrapolate: bool) -> Spot | None:
        """Of a frame with this stamp, or 0, that was read at ``read_s`` on the steady clock."""
        track = self._waypoints
        if len(track) < 2:
            return None
        at = max(bisect(track, read_s, key=_STEADY) - 1, 0)
        nearest = min(track[at : at + 2], key=lambda one: abs(one.heard_s - read_s))
        clock = _clock_of(stamp_s, read_s, nearest)
        time_s = read_s if clock is _STEADY else stamp_s
        # Step by step from there, since a clock that was set back shows each time twice.
        while at > 0 and clock(track[at]) > time_s:
            at -= 1
        while at + 1 < len(track) and clock(track[at]) <= clock(track[at + 1]) <= time_s:
            at += 1

        def overhang_s(leg: tuple[Waypoint, Waypoint]) -> float:
            return max(clock(leg[0]) - time_s, time_s - clock(leg[1]), 0.0)

        near = pairwise(track[max(at - 1, 0) : at + 3])
        legs = [(a, b) for a, b in near if 0 < clock(b) - clock(a) <= LONGEST_GAP_S]
        leg = min(legs, key=overhang_s, default=None)
        if leg is None or overhang_s(leg) > _LONGEST_OVERHANG_S * may_extrapolate:
            return None
        start, end = leg
        share = (time_s - clock(start)) / (clock(end) - clock(start))
        x, y, z = (a + share * (b - a) for a, b in zip(start.position, end.position, strict=True))
        nearer = start if share < 0.5 else end
        return Spot((x, y, z), nearer.coverage_radius_m, clock is not _STEADY)


def _clock_of(stamp_s: float, read_s: float, nearest: Waypoint) -> Clock:
    """The one by which the frame is youngest, yet not from the future.

    Where both fit, that is the poses' own, which leaves out the time that they took to arrive.
    """
    ages_s = {
        clock: age_s
        for clock, least_s in ((_STAMPS, -_OLDEST_POSE_S), (_ROS_TIME, -_JITTER_S))
        if stamp_s and clock(nearest)
        if least_s <= (age_s := clock(nearest) + read_s - nearest.heard_s - stamp_s)
        if age_s <= _OLDEST_FRAME_S
    }
    return min(ages_s, key=ages_s.__getitem__, default=_STEADY)
