"""Raise the best known values of the shipped swarms by long searches. Values never fall.

A swarm whose file is missing is first generated from its seed.
"""

import argparse
import json
from pathlib import Path

import numpy as np

from benchmarks.cases import (
    POOLED_CASES,
    SHIPPED_CASES,
    generate_survey,
    generate_swarm,
    generate_team,
    goals_in,
)
from covcomp_ros import Plan, Settings, Swarm, solve
from covcomp_ros.model.problem import Problem

EXPONENT, RANGE = 'radio.path_loss_exponent', 'radio.interference_range_m'
# Layout, UAVs, seed, and settings.
RECIPES = [
    ('uniform', 12, 101, {EXPONENT: 3}),
    ('mixed', 12, 102, {}),
    ('flocks', 20, 103, {EXPONENT: 3}),
    ('uniform', 50, 104, {EXPONENT: 2}),
    ('uniform', 50, 105, {}),
    ('uniform', 50, 106, {EXPONENT: 3}),
    ('uniform', 50, 107, {EXPONENT: 3}),
    ('mixed', 50, 108, {}),
    ('mixed', 50, 109, {EXPONENT: 3}),
    ('flocks', 50, 110, {}),
    ('flocks', 50, 111, {EXPONENT: 3}),
    ('flocks', 50, 112, {EXPONENT: 3}),
    ('uniform', 100, 113, {}),
    ('uniform', 200, 114, {}),
    ('flocks', 200, 115, {EXPONENT: 3}),
    ('uniform', 1000, 116, {}),
    ('survey', 12, 117, {}),
    ('survey', 24, 118, {}),
    ('survey', 48, 119, {}),
    ('survey', 48, 120, {'task.input_bits': 2e6, 'camera.fov_deg': 90}),
    ('survey', 48, 121, {'task.input_bits': 8e6, RANGE: 500}),
    ('survey', 1000, 122, {RANGE: 700}),
    ('flocks', 500, 123, {EXPONENT: 3}),
    ('tight', 50, 124, {EXPONENT: 3}),
    ('tight', 50, 125, {EXPONENT: 3}),
]
POOLED = {'sharing': 'pooled'}
VILLAGE = {'zones.village.polygon': [50, 50, 300, 50, 300, 250, 50, 250], 'zones.village.weight': 6}
POOLED_RECIPES = [
    ('team', 9, 201, POOLED),
    ('team', 12, 202, POOLED | {'task.input_bits': 8e6}),
    ('team', 12, 203, POOLED | {RANGE: 300}),
    ('few_fast', 12, 204, POOLED),
    ('uniform', 12, 205, POOLED),
    ('team', 17, 206, POOLED | VILLAGE | {'task.max_latency_s': 1.0}),
    ('team', 20, 207, POOLED | {'radio.max_hops': 3, 'radio.min_snr_db': 19}),
    ('team', 24, 208, POOLED),
    ('team', 24, 209, POOLED),
    ('team', 36, 210, POOLED | {RANGE: 500}),
    ('team', 49, 211, POOLED),
    ('team', 50, 212, POOLED),
    ('mixed', 30, 213, POOLED),
    ('few_fast', 50, 214, POOLED),
    ('few_fast', 50, 215, POOLED),
]


