"""What the frame schedule achieves in a static swarm, beside what its plan promises."""

from collections import Counter
from dataclasses import replace

from covcomp_ros import Settings, solve
from covcomp_ros.settings.simulator import SimulatorSettings
from covcomp_ros.sim.airspace import PAPER_SQUARE
from covcomp_ros.sim.simulation import Simulation

DURATION_S = 600
STILL = {'mobility': 'static', 'compute_rate_drift': 0}


def run(seed, plan, load):
    """The schedule after DURATION_S, with tasks arriving at ``load`` times the planned R."""
    parameters = {**STILL, 'seed': seed, 'task.arrival_rate': load * plan.rate}
    simulation = Simulation(SimulatorSettings(parameters))
    simulation.follow(plan)
    simulation.advance(DURATION_S)
    return simulation.schedule


def with_equal_fractions(plan):
    sizes = Counter(plan.master_of.values())
    fractions = {name: 1 / sizes[master] for name, master in plan.master_of.items()}
    return replace(plan, task_fractions=fractions)


def main():
    print(f'50 static UAVs for {DURATION_S} s. Rates are tasks/s; backlogs are tasks.')
    print('seed  planned R  achieved  equal fractions  backlog at R_T = R  at R_T = 1.1 R')
    for seed in range(5):
        swarm = Simulation(SimulatorSettings({**STILL, 'seed': seed})).snapshot()
        plan = solve(swarm, Settings({'area.polygon': PAPER_SQUARE}))
        matched, overloaded = run(seed, plan, 1), run(seed, plan, 1.1)
        equal = run(seed, with_equal_fractions(plan), 1)
        print(
            f'{seed:4}  {plan.rate:9.4f}  {matched.throughput:8.4f}  {equal.throughput:15.4f}  '
            f'{matched.backlog:18.1f}  {overloaded.backlog:14.1f}'
        )


if __name__ == '__main__':
    main()
