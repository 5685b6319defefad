"""Plan quality, as shares of the best known values: cold start, one core, set-up counted."""

import argparse
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.cases import SHIPPED_CASES, Goal, read_goals
from covcomp_ros import frontier
from covcomp_ros.model.exact_cells import exact_cells
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.search.moves import all_masters
from covcomp_ros.solvers import algorithm1, refined
from covcomp_ros.solvers.solution import Solution
from covcomp_ros.solvers.solve import Search

# Channel, fewest and most UAVs, and budgets in seconds.
GROUPS = [
    ('orthogonal', 1, 12, (0.25,)),
    ('orthogonal', 50, 50, (0.25, 0.05, 0.025)),
    ('orthogonal', 200, 200, (1.0,)),
    ('orthogonal', 1000, 1000, (2.0,)),
    ('shared', 1, 50, (0.25, 0.05)),
    ('shared', 1000, 1000, (0.25, 2.0)),
]
MILP_BUDGET_S = 10.0


def group_of(goals: list[Goal], channel: str, fewest: int, most: int) -> list[Goal]:
    return [
        goal
        for goal in goals
        if goal.settings['radio.channel'] == channel and fewest <= len(goal.swarm) <= most
    ]


def fixed_rate_milp(problem: Problem, deadline: Deadline, start: None) -> Solution:
    """HiGHS alone, on a `max_coverage` goal."""
    from covcomp_ros.solvers.exact.boxes import Box
    from covcomp_ros.solvers.exact.milp import ClusterMilp, PoolMilp

    rates, counts = (problem.objective.arrival_rate, np.inf), (1, problem.size)
    box = Box(rates, (0.0, 1.0), counts, problem.required, problem.eligible)
    milp = (PoolMilp if problem.is_pooled else ClusterMilp)(problem, exact_cells(problem))
    result = milp.solve(box, {'time_limit': deadline.remaining_s})
    roles = all_masters(problem) if result.master_of is None else result.master_of
    return Solution(roles, result.coverage)


def measure(
    search: Search, goals: list[Goal], budget_s: float, seeds: int, clock: Callable[[], float]
) -> np.ndarray:
    """(runs, 3): the share, 0 if the constraint is broken; the time; and 1 if proved optimal."""
    results = []
    for goal in goals:
        for seed in range(seeds):
            settings = goal.settings.replace({'seed': seed, 'time_budget_s': budget_s})
            deadline = Deadline(budget_s, clock)
            problem = Problem(goal.swarm, settings)
            solution = search(problem, deadline, None)
            value = goal.value_of(problem.plan(solution.master_of))
            is_proved = (solution.upper_bound or np.inf) <= value * (1 + 1e-6)
            results.append((value / (goal.best_known or 1), deadline.elapsed_s, is_proved))
    return np.array(results)


def print_row(goals: list[Goal], name: str, budget_s: float, results: np.ndarray) -> None:
    shares, seconds, proved = results.T
    sizes = sorted({len(goal.swarm) for goal in goals})
    print(
        f'| {sizes[0]}{f" to {sizes[-1]}" * (len(sizes) > 1)} | '
        f'{goals[0].settings["radio.channel"]} | {name} | {budget_s:g} s | {len(shares)} | '
        f'{shares.mean():.3f} | {shares.min():.3f} | {np.sum(shares == 0)} | {proved.sum():.0f} | '
        f'{seconds.max():.3f} s |',
        flush=True,
    )


def compare(goals: list[Goal], peers: list[str], run: Callable[..., np.ndarray]) -> None:
    print('| UAVs | channel | solver | budget | runs | mean | worst | infeasible | proved | time |')
    print('| --- ' * 10 + '|')
    for *members, budgets_s in GROUPS:
        if not (group := group_of(goals, *members)):
            continue
        for budget_s in budgets_s:
            print_row(group, 'refined', budget_s, run(refined.search, group, budget_s))
        if 'algorithm1' in peers:
            results = run(algorithm1.search, group, max(budgets_s), seeds=1)
            print_row(group, 'algorithm1', max(budgets_s), results)
        fixed_rate = [goal for goal in group if goal.settings['objective'] == 'max_coverage']
        if 'milp' in peers and members[-1] == 50:
            results = run(fixed_rate_milp, fixed_rate, MILP_BUDGET_S, seeds=1)
            print_row(fixed_rate, 'MILP', MILP_BUDGET_S, results)


def compare_frontiers(goals: list[Goal]) -> None:
    """How well one frontier answers all of a swarm's goals."""
    print('\n| frontier of | plans | time | mean share | worst |\n| --- | --- | --- | --- | --- |')
    for case in sorted({goal.case for goal in goals if 48 <= len(goal.swarm) <= 50})[::3]:
        own = [goal for goal in goals if goal.case == case]
        stopwatch, plans = Deadline(0), frontier(own[0].swarm, own[0].settings)
        seconds = stopwatch.elapsed_s
        shares = [max(map(goal.value_of, plans)) / goal.best_known for goal in own]
        print(
            f'| {case} | {len(plans)} | {seconds:.1f} s | {np.mean(shares):.3f} | '
            f'{min(shares):.3f} |',
            flush=True,
        )


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--cases', type=Path, default=SHIPPED_CASES, help='a folder of swarms')
    parser.add_argument('--seeds', type=int, default=1)
    choices = ['algorithm1', 'milp', 'frontier']
    parser.add_argument('--also', nargs='*', choices=choices, default=['algorithm1'])
    parser.add_argument('--cpu-time', action='store_true', help='for budgets, on a busy machine')
    options = parser.parse_args(arguments)
    goals, clock = read_goals(options.cases), time.perf_counter
    clock = time.process_time if options.cpu_time else clock
    compare(goals, options.also, partial(measure, seeds=options.seeds, clock=clock))
    if 'frontier' in options.also:
        compare_frontiers(goals)


if __name__ == '__main__':
    main()
