"""What the frame schedule achieves in a static swarm, beside what its plan promises."""

from benchmarks.radio.surveys import survey
from covcomp_ros import Settings, solve
from covcomp_ros.model.plan import cluster_fractions, with_fractions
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
    return simulation.workload


def with_equal_fractions(plan):
    clusters = cluster_fractions(plan).items()
    return with_fractions(plan, {m: dict.fromkeys(uavs, 1 / len(uavs)) for m, uavs in clusters})


def orthogonal_channel():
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


def on_wifi(size, seed, spread, range_m, channel, sharing='clusters'):
    """The plan of a planner that assumes ``channel``, and its schedule on a shared one."""
    swarm, settings = survey(size, seed, spread)
    goal = {'sharing': sharing, 'objective': 'max_rate', 'min_coverage': 0.4, 'time_budget_s': 0.25}
    settings = settings.replace(goal | {'radio.interference_range_m': range_m})
    shared = {name: settings[name] for name in SimulatorSettings() if name in settings}
    fleet = {'uav_count': size, 'seed': seed, 'compute_rates': swarm.compute_rates}
    simulation = Simulation(SimulatorSettings(shared | STILL | fleet))
    plan = solve(simulation.snapshot(), settings.replace({'radio.channel': channel}))
    simulation.settings = simulation.settings.replace({'task.arrival_rate': plan.rate})
    simulation.follow(plan)
    simulation.advance(DURATION_S)
    return plan, simulation.workload


def shared_channel():
    print(f'Static UAVs on one Wi-Fi channel for {DURATION_S} s, with tasks arriving at R.')
    print('UAVs  range, m  planned as  limited by  planned R  achieved  completed by a master')
    for size, spread, range_m in (6, 1, None), (12, 1, None), (48, 1, None), (48, 2, 700):
        for channel in 'shared', 'orthogonal':
            plan, schedule = on_wifi(size, 0, spread, range_m, channel)
            completed = schedule.completed_tasks / DURATION_S / len(plan.masters)
            print(
                f'{size:4}  {range_m or "unset":>8}  {channel:10}  {plan.limited_by["cause"]:10}  '
                f'{plan.rate:9.4f}  {schedule.throughput:8.4f}  {completed:21.4f}'
            )


def pooled_computers():
    print(f'The same with pooled computers, for {DURATION_S} s.')
    print('UAVs  range, m  limited by  planned R  achieved  completed by a master')
    for size, spread, range_m in (6, 1, None), (12, 1, None), (48, 1, None), (48, 2, 700):
        plan, schedule = on_wifi(size, 0, spread, range_m, 'shared', 'pooled')
        completed = schedule.completed_tasks / DURATION_S / len(plan.masters)
        print(
            f'{size:4}  {range_m or "unset":>8}  {plan.limited_by["cause"]:10}  '
            f'{plan.rate:9.4f}  {schedule.throughput:8.4f}  {completed:21.4f}'
        )


def main():
    orthogonal_channel()
    print()
    shared_channel()
    print()
    pooled_computers()


if __name__ == '__main__':
    main()
