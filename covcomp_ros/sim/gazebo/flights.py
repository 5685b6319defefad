"""How the UAVs of the generated world move.

There is no autopilot and no gravity. Gazebo holds each UAV at a constant twist, which is a level
circle, or a straight line. Steering each one would take a topic for each, and Gazebo's discovery
loses topics once there are a few hundred.
"""

from dataclasses import dataclass

import numpy as np

from covcomp_ros.model.arrays import Floats
from covcomp_ros.settings.simulator import SimulatorSettings
from covcomp_ros.sim.airspace import Airspace

_RADIUS_PER_EXTENT = 0.15
_LEG_PER_EXTENT = 0.3
# A circle takes the first of this many centres that leaves it room, or else the roomiest.
_CENTRES_TRIED = 16
_BEARINGS = np.linspace(0, 2 * np.pi, 90, endpoint=False)


@dataclass(frozen=True)
class Flights:
    """``starts`` is (n, 3). ``headings`` and ``turn_rates`` are (n,), in rad and rad/s."""

    starts: Floats
    headings: Floats
    turn_rates: Floats
    speed_mps: float


@dataclass(frozen=True)
class Shuttles(Flights):
    """On a road, all drive forwards for ``leg_m`` and then back, on one shared command."""

    leg_m: float

    def next_speed_mps(self, positions: Floats, speed_mps: float) -> float:
        """The speed to command, which is negative on the way back, after that of ``speed_mps``."""
        driven_m = np.median((positions[:, 0] - self.starts[:, 0]) * np.cos(self.headings))
        goes_back = driven_m >= self.leg_m or (speed_mps < 0 and driven_m > 0)
        return -self.speed_mps if goes_back else self.speed_mps


def plan_flights(settings: SimulatorSettings, airspace: Airspace) -> Flights:
    count = settings['uav_count']
    random, speed_mps = np.random.default_rng(settings['seed']), settings['speed_mps']
    zeros = np.zeros(count)
    if settings['mobility'] == 'static' or not speed_mps or not count:
        return Flights(airspace.sample(count, random), zeros, zeros, 0.0)
    if settings['dimensions'] == 1:
        starts, leg_m = airspace.sample(count, random), _LEG_PER_EXTENT * airspace.extent_m
        goals = starts + np.array([leg_m, 0, 0])
        is_clear = [
            np.allclose(airspace.reach(start, goal[None]), goal)
            for start, goal in zip(starts, goals, strict=True)
        ]
        return Shuttles(starts, np.where(is_clear, 0, np.pi), zeros, speed_mps, leg_m)
    centres, radii_m = zip(*(_circle(airspace, random) for _ in range(count)), strict=True)
    bearings = random.uniform(0, 2 * np.pi, count)
    starts = np.array(centres) + np.array(radii_m)[:, None] * _outward(bearings)
    senses = random.choice([-1, 1], count)
    return Flights(starts, bearings + senses * np.pi / 2, senses * speed_mps / radii_m, speed_mps)


def _circle(airspace: Airspace, random: np.random.Generator) -> tuple[Floats, float]:
    """The centre and radius of a circle that stays clear of the edges."""
    widest_m = _RADIUS_PER_EXTENT * airspace.extent_m
    circles = []
    for centre in airspace.sample(_CENTRES_TRIED, random):
        ends = airspace.reach(centre, centre + widest_m * _outward(_BEARINGS))
        circles.append((centre, 0.9 * float(np.linalg.norm(ends - centre, axis=1).min())))
        if circles[-1][1] >= widest_m / 3:
            break
    return max(circles, key=lambda circle: circle[1])


def _outward(bearings: Floats) -> Floats:
    return np.column_stack([np.cos(bearings), np.sin(bearings), np.zeros_like(bearings)])
