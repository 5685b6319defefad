"""The charge of simulated UAVs."""

import numpy as np

from covcomp_ros.model.arrays import Bools
from covcomp_ros.settings.simulator import SimulatorSettings


class Batteries:
    """They drain at a steady pace. An empty one is swapped for a full one after a while.

    ``charges`` is (n,), from 0 to 1, and NaN when batteries are not simulated.
    """

    def __init__(self, settings: SimulatorSettings, random: np.random.Generator) -> None:
        count = settings['uav_count']
        self.charges = np.full(count, np.nan)
        if settings['battery.endurance_s']:
            self.charges = random.uniform(settings['battery.lowest_start'], 1, count)
        self._empty_for_s = np.zeros(count)

    @property
    def empty(self) -> Bools:
        return self.charges == 0

    def advance(self, duration_s: float, settings: SimulatorSettings) -> None:
        if not settings['battery.endurance_s']:
            return
        self._empty_for_s = np.where(self.empty, self._empty_for_s + duration_s, 0.0)
        self.charges = np.maximum(self.charges - duration_s / settings['battery.endurance_s'], 0)
        if settings['battery.swap_s']:
            self.charges[self._empty_for_s >= settings['battery.swap_s']] = 1.0

    def swap_empty(self) -> None:
        self.charges[self.empty] = 1.0
