"""Swarms with goals, and the best plan known for each. A case is one JSON file."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from covcomp_ros import Plan, Settings, Swarm
from covcomp_ros.model.objective import Objective

SHIPPED_CASES = Path(__file__).with_name('swarms')
POOLED_CASES = SHIPPED_CASES / 'pooled'
_PAPER_SIDE_M, _PAPER_UAVS = 10_000.0, 50


@dataclass(frozen=True)
class Goal:
    case: str
    swarm: Swarm
    settings: Settings
    best_known: float

    def value_of(self, plan: Plan) -> float:
        """The objective, or 0 where the plan breaks this goal's constraint."""
        objective, scores = Objective.from_settings(self.settings), (plan.coverage, plan.rate)
        return float(objective.is_feasible(*scores) * objective.value(*scores))


def goals_in(path: Path) -> list[Goal]:
    case = json.loads(path.read_text())
    swarm = Swarm(case['positions'], names=case.get('names'), compute_rates=case['compute_rates'])
    return [
        Goal(path.stem, swarm, Settings(case['parameters'] | goal['parameters']), goal['value'])
        for goal in case['goals']
    ]


def read_goals(folder: Path = SHIPPED_CASES, pattern: str = '*') -> list[Goal]:
    return [goal for path in sorted(folder.glob(f'{pattern}.json')) for goal in goals_in(path)]


def generate_swarm(layout: str, size: int, seed: int = 0) -> tuple[Swarm, Settings]:
    """A swarm in a square that gives it the paper's density, or the paper's own if that is larger.

    The layouts are uniform, flocks, tight (flocks half as wide), mixed (three kinds of
    computer), few_fast (one in ten is 20 times as fast) and packed (in 200 m).
    """
    rng = np.random.default_rng(seed)
    side_m = _PAPER_SIDE_M * max(size / _PAPER_UAVS, 1) ** 0.5
    positions = rng.uniform(0, side_m, (size, 2))
    if scatter_m := {'flocks': 500, 'tight': 250}.get(layout):
        centres = positions[: max(size // 8, 1)]
        positions = rng.choice(centres, size) + rng.normal(0, scatter_m, (size, 2))
    if layout == 'packed':
        positions = side_m / 2 + rng.uniform(-100, 100, (size, 2))
    compute_rates = rng.choice([0.1, 1 / 5.4, 0.8], size) if layout == 'mixed' else None
    if layout == 'few_fast':
        compute_rates = np.where(np.arange(size) % 10, 1 / 5.4, 3.7)
    square = [0, 0, side_m, 0, side_m, side_m, 0, side_m]
    return Swarm(positions, compute_rates=compute_rates), Settings({'area.polygon': square})


def generate_survey(size: int, seed: int = 0) -> tuple[Swarm, Settings]:
    """Drones with cameras over a field, on one Wi-Fi channel. A third have a fast computer."""
    rng = np.random.default_rng(seed)
    depth_m = 115.0 * size**0.5
    positions = rng.uniform([0, 0, 60], [1.5 * depth_m, depth_m, 120], (size, 3))
    compute_rates = rng.permutation(np.where(np.arange(size) % 3, 0.7, 3.5))
    settings = {
        'area.polygon': [0, 0, 1.5 * depth_m, 0, 1.5 * depth_m, depth_m, 0, depth_m],
        'camera.fov_deg': 100,
        'task.input_bits': 4e6,
        'radio.channel': 'shared',
        'radio.bandwidth_hz': 20e6,
        'radio.tx_power_dbm': 20,
        'radio.noise_density_dbm_hz': -167,
        'radio.frequency_hz': 2.4e9,
        'radio.reference_distance_m': 1,
        'radio.path_loss_exponent': 2.2,
        'radio.efficiency': 0.3,
        'radio.max_rate_bps': 52e6,
        'radio.min_snr_db': 12.2,
    }
    return Swarm(positions, compute_rates=compute_rates), Settings(settings)


def generate_team(size: int, seed: int = 0) -> tuple[Swarm, Settings]:
    """Cheap cameras on one Wi-Fi channel. One in seven has a fast computer; some have a van too."""
    rng = np.random.default_rng([size, seed])
    swarm, settings = generate_survey(size, seed)
    positions, stretch = swarm.positions.copy(), rng.uniform(1.05, 1.3)
    positions[:, :2] *= stretch
    compute_rates = rng.uniform(0.3, 0.6) * rng.uniform(0.8, 1.2, size)
    fast = rng.choice(size, max(size // 7, 2), replace=False)
    compute_rates[fast] = rng.uniform(9, 15, len(fast))
    corners = stretch * np.array(settings['area.polygon'])
    changes = {
        'area.polygon': corners.tolist(),
        'camera.fov_deg': None,
        'coverage_radius_m': rng.uniform(100, 130),
        'task.input_bits': rng.choice([1.2e6, 2.4e6, 4e6]).item(),
    }
    if rng.random() < 0.5:
        positions[-1], compute_rates[-1] = (-20, corners[-1] / 2, 2), 40
        changes['stations'] = [swarm.names[-1]]
    return Swarm(positions, compute_rates=compute_rates), settings.replace(changes)
