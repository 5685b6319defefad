"""The link between two UAVs."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from covcomp_ros.model.arrays import Floats


def link_rate_bps(distance_m: Floats, settings: Mapping[str, Any]) -> Floats:
    """ρ(d) of equation (18), from the ``radio.*`` settings. It is infinite at distance 0."""
    bandwidth_hz = settings['radio.bandwidth_hz']
    reference_m = settings['radio.reference_distance_m']
    power_over_density_db = settings['radio.tx_power_dbm'] - settings['radio.noise_density_dbm_hz']
    free_space_gain = (settings['radio.wavelength_m'] / (4 * math.pi * reference_m)) ** 2
    reference_snr = 10 ** (power_over_density_db / 10) / bandwidth_hz * free_space_gain
    with np.errstate(divide='ignore', over='ignore'):
        path_gain = np.divide(reference_m, distance_m) ** settings['radio.path_loss_exponent']
        return bandwidth_hz / math.log(2) * np.log1p(reference_snr * path_gain)
