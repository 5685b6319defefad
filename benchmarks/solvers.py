"""`refined`, `algorithm1` and the bare MILP side by side: cold start, set-up counted."""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.cases import REFERENCE_CASES, Case, Goal, generate_cases, read_cases
from covcomp_ros import frontier
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.deadline import Deadline
from covcomp_ros.solvers import algorithm1, refined

BUDGETS_S = {12: 0.25, 50: 0.25, 200: 1.0, 1000: 2.0}


def load_cases(folder: Path) -> list[Case]:
    cases = read_cases(folder)
    print('Shares of the best known values.' if cases else 'Generated swarms; shares of the best.')
    return cases or generate_cases()


def searches() -> dict:
    found = {'refined': refined.search, 'algorithm1': algorithm1.search}
    try:
        from covcomp_ros.solvers.exact import search_milp
    except ValueError as error:
        print(f'No MILP: {error}')
        return found
    return found | {'MILP': search_milp}


def run(search, case: Case, goal: Goal, budget_s: float, seed: int) -> tuple[float, float]:
    """The objective, 0 if the constraint is broken, and the wall time."""
    deadline = Deadline(budget_s)
    problem = Problem(case.swarm, goal.settings.replace({'seed': seed}))
    plan = problem.plan(search(problem, deadline, None).master_of)
    return plan.feasible * problem.objective.value(plan.coverage, plan.rate), deadline.elapsed_s


def compare(cases: list[Case], solvers: dict, budget_scale: float, seeds: int) -> None:
    print('| UAVs | budget | solver | mean share | worst | infeasible | mean time | longest |')
    print('| --- | --- | --- | --- | --- | --- | --- | --- |')
    for size, budget_s in BUDGETS_S.items():
        budget_s *= budget_scale
        runs = [
            (case, goal, seed)
            for case in cases
            if len(case.swarm) == size
            for goal in case.goals
            for seed in range(seeds)
        ]
        if not runs:
            continue
        # (solvers, runs, 2)
        results = np.array(
            [
                [run(search, case, goal, budget_s, seed) for case, goal, seed in runs]
                for search in solvers.values()
            ]
        )
        best_here = results[..., 0].max(axis=0)
        best = [goal.best_known or top for (_, goal, _), top in zip(runs, best_here, strict=True)]
        for name, result in zip(solvers, results, strict=True):
            shares, seconds = result[:, 0] / best, result[:, 1]
            print(
                f'| {size} | {budget_s:g} s | {name} | {shares.mean():.4f} | {shares.min():.3f} | '
                f'{np.sum(shares == 0)} of {len(runs)} | {seconds.mean():.2f} s | '
                f'{seconds.max():.2f} s |',
                flush=True,
            )


def compare_frontiers(cases: list[Case]) -> None:
    """How well one frontier answers all of a case's goals."""
    print('\n| frontier of | plans | time | mean share | worst |\n| --- | --- | --- | --- | --- |')
    for case in cases:
        if len(case.swarm) != 50:
            continue
        stopwatch = Deadline(0)
        plans = frontier(case.swarm, case.goals[0].settings)
        seconds, shares = stopwatch.elapsed_s, []
        for goal in case.goals:
            objective = Problem(case.swarm, goal.settings).objective
            scores = [(plan.coverage, plan.rate) for plan in plans]
            value = max(objective.is_feasible(*pair) * objective.value(*pair) for pair in scores)
            shares.append(value / (goal.best_known or run(refined.search, case, goal, 1, 0)[0]))
        print(
            f'| {case.name} | {len(plans)} | {seconds:.1f} s | {np.mean(shares):.3f} | '
            f'{min(shares):.3f} |',
            flush=True,
        )


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--cases', type=Path, default=REFERENCE_CASES, help='a folder of cases')
    parser.add_argument('--budget-scale', type=float, default=1.0)
    parser.add_argument('--seeds', type=int, default=1)
    parser.add_argument('--only-refined', action='store_true')
    options = parser.parse_args(arguments)
    cases = load_cases(options.cases)
    solvers = {'refined': refined.search} if options.only_refined else searches()
    compare(cases, solvers, options.budget_scale, options.seeds)
    if not options.only_refined:
        compare_frontiers(cases)


if __name__ == '__main__':
    main()
