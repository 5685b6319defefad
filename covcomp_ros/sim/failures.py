"""Which simulated UAVs are down."""

import math

import numpy as np

from covcomp_ros.model.arrays import Bools
from covcomp_ros.settings.simulator import SimulatorSettings


class Failures:
    """Failures by chance, which heal by chance, and failures on request, which last."""

    def __init__(self, count: int, random: np.random.Generator) -> None:
        self._random = random
        self._by_chance = np.zeros(count, dtype=bool)
        self._on_request = np.zeros(count, dtype=bool)

    @property
    def down(self) -> Bools:
        return self._by_chance | self._on_request

    def advance(self, duration_s: float, settings: SimulatorSettings) -> None:
        fail, revive = (
            -math.expm1(-duration_s / mean_s) if mean_s else 0.0
            for mean_s in (settings['mean_uptime_s'], settings['mean_downtime_s'])
        )
        draws = self._random.uniform(size=len(self._by_chance))
        self._by_chance ^= draws < np.where(self._by_chance, revive, fail)

    def fail(self, uav: int) -> None:
        self._on_request[uav] = True

    def revive_all(self) -> None:
        self._by_chance[:] = self._on_request[:] = False
