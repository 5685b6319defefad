"""What steady roles save and cost: moving UAVs, through the live planner's own `Replanner`."""

import argparse
from collections.abc import Iterator
from itertools import groupby, islice, pairwise

import numpy as np

from covcomp_ros import Plan, Settings, Swarm, solve
from covcomp_ros.model.objective import Objective
from covcomp_ros.model.problem import Problem
from covcomp_ros.replanning.replanner import Replanner
from covcomp_ros.replanning.searchers import InlineSearcher, Job
from covcomp_ros.settings.simulator import SimulatorSettings
from covcomp_ros.sim.airspace import PAPER_SQUARE
from covcomp_ros.sim.simulation import Simulation
from covcomp_ros.tracking.clock import Instant

TICK_S = 0.25


class SlowSearcher(InlineSearcher):
    """Each search takes this long on the flight's clock, as on a slow or busy computer."""

    def __init__(self, search_s: float) -> None:
        super().__init__()
        self._search_s = search_s

    def start(self, job: Job, wall_s: float) -> None:
        super().start(job, wall_s + self._search_s - job.problem.settings['time_budget_s'])


def wandering(seed: int) -> Iterator[Swarm]:
    """50 UAVs at 15 m/s, each heading for one random place after another."""
    settings = {'uav_count': 50, 'speed_mps': 15, 'mobility': 'random_waypoint', 'seed': seed}
    simulation = Simulation(SimulatorSettings(settings))
    while True:
        yield simulation.snapshot()
        simulation.advance(TICK_S)


def rotating() -> Iterator[Swarm]:
    """Two rings of ten drones turn in opposite directions over a field, once in 40 s."""
    angles, radii_m = np.linspace(0, 4 * np.pi, 20, endpoint=False), np.repeat([40, 85], 10)
    while True:
        yield Swarm(radii_m[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]))
        angles = angles + np.repeat([-1, 1], 10) * 2 * np.pi * TICK_S / 40


def replanned(
    swarms: Iterator[Swarm], settings: Settings, ticks: int, search_s: float
) -> list[Plan]:
    replanner = Replanner('benchmark', settings, SlowSearcher(search_s), Instant(0, 0))
    plans = []
    for tick, swarm in enumerate(islice(swarms, ticks)):
        now = Instant(tick * TICK_S, tick * TICK_S)
        is_due = replanner.is_due(set(swarm.names), now)
        if is_due and replanner.step(Problem(swarm, settings), now, now.swarm_s):
            plans.append(replanner.plan)
    return plans[3:]  # The first ones may come before any search has ended.


def afresh(swarms: Iterator[Swarm], settings: Settings, ticks: int) -> list[Plan]:
    each_second = islice(swarms, 0, ticks, round(1 / TICK_S))
    return [solve(swarm, settings) for swarm in each_second][3:]


def print_row(name: str, plans: list[Plan], settings: Settings, seconds: float) -> None:
    objective = Objective.from_settings(settings)
    changes = sum(
        len(new.master_of.items() - old.master_of.items()) for old, new in pairwise(plans)
    )
    flips = sum(len({*new.masters} ^ {*old.masters}) for old, new in pairwise(plans))
    values = [plan.feasible * objective.value(plan.coverage, plan.rate) for plan in plans]
    spells = [
        len(list(spell)) * seconds / len(plans)
        for uav in plans[0].master_of
        for is_master, spell in groupby(uav in plan.masters for plan in plans)
        if is_master
    ]
    print(
        f'| {name} | {changes} | {flips} | {np.median(spells):.0f} s | {np.mean(values):.3f} | '
        f'{sum(not plan.feasible for plan in plans)} of {len(plans)} |',
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--minutes', type=float, default=5, help='of each flight')
    parser.add_argument('--objective', default='max_coverage')
    parser.add_argument('--seed', type=int, default=0)
    parser.add_argument('--only', choices=['wandering', 'rotating'])
    parser.add_argument('--no-afresh', action='store_true')
    options = parser.parse_args()
    seconds = 60 * options.minutes
    ticks = round(seconds / TICK_S)
    # Middling goals for the other objectives.
    goal = {'objective': options.objective, 'min_coverage': 0.6, 'coverage_weight': 10}
    print('| run | changes | role flips | median time as master | objective | infeasible |')
    print('| --- ' * 6 + '|')
    if options.only != 'rotating':
        settings = Settings(goal | {'area.polygon': PAPER_SQUARE, 'seed': options.seed})
        if not options.no_afresh:
            plans = afresh(wandering(options.seed), settings, ticks)
            print_row('wandering, each plan afresh', plans, settings, seconds)
        for search_s in 0.25, 1.5:
            plans = replanned(wandering(options.seed), settings, ticks, search_s)
            print_row(f'wandering, searches of {search_s:g} s', plans, settings, seconds)
    if options.only != 'wandering':
        field = {'area.polygon': [-100, -50, 100, -50, 100, 50, -100, 50], 'coverage_radius_m': 40}
        for hold_s in 0, 10, 30:
            changes = {'task.arrival_rate': 0.8, 'time_budget_s': 0.1, 'min_role_time_s': hold_s}
            settings = Settings(goal | field | changes)
            plans = replanned(rotating(), settings, ticks, TICK_S)
            print_row(f'rotating, `min_role_time_s` {hold_s}', plans, settings, seconds)


if __name__ == '__main__':
    main()