def new_case(layout: str, size: int, seed: int, changes: dict) -> dict:
    """Goals from the easy end of the tradeoff to the hard one, with no plans yet."""
    on_wifi = {'survey': generate_survey, 'team': generate_team}.get(layout)
    swarm, settings = on_wifi(size, seed) if on_wifi else generate_swarm(layout, size, seed)
    settings, defaults = settings.replace(changes), Settings()
    problem = Problem(swarm, settings)
    most, own_rate = problem.coverage(np.arange(size)), problem.compute_rates.mean()
    nearby = np.sort(problem.member_rates(np.arange(size)[:, None], np.arange(size)))[:, -12:]
    rates = np.geomspace(own_rate, np.median(nearby.sum(axis=1)), 5)[1:4]
    rates = [1.2, 2.2, 3.8] if on_wifi else rates
    goals = [
        {'objective': 'max_coverage', 'task.arrival_rate': round(rates[1], 3)},
        {'objective': 'max_rate', 'min_coverage': round(0.75 * most, 2)},
        {'objective': 'weighted', 'coverage_weight': 10},
        {'objective': 'max_coverage', 'task.arrival_rate': round(rates[0], 3)},
        {'objective': 'max_coverage', 'task.arrival_rate': round(rates[2], 3)},
        {'objective': 'max_rate', 'min_coverage': round(0.5 * most, 2)},
        {'objective': 'max_rate', 'min_coverage': round(0.9 * most, 2)},
    ]
    if problem.is_pooled:
        del goals[5:], goals[2]
    return {
        'parameters': {
            name: value for name, value in settings.items() if value != defaults.get(name)
        },
        'positions': swarm.positions.round(1).tolist(),
        'compute_rates': problem.compute_rates.round(4).tolist(),
        'goals': [
            {'parameters': goal, 'value': 0.0} for goal in goals[: 3 if size > 100 else None]
        ],
    }


def write_case(path: Path, case: dict) -> None:
    """One line for each goal, so that a raised value makes a small change."""
    goals = ',\n'.join(f'  {json.dumps(goal)}' for goal in case['goals'])
    rest = [f' "{key}": {json.dumps(value)},\n' for key, value in case.items() if key != 'goals']
    path.write_text(f'{{\n{"".join(rest)} "goals": [\n{goals}\n ]\n}}\n')


def record(path: Path, number: int, plan: Plan) -> bool:
    """Keep the plan if it is the best so far for that goal of that case."""
    goal, case = goals_in(path)[number], json.loads(path.read_text())
    if (value := goal.value_of(plan)) <= goal.best_known * (1 + 1e-9):
        return False
    roles = [goal.swarm.names.index(master) for master in plan.master_of.values()]
    case['goals'][number] |= {'value': value, 'master_of': roles}
    write_case(path, case)
    return True


def stored_plan(path: Path, number: int, swarm: Swarm, settings: Settings) -> Plan | None:
    roles = json.loads(path.read_text())['goals'][number].get('master_of')
    return roles and Problem(swarm, settings).plan(np.array(roles))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--only', default='*', help='a pattern for the files, such as "*50_*"')
    parser.add_argument('--seconds-per-uav', type=float, default=0.03, help='for each search')
    parser.add_argument('--seed', type=int, default=1)
    parser.add_argument('--solver', default='refined', choices=['refined', 'exact'])
    parser.add_argument('--warm', action='store_true', help='start from the best known plans')
    parser.add_argument('--pooled', action='store_true', help='the swarms with pooled computers')
    options = parser.parse_args()
    folder, recipes = (POOLED_CASES, POOLED_RECIPES) if options.pooled else (SHIPPED_CASES, RECIPES)
    for layout, size, seed, changes in recipes:
        if not (path := folder / f'{layout}{size}_{seed}.json').exists():
            write_case(path, new_case(layout, size, seed, changes))
    for path in sorted(folder.glob(f'{options.only}.json')):
        for number, goal in enumerate(goals_in(path)):
            search = {'seed': options.seed, 'solver': options.solver}
            search['time_budget_s'] = options.seconds_per_uav * len(goal.swarm)
            start = stored_plan(path, number, goal.swarm, goal.settings) if options.warm else None
            plan = solve(goal.swarm, goal.settings.replace(search), previous=start)
            if record(path, number, plan):
                raised = f'{goal.best_known:.5g} to {goal.value_of(plan):.5g}'
                print(f'{path.stem}, goal {number}: raised from {raised}', flush=True)


if __name__ == '__main__':
    main()
