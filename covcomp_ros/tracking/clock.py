"""The planner's time: it follows a simulation's clock, but never runs backward."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from covcomp_ros.tracking.simulation_time import SimulationTime

# When simulation time leaps, messages from after the leap need this long to arrive.
_LEAST_WALL_SILENCE_S = 0.3


class Instant(NamedTuple):
    """One moment on both clocks. Without a simulation they advance together."""

    swarm_s: float
    wall_s: float

    def after(self, seconds: float) -> 'Instant':
        return Instant(self.swarm_s + seconds, self.wall_s + seconds)

    def since(self, earlier: 'Instant') -> float:
        """Seconds on the faster clock, so that plans stay valid for a consumer on either."""
        return max(self.swarm_s - earlier.swarm_s, self.wall_s - earlier.wall_s)

    def has_reached(self, deadline: 'Instant') -> bool:
        return self.since(deadline) >= 0

    def has_outlasted(self, heard: 'Instant', timeout_s: float) -> bool:
        """Whether what was heard then has timed out. Nothing does while a simulation is paused."""
        if self.swarm_s - heard.swarm_s <= timeout_s:
            return False
        return self.wall_s - heard.wall_s > min(timeout_s, _LEAST_WALL_SILENCE_S)


NEVER = Instant(math.inf, math.inf)


def earliest(one: Instant, other: Instant) -> Instant:
    """The deadline that is reached as soon as either is."""
    return Instant(min(one.swarm_s, other.swarm_s), min(one.wall_s, other.wall_s))


class SwarmClock:
    def __init__(self, wall_s: float) -> None:
        self.now = Instant(wall_s, wall_s)
        self.simulation: SimulationTime | None = None  # while there is meant to be one

    @property
    def state(self) -> str:
        return self.simulation.state(self.now.wall_s) if self.simulation else 'wall'

    def advance(self, wall_s: float, simulation_times_s: Sequence[float] | None) -> Instant:
        """Move on, given what has arrived on /clock, or None without ``use_sim_time``.

        While there is no simulation time, the wall clock stands in for it.
        """
        step_s = wall_s - self.now.wall_s
        if simulation_times_s is None:
            self.simulation = None
        else:
            self.simulation = self.simulation or SimulationTime()
            was_running = self.simulation.time_s is not None
            passed_s = self.simulation.hear(simulation_times_s, wall_s)
            step_s = passed_s if was_running else step_s
        self.now = Instant(self.now.swarm_s + max(step_s, 0.0), wall_s)
        return self.now
