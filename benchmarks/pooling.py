"""Plan quality with pooled computers, beside HiGHS and beside the paper's clusters."""

import argparse
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.cases import POOLED_CASES, Goal, read_goals
from benchmarks.solvers import MILP_BUDGET_S, fixed_rate_milp, measure
from covcomp_ros.solvers import exact, refined

# Fewest and most UAVs, and the budgets of `refined` in seconds.
GROUPS = [(1, 12, (0.25,)), (13, 50, (0.25, 0.025))]


def in_clusters(goal: Goal) -> Goal:
    return replace(goal, settings=goal.settings.replace({'sharing': 'clusters'}))


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--cases', type=Path, default=POOLED_CASES, help='a folder of swarms')
    parser.add_argument('--no-proofs', action='store_true', help='leave out `exact` and HiGHS')
    parser.add_argument('--cpu-time', action='store_true', help='for budgets, on a busy machine')
    options = parser.parse_args(arguments)
    clock = time.process_time if options.cpu_time else time.perf_counter
    run = partial(measure, seeds=1, clock=clock)
    print('| UAVs | method | budget | goals | mean | worst | proved | mean time | longest |')
    print('| --- ' * 9 + '|')
    for fewest, most, budgets_s in GROUPS:
        goals = [goal for goal in read_goals(options.cases) if fewest <= len(goal.swarm) <= most]
        fixed_rate = [goal for goal in goals if goal.settings['objective'] == 'max_coverage']
        rows = [('`refined`', refined.search, goals, budget_s) for budget_s in budgets_s]
        rows.append(('`refined`, in clusters', refined.search, [*map(in_clusters, goals)], 0.25))
        if not options.no_proofs:
            rows.append(('`exact`', exact.search, goals, MILP_BUDGET_S))
            rows.append(('HiGHS alone', fixed_rate_milp, fixed_rate, MILP_BUDGET_S))
        for name, search, group, budget_s in rows if goals else []:
            shares, seconds, proved = run(search, group, budget_s).T
            print(
                f'| up to {most} | {name} | {budget_s:g} s | {len(group)} | {shares.mean():.3f} | '
                f'{shares.min():.3f} | {proved.sum():.0f} | {seconds.mean():.3f} s | '
                f'{seconds.max():.3f} s |',
                flush=True,
            )


if __name__ == '__main__':
    main()
