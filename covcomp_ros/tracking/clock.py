"""The planner's time: it follows a simulation's clock, but never runs backward."""

import math
from typing import NamedTuple

# When simulation time leaps, messages from after the leap need this long to arrive.
_LEAST_WALL_SILENCE_S = 0.3
_PAUSED_AFTER_S = 1.0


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
        self.jumped_back = False  # in the last advance
        self._simulation_s: float | None = None
        self._last_step_wall_s = wall_s

    @property
    def is_simulated(self) -> bool:
        return self._simulation_s is not None

    @property
    def state(self) -> str:
        if not self.is_simulated:
            return 'wall'
        is_paused = self.now.wall_s - self._last_step_wall_s > _PAUSED_AFTER_S
        return 'paused' if is_paused else 'simulation'

    def advance(self, wall_s: float, simulation_s: float | None) -> Instant:
        """Move on. With no simulation time, or none yet, the wall clock stands in for it."""
        step_s = wall_s - self.now.wall_s
        if simulation_s is not None and self._simulation_s is not None:
            step_s = simulation_s - self._simulation_s
        self._simulation_s = simulation_s
        self.jumped_back = step_s < 0
        if step_s:
            self._last_step_wall_s = wall_s
        self.now = Instant(self.now.swarm_s + max(step_s, 0.0), wall_s)
        return self.now
