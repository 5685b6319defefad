"""Generated missions for placement. Run it to store each with the best of a long search."""

import argparse
import json
from pathlib import Path
from typing import NamedTuple

from benchmarks.cases import generate_survey, generate_swarm, generate_team
from covcomp_ros import Plan, Settings, Swarm, place
from covcomp_ros.model.objective import Objective
from covcomp_ros.model.problem import Problem

SHIPPED_MISSIONS = Path(__file__).with_name('missions')
POOLED, RATE, BITS = {'sharing': 'pooled'}, 'task.arrival_rate', 'task.input_bits'
ELL = {'area.polygon': [0, 0, 1000, 0, 1000, 350, 400, 350, 400, 750, 0, 750]}
VILLAGE = {'zones.village.polygon': [50, 50, 300, 50, 300, 250, 50, 250], 'zones.village.weight': 6}
# name: layout, UAVs, seed, changes to its settings
RECIPES = {
    'team10': ('team', 10, 1, POOLED | {RATE: 2, BITS: 4e6}),
    'team14': ('team', 14, 2, POOLED | {RATE: 1, BITS: 8e6}),
    'ell18': ('team', 18, 3, POOLED | ELL | {RATE: 2, BITS: 2.4e6}),
    'team26': ('team', 26, 4, POOLED | {RATE: 1.2, BITS: 6e6}),
    'team40': ('team', 40, 5, POOLED | {RATE: 1.5, BITS: 2.4e6}),
    'village16': ('team', 16, 6, POOLED | VILLAGE | {RATE: 3, 'task.max_latency_s': 1.0}),
    'mesh20': ('team', 20, 7, POOLED | {RATE: 1, 'radio.max_hops': 3, 'radio.min_snr_db': 19}),
    'survey20': ('survey', 20, 8, {RATE: 3}),
    'uniform40': ('uniform', 40, 9, POOLED | {RATE: 0.9}),
    'steep45': ('uniform', 45, 10, {RATE: 0.7, 'radio.path_loss_exponent': 3}),
    'mixed30': ('mixed', 30, 11, {RATE: 1.2}),
    'few_fast30': ('few_fast', 30, 12, POOLED | {RATE: 1.2}),
    'rate30': ('uniform', 30, 13, {'objective': 'max_rate', 'min_coverage': 0.8}),
    'rate16': ('team', 16, 14, POOLED | {'objective': 'max_rate', 'min_coverage': 0.9}),
    'weighted30': ('uniform', 30, 15, {'objective': 'weighted', 'coverage_weight': 4}),
}


class StoredMission(NamedTuple):
    name: str
    swarm: Swarm
    settings: Settings
    best_value: float


def value_of(plan: Plan, settings: Settings) -> float:
    """The objective. An infeasible plan gets 0."""
    return plan.feasible * Objective.from_settings(settings).value(plan.coverage, plan.rate)


def read_mission(path: Path) -> StoredMission:
    case = json.loads(path.read_text())
    swarm = Swarm(case['positions'], names=case.get('names'), compute_rates=case['compute_rates'])
    best = case['best'].get('value', case['best']['coverage'])
    return StoredMission(path.stem, swarm, Settings(case['parameters']), best)


def generate_mission(layout: str, size: int, seed: int, changes: dict) -> tuple[Swarm, Settings]:
    on_wifi = {'survey': generate_survey, 'team': generate_team}.get(layout)
    swarm, settings = on_wifi(size, seed) if on_wifi else generate_swarm(layout, size, seed)
    return swarm, settings.replace(changes | {'placement.min_separation_m': 20})


def new_case(*recipe) -> dict:
    swarm, settings = generate_mission(*recipe)
    defaults = Settings()
    return {
        'parameters': {name: one for name, one in settings.items() if one != defaults.get(name)},
        'positions': swarm.positions.round(1).tolist(),
        'compute_rates': Problem(swarm, settings).compute_rates.round(4).tolist(),
        'best': {'value': 0.0, 'coverage': 0.0},
    }


def write_mission(path: Path, case: dict) -> None:
    rows = (f' {json.dumps(key)}: {json.dumps(value)}' for key, value in case.items())
    path.write_text('{\n' + ',\n'.join(rows) + '\n}\n')


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--seconds', type=float, default=10)
    parser.add_argument('--seed', type=int, default=1)
    options = parser.parse_args()
    for name, recipe in RECIPES.items():
        if not (path := SHIPPED_MISSIONS / f'{name}.json').exists():
            write_mission(path, new_case(*recipe))
        _, swarm, settings, best_value = read_mission(path)
        search = {'placement.time_budget_s': options.seconds, 'seed': options.seed}
        plan = place(swarm, settings.replace(search))
        if (value := value_of(plan, settings)) > best_value:
            best = {'value': value, 'coverage': plan.coverage, 'masters': plan.masters}
            best['positions'] = list(plan.positions.values())
            write_mission(path, json.loads(path.read_text()) | {'best': best})
            print(f'{name}: {best_value:.4f} to {value:.4f}', flush=True)


if __name__ == '__main__':
    main()
