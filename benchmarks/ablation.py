"""What each stage and constant of `refined` is worth: the mean and worst share without it."""

import argparse
import math
import time
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from benchmarks.cases import read_goals
from benchmarks.solvers import measure
from covcomp_ros.search.tuning import Tuning
from covcomp_ros.solvers import refined

# Swarms, the budget in seconds, and the changes that switch one thing off.
SUITES = {
    'beam': (
        '*50_*',
        0.05,
        [
            {'beam.prices.step_growth': 1},
            {'beam.chains': 1},
            {'beam.short_chain_shares': (1, 1)},
            {'beam.width': 1},
            {'beam.strict_parents': 6},
            {'beam.crowding_penalty': 0},
            {'beam.counted_workers': 0},
            {'beam.level_error': 1},
            {'beam.dissolving_lead': math.inf},
        ],
    ),
    'both': ('*[12]00_*', 0.5, [{'stages.beam_max_uavs': 99}, {'stages.annealing_min_uavs': 251}]),
    'annealing': (
        '[uf]*[05]00_*',
        1.0,
        [
            {'annealing.prices.step_growth': 1},
            {'annealing.prices.fairness': 24},
            {'annealing.temperature': 0},
            {'annealing.handover_share': 0},
            {'annealing.price_changes': (1,)},
            {'annealing.cost_memory': 0},
        ],
    ),
    'airtime': ('survey1000_*', 1.0, [{'annealing.airtime_memory': 0}]),
}


def tuned(changes: dict[str, Any], tuning: Any = None) -> Any:
    """A ``Tuning`` with other values for fields such as ``beam.width``."""
    tuning = tuning or Tuning()
    for path, value in changes.items():
        name, _, rest = path.partition('.')
        changed = tuned({rest: value}, getattr(tuning, name)) if rest else value
        tuning = replace(tuning, **{name: changed})
    return tuning


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--suites', nargs='+', choices=SUITES, default=list(SUITES))
    parser.add_argument('--seeds', type=int, default=2)
    options = parser.parse_args()
    print('| swarms | change | mean | worst |\n| --- | --- | --- | --- |')
    for pattern, budget_s, changes in map(SUITES.get, options.suites):
        changes = [{}, *changes]
        searches = [partial(refined.search, tuning=tuned(change)) for change in changes]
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
