"""Which interference ranges are safe, on fields several radio ranges wide."""

from collections.abc import Sequence

import numpy as np

from benchmarks.radio.flights import LEAST_SHARE, Flight
from benchmarks.radio.surveys import survey, wifi_settings
from covcomp_ros import Settings, Swarm, solve

_SHORTER_RANGES_M = (700, 1400, 2100, 2800)
_LONGEST_LINK_M = 545
# The highest rate, so that the plans use all the airtime that the range leaves them.
_GOAL = {'objective': 'max_rate', 'task.input_bits': 8e6, 'time_budget_s': 0}
_ROW = '{:12}  {:>4}  {:>8}  {:>7}  {:>8}  {:>9}  {:>5}'


def random_field(_range_m: float, seed: int) -> tuple[Swarm, Settings]:
    """48 UAVs over 3.6 km by 2.4 km."""
    swarm, settings = survey(48, seed, spread=3)
    return swarm, settings.replace({'min_coverage': 0.3})


def honeycomb(range_m: float, seed: int) -> tuple[Swarm, Settings]:
    """A hard case: a master amid six others, all just out of each other's interference range.

    Each sends all its tasks over the longest link that there is, in a random direction.
    """
    spots = np.r_[0, 1.01 * range_m * np.exp(1j * np.pi / 3 * np.arange(6))]
    directions = np.exp(2j * np.pi * np.random.default_rng(seed).uniform(size=7))
    spots = np.r_[spots, spots + _LONGEST_LINK_M * directions]
    swarm = Swarm(np.column_stack([spots.real, spots.imag]), compute_rates=np.repeat([0, 100], 7))
    return swarm, wifi_settings().replace({'required_masters': swarm.names[:7], 'min_coverage': 0})


def main(seeds: Sequence[int]) -> bool:
    """Whether the range of wifi.yaml delivered enough."""
    shipped_m, worst = wifi_settings()['radio.interference_range_m'], 1.0
    print(_ROW.format('layout', 'seed', 'range, m', 'airtime', 'promised', 'delivered', 'delay'))
    for seed in seeds:
        for layout in honeycomb, random_field:
            for range_m in (*_SHORTER_RANGES_M, shipped_m):
                swarm, wifi = layout(range_m, seed)
                settings = wifi.replace(_GOAL | {'radio.interference_range_m': range_m})
                plan = solve(swarm, settings)
                delivery = Flight(plan, settings, seed).delivery()
                row = _ROW.format(
                    *(layout.__name__, seed, f'{range_m:.0f}'),
                    *(f'{plan.airtime:.2f}', f'{plan.rate:.2f}', f'{delivery.worst_share:.0%}'),
                    delivery.describe_delay(),
                )
                print(row, flush=True)
                if range_m == shipped_m:
                    worst = min(worst, delivery.worst_share)
    print(f"At wifi.yaml's range, the worst master delivered {worst:.1%}.")
    return worst >= LEAST_SHARE
