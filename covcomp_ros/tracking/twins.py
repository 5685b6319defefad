"""Notice when one source holds two or more vehicles, and keep to one of them.

One vehicle moves on to new places, and so does its noise. Several that take turns make the
position leap, again and again, to almost exactly where it has just been, or, if they are
moving, to where its earlier leaps lead.

Outliers that keep falling on one spot look the same. So that a wrong guess does no harm, the
vehicle that is heard most is followed, and only a leap to where another has just been is ignored.
"""

import math
from collections import deque

from covcomp_ros.model.arrays import Point
from covcomp_ros.tracking.clock import Instant

# A leap is a return if it ends this many times closer to an earlier place than it is long. The
# ratio is for two places, and grows with their number, as does the chance of a coincidence.
_RETURN_RATIO = 20.0
_PLACES_KEPT = 16
# Moving vehicles are told apart if a leap is this many times as long as their own steps.
_STEP_RATIO = 4.0
# A return scores 1, and any other leap costs this much, so that noise never adds up.
# An outlier scores up to 2, there and back.
_WANDER_COST, _SCORE_OF_TWINS = 3, 16
MEMORY_S = 5.0
_FOLLOWED_LOST_S = 2.0
# The followed vehicle is given up for one that has this many times its positions in a row.
_STAY_RATIO = 3


class TwinWatch:
    def __init__(self) -> None:
        self.apart_m = 0.0  # how far apart the vehicles are, or 0 while there seems to be one
        self.is_suspicious = False  # about the newest position
        self._last: Point | None = None
        self._places: deque[tuple[Point, Instant]] = deque(maxlen=_PLACES_KEPT)  # left, and when
        self._leap_ends: deque[Point] = deque(maxlen=4)
        self._score, self._leap_m, self._returned_s = 0, 0.0, -math.inf
        self._followed: tuple[Point, float] | None = None  # and when it was there
        self._stays: deque[int] = deque([0], maxlen=3)  # positions between leaps, the newest last
        self._is_a_return = False  # the last leap

    def steadied(self, position: Point, now: Instant, least_m: float) -> Point:
        """Where the followed vehicle is. Vehicles closer than ``least_m`` count as one."""
        if now.wall_s - self._returned_s > MEMORY_S:
            self._score, self._leap_m, self.apart_m = 0, 0.0, 0.0
        last, self._last, self.is_suspicious = self._last, position, False
        if last and _apart_m(last, position) > max(least_m, self._leap_m / _RETURN_RATIO):
            self._note_leap(last, position, now, least_m)
        self._stays[-1] += 1
        if self.apart_m and self._followed:
            place, at_s = self._followed
            if self._is_another(place, position, least_m) and now.wall_s - at_s < _FOLLOWED_LOST_S:
                return place if self._is_a_return else position
        self._followed = position, now.wall_s
        return position

    def _is_another(self, place: Point, position: Point, least_m: float) -> bool:
        return _apart_m(place, position) > max(least_m, self.apart_m / _STEP_RATIO)

    def _note_leap(self, start: Point, end: Point, now: Instant, least_m: float) -> None:
        had_twins, places = self.apart_m, self._places
        self._is_a_return = not all(self._is_another(at, end, least_m) for at, _ in places)
        self._score_leap(start, end, now)
        self._stays.append(0)
        if self._stays[0] > self._stays[1] * (_STAY_RATIO if had_twins else 1):
            self._followed = None  # it leaps back to where it stayed longer

    def _score_leap(self, start: Point, end: Point, now: Instant) -> None:
        leap_m, places = _apart_m(start, end), self._places
        while places and now.since(places[0][1]) > MEMORY_S:
            places.popleft()
        reach_m = leap_m / _RETURN_RATIO / max(len(places) / 2, 1)
        revisited = [place for place in places if _apart_m(place[0], end) < reach_m]
        # Enough to have every pose read, without which no track could be made out.
        self.is_suspicious = bool(places) and _apart_m(places[-1][0], end) < leap_m / _STEP_RATIO
        if revisited or self._continues_a_track(end, leap_m):
            for place in revisited:
                places.remove(place)
            self._score = min(self._score + 1, _SCORE_OF_TWINS)
            self._leap_m, self._returned_s, self.is_suspicious = leap_m, now.wall_s, True
            if self._score == _SCORE_OF_TWINS:
                self.apart_m = min(leap_m, self.apart_m or leap_m)
        else:
            self._score = max(self._score - _WANDER_COST, 0)
        places.append((start, now))
        self._leap_ends.append(end)

    def _continues_a_track(self, end: Point, leap_m: float) -> bool:
        """With two moving vehicles, every second leap ends a steady step further on."""
        if len(self._leap_ends) < 4:
            return False
        first, _, second, _ = self._leap_ends
        expected = 2 * second[0] - first[0], 2 * second[1] - first[1], 0.0
        is_short_step = _apart_m(second, end) < leap_m / _STEP_RATIO
        return is_short_step and _apart_m(expected, end) < leap_m / _RETURN_RATIO


def _apart_m(one: Point, other: Point) -> float:
    """Along the ground, since heights are often noisy or coarse."""
    return math.hypot(one[0] - other[0], one[1] - other[1])
