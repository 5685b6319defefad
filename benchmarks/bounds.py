"""How soon `exact` proves a small swarm's plan, and how tight its bound is for larger ones."""

import argparse

import numpy as np

from benchmarks.cases import generate_swarm
from covcomp_ros import Plan, solve
from covcomp_ros.model.objective import Objective

PROOF_SIZES = (8, 12, 16, 20)
# Swarm size, time budget in seconds, and layouts.
BOUND_RUNS = ((50, 0.25, 3), (50, 3.0, 1), (200, 3.0, 1), (1000, 5.0, 1))
PROVED = 1e-6


def run(size: int, budget_s: float, layouts: int) -> list[tuple[float, Plan]]:
    """For each layout and objective: by what share the bound exceeds the plan, and the plan."""
    small = size < 50
    goals = [
        {'objective': 'max_coverage', 'task.arrival_rate': 0.3 if small else 0.8},
        {'objective': 'max_rate', 'min_coverage': 0.35 if small else 0.7},
        {'objective': 'weighted', 'coverage_weight': 2 if small else 10},
    ]
    results = []
    for seed in range(layouts):
        swarm, base = generate_swarm('uniform', size, seed)
        for goal in goals:
            settings = base.replace(goal | {'solver': 'exact', 'time_budget_s': budget_s})
            plan = solve(swarm, settings)
            value = Objective.from_settings(settings).value(plan.coverage, plan.rate)
            gap = np.inf if plan.upper_bound is None else plan.upper_bound / value - 1
            results.append((gap, plan))
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--patience', type=float, default=5, help='seconds for one proof')
    patience_s = parser.parse_args().patience

    print(f'Proofs within {patience_s:g} s, tie-break included: 3 layouts, 3 objectives')
    print('UAVs  proved  median/s  longest/s')
    for size in PROOF_SIZES:
        results = run(size, patience_s, 3)
        proved = sum(gap <= PROVED for gap, _ in results)
        seconds = [plan.solve_seconds for _, plan in results]
        print(
            f'{size:4}  {proved:4}/{len(results)}  {np.median(seconds):8.2f}  {max(seconds):9.2f}'
        )

    print('\nBy how much the bound exceeds the plan')
    print('UAVs  budget/s  max_coverage  max_rate  weighted  longest/s')
    for size, budget_s, layouts in BOUND_RUNS:
        results = run(size, budget_s, layouts)
        gaps = np.reshape([gap for gap, _ in results], (layouts, -1)).mean(axis=0)
        longest_s = max(plan.solve_seconds for _, plan in results)
        print(
            f'{size:4}  {budget_s:8g}  {gaps[0]:12.1%}  {gaps[1]:8.1%}  {gaps[2]:8.1%}  '
            f'{longest_s:9.2f}'
        )


if __name__ == '__main__':
    main()
