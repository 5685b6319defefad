"""Placement beside staying put and Lloyd's algorithm; known coverings; and 200 UAVs."""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
from scipy.cluster.vq import kmeans2

from benchmarks.placement_missions import (
    POOLED,
    SHIPPED_MISSIONS,
    generate_mission,
    read_mission,
    value_of,
)
from benchmarks.scaling import in_own_process, peak_mb
from covcomp_ros import Plan, Settings, Swarm, place, solve
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.swarm import altered
from covcomp_ros.placement.site import Site

# The least radii known at which 1 to 16 equal discs cover a unit square, rounded up.
COVERING_RADII = (
    *(0.70711, 0.55902, 0.50390, 0.35356, 0.32617, 0.29873, 0.27430, 0.26031),
    *(0.23064, 0.21824, 0.21252, 0.20228, 0.19432, 0.18552, 0.17967, 0.16943),
)
LARGE = {
    'the paper': ('uniform', 200, 0, {}),
    'the paper, pooled': ('uniform', 200, 0, POOLED),
    'Wi-Fi, pooled': ('team', 200, 0, POOLED | {'radio.interference_range_m': 500, 'stations': []}),
}


def spread_by_lloyd(swarm: Swarm, settings: Settings) -> Swarm:
    """Each UAV that may move at the centre of its Voronoi cell, as in coverage control."""
    site, positions = Site(Problem(swarm, settings)), swarm.positions.copy()
    points, movable = site.fine.sample(5000, site.rng), site.rules.movable
    positions[movable, :2] = kmeans2(points, movable.sum(), 50, minit='++', seed=0)[0]
    return altered(swarm, positions=positions)


def cell(swarm: Swarm, settings: Settings) -> str:
    """The objective where the UAVs are, with a star if a master has no path to a station."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter('always')
        value = value_of(solve(swarm, settings), settings)
    return f'{value:.3f}' + '*' * any('no path' in str(one.message) for one in caught)


def moved_to(swarm: Swarm, plan: Plan) -> Swarm:
    return altered(swarm, positions=list(plan.positions.values()))


def missions(folder: Path, seeds: int) -> None:
    print('| mission | as given | Lloyd | placed | planned anew | best known | share |')
    print('| --- | --- | --- | --- | --- | --- | --- |')
    shares, seconds = [], []
    for name, swarm, settings, best_value in map(read_mission, sorted(folder.glob('*.json'))):
        plans = [place(swarm, settings.replace({'seed': seed})) for seed in range(seeds)]
        values = np.array([value_of(plan, settings) for plan in plans])
        anew = [value_of(solve(moved_to(swarm, plan), settings), settings) for plan in plans]
        shares += [*values / best_value]
        seconds += [plan.solve_seconds for plan in plans]
        others = cell(swarm, settings), cell(spread_by_lloyd(swarm, settings), settings)
        own = values.mean(), np.mean(anew), best_value, values.mean() / best_value
        print(f'| {name} |', *(f'{text} |' for text in (*others, *map('{:.3f}'.format, own))))
    print(f'Share: mean {np.mean(shares):.4f}, worst {min(shares):.4f}.')
    print(f'Longest: {max(seconds):.2f} s. * A master has no path to a station.')


def coverings(seeds: int) -> None:
    square = {'area.polygon': [0, 0, 1000, 0, 1000, 1000, 0, 1000], 'task.arrival_rate': 0.1}
    least = []
    for count, radius in enumerate(COVERING_RADII, start=1):
        plans = [
            place(
                np.random.default_rng(seed).uniform(0, 1000, (count, 2)),
                square | {'coverage_radius_m': 1000 * radius, 'seed': seed},
            )
            for seed in range(seeds)
        ]
        least.append(min(plan.coverage for plan in plans))
    print('Least coverage of a square, by 1 to 16 discs:', *(f'{one:.4f}' for one in least))


def large_swarm(name: str) -> str:
    swarm, settings = generate_mission(*LARGE[name])
    started = time.perf_counter()
    plan = place(swarm, settings)
    seconds, memory_mb = time.perf_counter() - started, peak_mb()
    given, spread = (
        value_of(solve(one, settings), settings)
        for one in (swarm, spread_by_lloyd(swarm, settings))
    )
    return (
        f'200 UAVs, {name}: {seconds:.1f} s, {memory_mb:.0f} MB; coverage '
        f'{value_of(plan, settings):.3f}, as given {given:.3f}, by Lloyd {spread:.3f}'
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--missions', type=Path, default=SHIPPED_MISSIONS, metavar='FOLDER')
    parser.add_argument('--seeds', type=int, default=1)
    parser.add_argument('--only', choices=['missions', 'coverings', 'large'])
    options = parser.parse_args()
    if options.only in (None, 'missions'):
        missions(options.missions, options.seeds)
    if options.only in (None, 'coverings'):
        coverings(options.seeds)
    if options.only in (None, 'large'):
        for name in LARGE:
            print(in_own_process(large_swarm, name), flush=True)


if __name__ == '__main__':
    main()
