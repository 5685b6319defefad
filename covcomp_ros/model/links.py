"""The link between two UAVs, and what a worker adds to a cluster over it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from covcomp_ros.model.arrays import Bools, Floats

SPEED_OF_LIGHT_MPS = 299_792_458.0
# Equation (18) is infinite at distance 0, which JSON cannot carry.
MAX_REPORTED_BPS = 1e15


def signal_to_noise(distance_m: Floats, settings: Mapping[str, Any]) -> Floats:
    """The ratio inside equation (18), from the ``radio.*`` settings. Infinite at distance 0."""
    reference_m = settings['radio.reference_distance_m']
    frequency_hz = settings['radio.frequency_hz']
    wavelength_m = (
        SPEED_OF_LIGHT_MPS / frequency_hz if frequency_hz else settings['radio.wavelength_m']
    )
    power_over_density_db = settings['radio.tx_power_dbm'] - settings['radio.noise_density_dbm_hz']
    free_space_gain = (wavelength_m / (4 * math.pi * reference_m)) ** 2
    at_reference = (
        10 ** (power_over_density_db / 10) / settings['radio.bandwidth_hz'] * free_space_gain
    )
    with np.errstate(divide='ignore', over='ignore'):
        path_gain = np.divide(reference_m, distance_m) ** settings['radio.path_loss_exponent']
        return at_reference * path_gain


def link_rate_bps(distance_m: Floats, settings: Mapping[str, Any]) -> Floats:
    """ρ: the radio's share of equation (18), up to its top rate, and 0 where the link is dead."""
    snr = signal_to_noise(distance_m, settings)
    usable_hz = settings['radio.efficiency'] * settings['radio.bandwidth_hz']
    rate_bps = usable_hz / math.log(2) * np.log1p(snr)
    if settings['radio.max_rate_bps'] is not None:
        rate_bps = np.minimum(rate_bps, settings['radio.max_rate_bps'])
    if settings['radio.min_snr_db'] is not None:
        rate_bps = np.where(snr < 10 ** (settings['radio.min_snr_db'] / 10), 0.0, rate_bps)
    return rate_bps


def range_m(settings: Mapping[str, Any]) -> float:
    """The length of the longest link that is not dead."""
    if settings['radio.min_snr_db'] is None:
        return math.inf
    reference_m = np.array(settings['radio.reference_distance_m'])
    margin = signal_to_noise(reference_m, settings) / 10 ** (settings['radio.min_snr_db'] / 10)
    with np.errstate(over='ignore'):
        return float(reference_m * margin ** (1 / settings['radio.path_loss_exponent']))


def transfer_time_s(link_bps: Floats, task_bits: float) -> Floats:
    """t_ij, for one task and its result. It is infinite on a dead link, even for empty tasks."""
    with np.errstate(divide='ignore', over='ignore', invalid='ignore'):
        return np.where(link_bps > 0, task_bits / link_bps, np.inf)


def is_too_slow(rates: Floats, settings: Mapping[str, Any]) -> Bools:
    """Whether a task, which takes 1 / w_ij, would end after ``task.max_latency_s``."""
    limit_s = settings['task.max_latency_s']
    # A task that takes exactly the limit is in time, whatever the rounding.
    return (rates > 0) & (rates < ((1 - 1e-12) / limit_s if limit_s else 0.0))


def member_rate(transfer_s: Floats, compute_rate: Floats) -> Floats:
    """w_ij = 1 / α_ij of equation (6), in tasks/s."""
    with np.errstate(divide='ignore', over='ignore'):
        return 1 / (transfer_s + 1 / compute_rate)


def bit_rate(link_bps: float) -> str:
    """In words, the same in every view and piece of advice."""
    if not link_bps:
        return 'dead'
    if link_bps >= MAX_REPORTED_BPS:
        return 'unlimited'
    rounded_bps = float(f'{link_bps:.3g}')
    units = {'Gbit/s': 1e9, 'Mbit/s': 1e6, 'kbit/s': 1e3}
    unit = next((unit for unit, size in units.items() if rounded_bps >= size), 'bit/s')
    return f'{rounded_bps / units.get(unit, 1):g} {unit}'


def channels_needed(airtime: float) -> int:
    """More than 1 only where each link has a channel of its own."""
    return math.ceil(round(airtime, 2))
