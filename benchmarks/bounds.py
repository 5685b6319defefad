"""How soon `exact` proves a small swarm's plan, and how tight its bound is for larger ones."""

import argparse
import time
from pathlib import Path

import numpy as np

from benchmarks.cases import SHIPPED_CASES, Goal, generate_swarm, read_goals
from benchmarks.solvers import group_of
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.solvers import exact

PROOF_SIZES, PROOF_BUDGET_S, PROVED = (16, 20), 5.0, 1e-6
PROOF_GOALS = [
    {'objective': 'max_coverage', 'task.arrival_rate': 0.3},
    {'objective': 'max_rate', 'min_coverage': 0.35},
    {'objective': 'weighted', 'coverage_weight': 2},
]
# Channel, fewest and most UAVs, and the budget in seconds.
BOUND_RUNS = [
    ('orthogonal', 50, 50, 0.25),
    ('shared', 24, 50, 0.25),
    ('orthogonal', 200, 200, 3.0),
    ('orthogonal', 1000, 1000, 5.0),
]


def gaps_and_times(goals: list[Goal], budget_s: float, clock=time.perf_counter) -> np.ndarray:
    """(2, goals): the share by which the bound exceeds the plan, and the seconds taken."""
    results = []
    for goal in goals:
        deadline = Deadline(budget_s, clock)
        problem = Problem(goal.swarm, goal.settings.replace({'time_budget_s': budget_s}))
        solution = exact.search(problem, deadline, None)
        value = goal.value_of(problem.plan(solution.master_of))
        results.append((solution.upper_bound / value - 1 if value else np.inf, deadline.elapsed_s))
    return np.transpose(results)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--cases', type=Path, default=SHIPPED_CASES, help='a folder of swarms')
    parser.add_argument('--no-proofs', action='store_true')
    options = parser.parse_args()

    print('| UAVs | channel | budget | goals | median gap | worst gap | longest |')
    print('| --- ' * 7 + '|')
    for channel, fewest, most, budget_s in BOUND_RUNS:
        if goals := group_of(read_goals(options.cases), channel, fewest, most):
            gaps, seconds = gaps_and_times(goals, budget_s)
            print(
                f'| {most} | {channel} | {budget_s:g} s | {len(goals)} | {np.median(gaps):.1%} | '
                f'{gaps.max():.1%} | {seconds.max():.2f} s |',
                flush=True,
            )
    for size in () if options.no_proofs else PROOF_SIZES:
        swarms = [generate_swarm('uniform', size, seed) for seed in range(3)]
        goals = [
            Goal('', one, base.replace(goal), 0) for one, base in swarms for goal in PROOF_GOALS
        ]
        gaps, seconds = gaps_and_times(goals, PROOF_BUDGET_S)
        print(
            f'{size} UAVs: {np.sum(gaps <= PROVED)} of {len(goals)} proved in '
            f'{PROOF_BUDGET_S:g} s, median {np.median(seconds):.2f} s'
        )


if __name__ == '__main__':
    main()
