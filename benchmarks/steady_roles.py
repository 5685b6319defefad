"""Steady roles against solving each cycle afresh: 50 UAVs at 15 m/s, one plan a second."""

import argparse
import time
from dataclasses import dataclass

import numpy as np

from covcomp_ros import Plan, Settings, solve
from covcomp_ros.model.objective import Objective
from covcomp_ros.settings.simulator import SimulatorSettings
from covcomp_ros.sim.airspace import PAPER_SQUARE
from covcomp_ros.sim.simulation import Simulation
from covcomp_ros.solvers.steady import next_plan

PERIOD_S = 1.0


@dataclass(frozen=True)
class Flight:
    changes: int  # of one UAV's role or master
    epochs: int  # cycles with any change
    mean_objective: float  # an infeasible plan counts as 0
    infeasible: int
    backlogs: list[float]
    seconds: list[float]


def fly(settings: Settings, cycles: int, steady: bool) -> Flight:
    swarm_settings = {'uav_count': 50, 'speed_mps': 15, 'mobility': 'random_waypoint'}
    shared = {name: settings[name] for name in ('seed', 'task.arrival_rate')}
    simulation = Simulation(SimulatorSettings(swarm_settings | shared))
    objective = Objective.from_settings(settings)
    previous: Plan | None = None
    changes, values, backlogs, seconds = [], [], [], []
    for _ in range(cycles):
        swarm, started = simulation.snapshot(), time.perf_counter()
        plan = next_plan(swarm, settings, previous).plan if steady else solve(swarm, settings)
        seconds.append(time.perf_counter() - started)
        if previous:
            changes.append(len(plan.master_of.items() - previous.master_of.items()))
        values.append(objective.value(plan.coverage, plan.rate) if plan.feasible else np.nan)
        simulation.follow(plan)
        simulation.advance(PERIOD_S)
        backlogs.append(simulation.schedule.backlog)
        previous = plan
    mean, infeasible = np.nan_to_num(values).mean(), int(np.isnan(values).sum())
    return Flight(sum(changes), np.count_nonzero(changes), mean, infeasible, backlogs, seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--minutes', type=float, default=10, help='of simulated time')
    parser.add_argument('--budget', type=float, default=0.25, help='time_budget_s')
    parser.add_argument('--objective', default='max_coverage')
    parser.add_argument('--seed', type=int, default=0)
    options = parser.parse_args()
    settings = Settings(
        {
            'area.polygon': PAPER_SQUARE,
            'objective': options.objective,
            'time_budget_s': options.budget,
            'seed': options.seed,
            # Middling plans of the other objectives, with a rate that can keep up.
            'min_coverage': 0.6,
            'coverage_weight': 10,
            'task.arrival_rate': 0.3 if options.objective == 'weighted' else 1,
        }
    )
    cycles = round(60 * options.minutes / PERIOD_S)
    print(f'{options.objective}, {cycles} cycles, {options.budget:g} s each')
    print('        changes  epochs  objective  infeasible  most backlog by half  longest cycle/s')
    flights = {name: fly(settings, cycles, name == 'steady') for name in ('afresh', 'steady')}
    for name, flight in flights.items():
        early, late = map(max, np.array_split(flight.backlogs, 2))
        print(
            f'{name}  {flight.changes:7}  {flight.epochs:6}  {flight.mean_objective:9.4f}  '
            f'{flight.infeasible:10}  {early:12.1f}  {late:6.1f}  {max(flight.seconds):15.3f}'
        )
    afresh, steady = flights.values()
    print(
        f'{afresh.changes / max(steady.changes, 1):.1f} times fewer changes, for '
        f'{1 - steady.mean_objective / afresh.mean_objective:.2%} less objective'
    )


if __name__ == '__main__':
    main()
