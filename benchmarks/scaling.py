"""How `refined` grows with the swarm, and what a warm replan of 1,000 moving UAVs costs."""

import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np

from benchmarks.cases import generate_survey, generate_swarm
from covcomp_ros import Swarm, solve
from covcomp_ros.model.problem import Problem
from covcomp_ros.replanning.steady.deciding import decide
from covcomp_ros.replanning.steady.proposing import propose
from covcomp_ros.solvers.solve import load_solver

SIZES = (100, 300, 1000, 2000, 5000)
BUDGET_PER_UAV_S = 5e-4
SPEED_MPS, CYCLES = 15.0, 20


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def cold_solve(layout: str, size: int) -> str:
    swarm, settings = generate_swarm(layout, size)
    load_solver(settings)
    plan = solve(swarm, settings.replace({'time_budget_s': BUDGET_PER_UAV_S * size}))
    memory_mb = peak_mb()
    longer = solve(swarm, settings.replace({'time_budget_s': 4 * BUDGET_PER_UAV_S * size}))
    return (
        f'| {layout} | {size} | {plan.solve_seconds:.2f} s | {memory_mb:.0f} MB | '
        f'{plan.coverage / longer.coverage:.3f} | {plan.feasible} |'
    )


def warm_replans(channel: str, sharing: str) -> str:
    if channel == 'shared':
        swarm, settings = generate_survey(1000)
        settings = settings.replace({'radio.interference_range_m': 700})
    else:
        swarm, settings = generate_swarm('uniform', 1000)
    settings = settings.replace({'sharing': sharing})
    headings = np.random.default_rng(0).uniform(0, 2 * np.pi, len(swarm))
    step_m = SPEED_MPS * np.column_stack([np.cos(headings), np.sin(headings), 0 * headings])
    plan, seconds, feasible = solve(swarm, settings), [], 0
    for _ in range(CYCLES):
        started = time.perf_counter()
        swarm = Swarm(swarm.positions + step_m, compute_rates=swarm.compute_rates)
        problem = Problem(swarm, settings)
        plan = decide(problem, propose(problem, plan), plan).plan
        seconds.append(time.perf_counter() - started)
        feasible += plan.feasible
    return (
        f'Warm replans of 1,000 UAVs at {SPEED_MPS:g} m/s, {channel}, {sharing}, default budget: '
        f'mean {np.mean(seconds):.2f} s, longest {max(seconds):.2f} s, peak {peak_mb():.0f} MB, '
        f'{feasible} of {CYCLES} feasible, final coverage {plan.coverage:.3f}'
    )


def in_own_process(job, *arguments) -> str:
    """So that the peak memory is that job's alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context('spawn')) as pool:
        return pool.submit(job, *arguments).result()


def main() -> None:
    print(f'Cold solves with {1e3 * BUDGET_PER_UAV_S:g} ms for each UAV.')
    print('| layout | UAVs | time | peak memory | share of a 4 times longer solve | feasible |')
    print('| --- | --- | --- | --- | --- | --- |')
    for layout in ('uniform', 'packed'):
        for size in SIZES:
            print(in_own_process(cold_solve, layout, size), flush=True)
    for channel, sharing in product(('orthogonal', 'shared'), ('clusters', 'pooled')):
        print(in_own_process(warm_replans, channel, sharing), flush=True)


if __name__ == '__main__':
    main()
