"""How well a solve keeps to its budget over a star-shaped area of 9,000 corners."""

from itertools import product

import numpy as np

from benchmarks.cases import generate_swarm
from covcomp_ros import solve

GOALS = {
    'max_coverage': {'task.arrival_rate': 0.4},
    'max_rate': {'objective': 'max_rate', 'min_coverage': 0.5},
}


def star(corners: int, outer_m: float) -> list[float]:
    """Its spikes begin at half of ``outer_m``, and it fills the square from 0 to twice that."""
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    radii_m = np.where(np.arange(corners) % 2, outer_m, outer_m / 2)
    return (outer_m + radii_m * [np.cos(angles), np.sin(angles)]).T.ravel().tolist()


def main() -> None:
    print('| UAVs | objective | budget | time | coverage | rate |\n' + '| --- ' * 6 + '|')
    for (size, budget_s), goal in product([(12, 0.25), (50, 0.25), (1000, 1)], GOALS):
        swarm, settings = generate_swarm('uniform', size)
        area = star(9000, max(settings['area.polygon']) / 2)
        changes = {'area.polygon': area, 'time_budget_s': budget_s, **GOALS[goal]}
        plan = solve(swarm, settings.replace(changes))
        print(
            f'| {size} | {goal} | {budget_s} s | {plan.solve_seconds:.2f} s | '
            f'{plan.coverage:.3f} | {plan.rate:.3f} |'
        )


if __name__ == '__main__':
    main()
