"""Swarms and goals to benchmark on: the reference cases if they are at hand, else generated."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from covcomp_ros import Settings, Swarm

REFERENCE_CASES = Path(__file__).resolve().parents[2] / 'shared' / 'cases'
_PAPER_SIDE_M, _PAPER_UAVS = 10_000.0, 50


@dataclass(frozen=True)
class Goal:
    settings: Settings
    best_known: float | None = None


@dataclass(frozen=True)
class Case:
    name: str
    swarm: Swarm
    goals: list[Goal]


def read_cases(folder: Path) -> list[Case]:
    cases = []
    for path in sorted(folder.glob('*.json')):
        case = json.loads(path.read_text())
        swarm = Swarm(case['positions'], names=case['names'], compute_rates=case['compute_rates'])
        goals = [
            Goal(Settings(case['parameters'] | goal['parameters']), goal['value'])
            for goal in case['goals']
        ]
        cases.append(Case(path.stem, swarm, goals))
    return cases


def generate_swarm(layout: str, size: int, seed: int = 0) -> tuple[Swarm, Settings]:
    """A swarm in a square that gives it the paper's density, or the paper's own if that is larger.

    The layouts are uniform, flocks, mixed (three kinds of computer) and packed (in 200 m).
    """
    rng = np.random.default_rng(seed)
    side_m = _PAPER_SIDE_M * max(size / _PAPER_UAVS, 1) ** 0.5
    positions = rng.uniform(0, side_m, (size, 2))
    if layout == 'flocks':
        centres = positions[: max(size // 8, 1)]
        positions = rng.choice(centres, size) + rng.normal(0, 500, (size, 2))
    if layout == 'packed':
        positions = side_m / 2 + rng.uniform(-100, 100, (size, 2))
    compute_rates = rng.choice([0.1, 1 / 5.4, 0.8], size) if layout == 'mixed' else None
    square = [0, 0, side_m, 0, side_m, side_m, 0, side_m]
    return Swarm(positions, compute_rates=compute_rates), Settings({'area.polygon': square})


def generate_cases() -> list[Case]:
    layouts = [('uniform', 12), ('uniform', 50), ('flocks', 50), ('mixed', 50)]
    cases = []
    for layout, size in [*layouts, ('uniform', 200), ('uniform', 1000)]:
        swarm, settings = generate_swarm(layout, size)
        goals = [
            {'objective': 'weighted', 'coverage_weight': 10},
            {'objective': 'max_rate', 'min_coverage': 0.5},
            {'objective': 'max_coverage', 'task.arrival_rate': 0.8 if size > 12 else 0.3},
        ]
        cases.append(Case(f'{layout}{size}', swarm, [Goal(settings.replace(g)) for g in goals]))
    return cases
