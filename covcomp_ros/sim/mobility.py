"""How simulated UAVs move. They fly straight legs, and leave the airspace only for a goal."""

from collections.abc import Sequence

import numpy as np

from covcomp_ros.model.arrays import Floats
from covcomp_ros.settings.simulator import SimulatorSettings
from covcomp_ros.sim.airspace import Airspace

# A walker takes the first of this many waypoints that is in plain sight.
_CANDIDATES = 8
# Bounds the work when the airspace is far smaller than one step's flight.
_MAX_LEGS_PER_STEP = 4
_FLOCK_RADIUS_PER_EXTENT = 0.06
# A flock's centre is slower than its members, so that stragglers catch up.
_FLOCK_SPEED_SHARE = 0.6


class Waypoints:
    """Each UAV flies straight to its row of ``waypoints``, and hovers there. Both are (n, 3)."""

    def __init__(self, airspace: Airspace, count: int, random: np.random.Generator) -> None:
        self._airspace, self._random = airspace, random
        self.positions = airspace.sample(count, random)
        self.waypoints = self.positions.copy()

    def fly(self, distance_m: float) -> None:
        """Move every UAV this far along its path."""
        self._approach(distance_m)

    def _approach(self, most_m: Floats | float) -> Floats:
        """Return how far each has flown."""
        legs = self.waypoints - self.positions
        lengths_m = np.linalg.norm(legs, axis=1)
        flown_m: Floats = np.minimum(most_m, lengths_m)
        shares = flown_m / np.maximum(lengths_m, np.finfo(float).tiny)
        self.positions = self.positions + legs * shares[:, None]
        return flown_m


class RandomWaypoint(Waypoints):
    """Each UAV flies to a random point, and then to the next."""

    def fly(self, distance_m: float) -> None:
        to_fly_m = np.full(len(self.positions), distance_m)
        for _ in range(_MAX_LEGS_PER_STEP):
            to_fly_m -= self._approach(to_fly_m)
            if not to_fly_m.any():
                return
            for uav in np.flatnonzero(to_fly_m).tolist():
                self.waypoints[uav] = self._next_waypoint(uav)

    def _next_waypoint(self, uav: int) -> Floats:
        candidates = self._candidates(uav)
        ends = self._airspace.reach(self.positions[uav], candidates)
        shortfalls_m = np.linalg.norm(candidates - ends, axis=1)
        return ends[np.argmin(shortfalls_m.round(6))]

    def _candidates(self, uav: int) -> Floats:
        return self._airspace.sample(_CANDIDATES, self._random)


class Flocks(RandomWaypoint):
    """Groups whose centres fly random waypoints, while members mill about their centre."""

    def __init__(
        self, airspace: Airspace, count: int, random: np.random.Generator, flock_count: int
    ) -> None:
        super().__init__(airspace, count, random)
        self._centres = RandomWaypoint(airspace, flock_count, random)
        for uav in range(count):
            self.positions[uav] = self.waypoints[uav] = self._candidates(uav)[0]

    def fly(self, distance_m: float) -> None:
        self._centres.fly(_FLOCK_SPEED_SHARE * distance_m)
        super().fly(distance_m)

    def _candidates(self, uav: int) -> Floats:
        centre = self._centres.positions[uav % len(self._centres.positions)]
        # Aimed at points of the airspace, so that a flock on a road spreads along it.
        offsets = super()._candidates(uav) - centre
        radius_m = _FLOCK_RADIUS_PER_EXTENT * self._airspace.extent_m
        wanted_m = radius_m * np.sqrt(self._random.uniform(size=len(offsets)))
        offsets[:, :2] *= np.minimum(wanted_m / np.hypot(*offsets[:, :2].T), 1)[:, None]
        return self._airspace.reach(centre, centre + offsets)


class Climbing:
    """UAVs that climb to the top of a range and sink to its bottom, however they move sideways."""

    def __init__(
        self, heights_m: Floats, z_range: Sequence[float], random: np.random.Generator
    ) -> None:
        self.heights_m = heights_m
        self._low_m, self._span_m = z_range[0], z_range[1] - z_range[0]
        # The way along an endless climb, which is folded into the range. Below 0, a UAV sinks.
        self._way_m = (heights_m - self._low_m) * random.choice([-1, 1], len(heights_m))

    def climb(self, distance_m: float) -> None:
        self._way_m += distance_m
        folded_m = (self._way_m + self._span_m) % (2 * self._span_m) - self._span_m
        self.heights_m = self._low_m + np.abs(folded_m)


def create_mobility(
    settings: SimulatorSettings, airspace: Airspace, random: np.random.Generator
) -> Waypoints:
    count = settings['uav_count']
    if settings['mobility'] == 'flocks':
        return Flocks(airspace, count, random, settings['flock_count'])
    kind = RandomWaypoint if settings['mobility'] == 'random_waypoint' else Waypoints
    return kind(airspace, count, random)
