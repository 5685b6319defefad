"""Algorithm 1 on the paper's scenario, beside the paper's figures 3 and 4."""

import time

import numpy as np

from benchmarks.cases import generate_swarm
from covcomp_ros import Plan, solve

LAYOUTS = 20
# λ: coverage and rate in Koyuncu's figures 3 and 4, whose UAV positions are not published.
IN_THE_PAPER = {0.1: (0.4968, 0.5985), 0.5: (0.9939, 0.2396)}


def paper_run(seed: int, weight: float) -> Plan:
    """One run to convergence on 50 uniform UAVs at r = 3."""
    swarm, settings = generate_swarm('uniform', 50, seed)
    changes = {
        'solver': 'algorithm1',
        'objective': 'weighted',
        'coverage_weight': weight,
        'radio.path_loss_exponent': 3,
        'time_budget_s': 0,
    }
    return solve(swarm, settings.replace(changes))


def main() -> None:
    paper_run(0, 0.5)  # Imports are not part of a run.
    print(f'Medians over {LAYOUTS} layouts; times are CPU time, set-up included')
    print("  λ  R + λC  paper's  masters  coverage   rate  time/s  longest/s")
    for weight, (coverage, rate) in IN_THE_PAPER.items():
        rows = []
        for seed in range(LAYOUTS):
            started = time.process_time()
            plan = paper_run(seed, weight)
            seconds = time.process_time() - started
            lagrangian = plan.rate + weight * plan.coverage
            rows.append((lagrangian, len(plan.masters), plan.coverage, plan.rate, seconds))
        medians = np.median(rows, axis=0)
        print(
            f'{weight:3}  {medians[0]:6.3f}  {rate + weight * coverage:7.3f}  {medians[1]:7.1f}  '
            f'{medians[2]:8.3f}  {medians[3]:5.3f}  {medians[4]:6.3f}  {np.max(rows, 0)[4]:9.3f}'
        )


if __name__ == '__main__':
    main()
