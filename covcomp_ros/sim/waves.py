"""Smooth random signals, one for each UAV or each pair of UAVs."""

import math

import numpy as np

from covcomp_ros.model.arrays import Floats, Ints

_WAVE_COUNT = 4
# Of a mean of unit sines with independent phases.
STANDARD_DEVIATION = math.sqrt(0.5 / _WAVE_COUNT)


class Waves:
    """Means of sines, from −1 to 1. They are functions of time, so no pair needs any memory."""

    def __init__(
        self, count: int, periods_s: tuple[float, float], random: np.random.Generator
    ) -> None:
        self._radians_per_s = math.tau / random.uniform(*periods_s, (count, _WAVE_COUNT))
        self._phases = random.uniform(0, math.tau, (count, _WAVE_COUNT))

    def of_uavs(self, time_s: float) -> Floats:
        """(n,)"""
        return np.sin(self._radians_per_s * time_s + self._phases).mean(axis=-1)

    def of_pairs(self, time_s: float, ones: Ints, others: Ints) -> Floats:
        """For index arrays that broadcast together. A pair has one value in both directions."""
        radians_per_s = (self._radians_per_s[ones] + self._radians_per_s[others]) / 2
        phases = self._phases[ones] + self._phases[others]
        return np.sin(radians_per_s * time_s + phases).mean(axis=-1)
