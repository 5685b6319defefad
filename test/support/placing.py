"""Missions to place, and placements that end after so many steps and not by the clock."""

import itertools

import numpy as np

from covcomp_ros import Settings, Swarm
from covcomp_ros.model.area import Area, Part
from covcomp_ros.model.mission import Mission
from covcomp_ros.model.problem import Problem
from covcomp_ros.placement.placing import place
from covcomp_ros.search.deadline import Deadline

# 20 MHz and 20 dBm at 2.4 GHz. The ratio of signal to noise is 74 dB at 1 m, and 19.3 dB at 306 m.
WIFI = {
    'radio.bandwidth_hz': 20e6,
    'radio.tx_power_dbm': 20,
    'radio.noise_density_dbm_hz': -167,
    'radio.wavelength_m': 0.125,
    'radio.reference_distance_m': 1,
    'radio.path_loss_exponent': 2.2,
    'radio.efficiency': 0.3,
}
SHORT_RANGE = {'radio.min_snr_db': 19.3}


def box(left, bottom, right, top):
    return (left, bottom, right, bottom, right, top, left, top)


AREAS = [
    [Part(box(0, 0, 600, 400))],
    [Part((0, 0, 600, 0, 600, 150, 200, 150, 200, 400, 0, 400))],
    [Part(box(0, 0, 600, 400), (box(150, 100, 450, 300),))],
    [Part(box(0, 0, 200, 400)), Part(box(400, 0, 600, 150)), Part(box(500, 350, 520, 370))],
    [Part((0, 0, 8, 0, 600, 392, 600, 400, 592, 400, 0, 8))],
]


def mission(swarm, parameters, parts=None):
    settings = Settings({'time_budget_s': 0} | parameters | {'area.file': parts and 'given'})
    files = {'area.file': Area(tuple(parts), in_degrees=False)} if parts else {}
    swarm = swarm if isinstance(swarm, Swarm) else Swarm(swarm)
    return Problem(swarm, settings, Mission(settings, files).region())


def place_briefly(problem, steps=25, **options):
    """A step is one look at the clock."""
    return place(problem, Deadline(steps, itertools.count().__next__), **options)


def positions_of(plan):
    return np.array(list(plan.positions.values()))


def random_mission(seed):
    rng = np.random.default_rng(seed)

    def maybe(parameters, chance=0.4):
        return parameters if rng.random() < chance else {}

    size, is_road = rng.integers(4, 9), seed % 6 == 5
    positions = rng.uniform([0, 0, 40], [600, 400, 100], (size, 3))
    if rng.random() < 0.25:  # at a launch site, outside the area
        positions[:, :2] = -30
    parameters = WIFI | {
        'objective': ['max_coverage', 'max_rate', 'max_coverage', 'weighted'][seed % 4],
        'sharing': rng.choice(['clusters', 'pooled']).item(),
        'radio.channel': rng.choice(['orthogonal', 'shared']).item(),
        'coverage_radius_m': rng.uniform(60, 180),
        'coverage_weight': 20,
        'min_coverage': rng.uniform(0.3, 1),
        'task.arrival_rate': rng.uniform(0.5, 4),
        'placement.min_separation_m': rng.choice([0, 10, 25, 50]).item(),
        **maybe(SHORT_RANGE, 0.6),
        **maybe({'radio.max_hops': 3}),
        **maybe({'radio.interference_range_m': 250}),
        **maybe({'task.max_latency_s': 1.0}, 0.2),
        **maybe({'camera.fov_deg': 100}),
        **maybe({'zones.fire.polygon': box(0, 0, 150, 120), 'zones.fire.weight': 8}),
        **maybe({'stations': ['uav_0']}),
        **maybe({'placement.fixed': ['uav_1']}),
        **maybe({'required_masters': ['uav_2']}, 0.2),
        **maybe({'excluded_masters': ['uav_3']}, 0.2),
        **maybe({'dimensions': 1, 'area.x_range': [0, 900]}, is_road),
    }
    if 'stations' in parameters:
        positions[0] = -20, 100, 2
    swarm = Swarm(positions, compute_rates=rng.choice([0, 0.5, 0.6, 2, 10], size))
    return mission(swarm, parameters, None if is_road else AREAS[seed % len(AREAS)])
