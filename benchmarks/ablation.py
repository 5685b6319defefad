"""What each stage and constant of `refined` is worth: the mean and worst share without it."""

import argparse
import math
import time
from functools import partial

import numpy as np

from benchmarks.cases import read_goals
from benchmarks.solvers import measure
from covcomp_ros.search.tuning import Tuning
from covcomp_ros.solvers import refined

BALANCING = [{'penalty_growth': 1}, {'efficiency_weight': 0}, {'step_growth': 1}]
# Swarms, the budget in seconds, and the changes that switch one thing off.
SUITES = {
    'beam': (
        '*50_*',
        0.05,
        [
            *BALANCING,
            {'greedy_chains': 1},
            {'short_chain_shares': (1, 1)},
            {'restart_gain': 10},
            {'beam_width': 1},
            {'strict_parents': 6},
            {'aspirations': (1e3, 1e3)},
            {'crowding_penalty': 0},
            {'counted_workers': 0},
            {'price_factors': (1,)},
            {'level_error': 1},
            {'dissolving_lead': math.inf},
        ],
    ),
    'both': ('*[12]00_*', 0.5, [{'beam_max_uavs': 99}, {'annealing_min_uavs': 251}]),
    'annealing': (
        '[uf]*[05]00_*',
        1.0,
        [
            *BALANCING,
            {'start_temperature': 0},
            {'handover_share': 0},
            {'fairness': 24},
        ],
    ),
    'airtime': ('survey1000_*', 1.0, [{'airtime_memory': 0}]),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--suites', nargs='+', choices=SUITES, default=list(SUITES))
    parser.add_argument('--seeds', type=int, default=2)
    options = parser.parse_args()
    print('| swarms | change | mean | worst |\n| --- | --- | --- | --- |')
    for pattern, budget_s, changes in map(SUITES.get, options.suites):
        changes = [{}, *changes]
        searches = [partial(refined.search, tuning=Tuning(**change)) for change in changes]
        run = partial(measure, budget_s=budget_s, seeds=options.seeds, clock=time.process_time)
        # The searches take turns on each goal, so that a machine's slow spell hits them all alike.
        by_goal = [
            [run(search, [goal])[:, 0] for search in searches]
            for goal in read_goals(pattern=pattern)
        ]
        for change, shares in zip(changes, np.swapaxes(by_goal, 0, 1), strict=True):
            print(f'| {pattern} | {change or "none"} | {shares.mean():.4f} | {shares.min():.3f} |')


if __name__ == '__main__':
    main()
