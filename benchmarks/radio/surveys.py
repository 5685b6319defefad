"""Seeded swarms that survey a field over Wi-Fi."""

from pathlib import Path

import numpy as np

from covcomp_ros import Settings, Swarm
from covcomp_ros.files.parameters.reading import read_settings

_WIFI_FILE = Path(__file__).resolve().parents[2] / 'config' / 'wifi.yaml'
_HEIGHTS_M = (60, 120)
_SLOW_AND_FAST = (0.8, 3.0)  # tasks/s
_CHEAP_AND_FAST, _VAN_RATE, _VAN_HEIGHT_M = (0.3, 8.0), 60.0, 3.0
_AREA_PER_UAV_M2 = 20_000
_LENGTH_OVER_WIDTH = 1.5


def wifi_settings() -> Settings:
    return read_settings([str(_WIFI_FILE)], [], warn=print)


def survey(size: int, seed: int, spread: float = 1) -> tuple[Swarm, Settings]:
    """UAVs at random over a rectangle, a third of them with a fast computer.

    ``spread`` stretches all distances over the ground.
    """
    random = np.random.default_rng([size, seed])
    width_m = spread * (size * _AREA_PER_UAV_M2 / _LENGTH_OVER_WIDTH) ** 0.5
    length_m = _LENGTH_OVER_WIDTH * width_m
    positions = random.uniform((0, 0, _HEIGHTS_M[0]), (length_m, width_m, _HEIGHTS_M[1]), (size, 3))
    compute_rates = np.take(_SLOW_AND_FAST, np.arange(size) % 3 == 0)
    mission = {
        'area.polygon': [0, 0, length_m, 0, length_m, width_m, 0, width_m],
        'coverage_radius_m': 110 * spread,
        'time_budget_s': 0,  # so that the plans are the same on every machine
    }
    return Swarm(positions, compute_rates=compute_rates), wifi_settings().replace(mission)


def team(size: int, seed: int, spread: float = 1) -> tuple[Swarm, Settings]:
    """The same field, pooled: cheap cameras, a few fast UAVs, and a van at the edge."""
    swarm, settings = survey(size, seed, spread)
    positions = np.array(swarm.positions)
    positions[-1] = settings['area.polygon'][2] / 2, 0, _VAN_HEIGHT_M
    compute_rates = np.take(_CHEAP_AND_FAST, np.arange(size) % 6 == 0)
    compute_rates[-1] = _VAN_RATE
    pooling = {'sharing': 'pooled', 'stations': [swarm.names[-1]]}
    return Swarm(positions, compute_rates=compute_rates), settings.replace(pooling)
