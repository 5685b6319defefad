"""The schedule on a shared channel, against hand calculation and against the model's R."""

import numpy as np
import pytest

from covcomp_ros import Settings
from covcomp_ros.model.channel import Channel
from covcomp_ros.model.problem import Problem
from covcomp_ros.settings.simulator import SimulatorSettings
from covcomp_ros.sim.frame import Step
from covcomp_ros.sim.simulation import Simulation
from covcomp_ros.sim.workload import Workload

WIFI = {
    'area.polygon': [0, 0, 900, 0, 900, 600, 0, 600],
    'task.input_bits': 7e6,
    'task.output_bits': 1e6,
    'radio.channel': 'shared',
    'radio.bandwidth_hz': 2e7,
    'radio.efficiency': 0.3,
    'radio.max_rate_bps': 5e7,
    'radio.min_snr_db': 3,
}
STILL = {'uav_count': 18, 'mobility': 'static', 'compute_rate_drift': 0}


def on_a_line(clusters, places_m, compute_rate=1e9, step_s=0.25, **radio):
    """The throughput of overloaded clusters, whose tasks take 0.1 s on every link."""
    settings = SimulatorSettings(
        {'task.input_bits': 100, 'task.arrival_rate': 20, 'radio.channel': 'shared', **radio}
    )
    count = len(places_m)
    channel = Channel.from_settings(settings, np.outer(places_m, [1.0, 0, 0]))
    workload = Workload(count)
    workload.follow(clusters)
    for start_s in np.arange(0, 100, step_s):
        state = [True] * count, [compute_rate] * count, lambda _, to: np.full(len(to), 1000.0)
        workload.run(Step(start_s, start_s + step_s, *state), channel, settings)
    return workload.throughput


def loaded(load, planned=None, masters=4, **parameters):
    """A swarm in which each UAV follows the nearest of the first few, at ``load`` times R."""
    simulation = Simulation(SimulatorSettings({**WIFI, **STILL, **parameters}))
    plan = plan_for(simulation, range(masters), planned)
    simulation.settings = simulation.settings.replace({'task.arrival_rate': load * plan.rate})
    simulation.follow(plan)
    return simulation, plan


def plan_for(simulation, masters, changes=None):
    swarm, masters = simulation.snapshot(), np.array(masters)
    distances_m = np.linalg.norm(swarm.positions[:, None] - swarm.positions[masters], axis=2)
    settings = Settings({name: simulation.settings[name] for name in WIFI} | (changes or {}))
    return Problem(swarm, settings).plan(masters[distances_m.argmin(axis=1)])


@pytest.mark.parametrize('step_s', [0.07, 5.0])
def test_the_workers_of_one_master_take_turns_within_the_airtime(step_s):
    # Half of the tasks are sent, for 0.1 s each, in 60% of the time.
    clusters = {0: {0: 0.5, 1: 0.3, 2: 0.2}}
    assert on_a_line(clusters, [0, 1, 2], step_s=step_s) == pytest.approx(0.6 / 0.05)


def test_a_worker_does_not_compute_during_its_own_turn():
    # Each task holds the worker for 0.1 s on the air and 0.4 s at work.
    assert on_a_line({0: {1: 1.0}}, [0, 1], compute_rate=2.5) == pytest.approx(2)


@pytest.mark.parametrize(('range_m', 'sharing'), [(None, 4), (250, 4), (150, 3), (50, 1), (0, 1)])
def test_clusters_take_turns_with_those_in_the_interference_range(range_m, sharing):
    clusters = {master: {master + 4: 1.0} for master in range(4)}
    radio = {'radio.interference_range_m': range_m, 'radio.airtime': 0.9}
    assert on_a_line(clusters, [0, 100, 200, 300] * 2, **radio) == pytest.approx(9 / sharing)


def test_without_airtime_nothing_that_must_be_sent_ends():
    assert on_a_line({0: {0: 0.5, 1: 0.5}}, [0, 1], **{'radio.airtime': 0}) == 0


@pytest.mark.parametrize('load', [0.4, 1, 100])
@pytest.mark.parametrize('range_m', [None, 350, 0])
@pytest.mark.parametrize('compute_rates', [[0.2], [3, 0.8, 0.8], [0, 9]])
def test_a_static_swarm_achieves_the_planned_rate_at_any_load(compute_rates, range_m, load):
    reach = {'radio.interference_range_m': range_m}
    simulation, plan = loaded(load, reach, seed=1, compute_rates=compute_rates, **reach)
    simulation.advance(25)
    assert plan.rate > 0
    assert simulation.workload.throughput == pytest.approx(plan.rate, rel=1e-6)


@pytest.mark.parametrize('load', [1, 1.2])
def test_tasks_are_completed_at_the_planned_rate_and_no_faster(load):
    simulation, plan = loaded(load, compute_rates=[0.8] * 4 + [3] * 14)
    assert plan.limited_by['cause'] == 'airtime'
    simulation.advance(120)
    assert simulation.workload.completed_tasks == pytest.approx(4 * 120 * plan.rate, rel=0.02)


def test_a_plan_that_counts_on_a_channel_for_each_link_falls_short():
    simulation, plan = loaded(1, {'radio.channel': 'orthogonal'}, compute_rate=3)
    simulation.advance(60)
    assert plan.airtime > 2
    assert simulation.workload.throughput == pytest.approx(plan.rate * 0.6 / plan.airtime)


def test_what_is_sent_over_a_dead_link_is_lost_and_holds_up_no_frame():
    simulation, plan = loaded(1, masters=1, compute_rate=1)
    simulation.advance(5.5)
    simulation.settings = simulation.settings.replace({'radio.min_snr_db': 200})
    simulation.advance(2)
    workload = simulation.workload
    completed, lost = workload.completed_tasks, workload.lost_tasks
    simulation.advance(10)
    # The master still computes its own, at 1 task a second.
    assert workload.completed_tasks - completed == pytest.approx(10)
    assert workload.lost_tasks - lost == pytest.approx(10 * (plan.rate - 1))


def test_changes_of_role_and_of_channel_neither_lose_nor_invent_tasks():
    moving = {'mobility': 'flocks', 'compute_rate': 2, 'fading_db': 3, 'radio.min_snr_db': None}
    simulation, plan = loaded(2, masters=3, **moving)
    random, workload = np.random.default_rng(0), simulation.workload
    for channel in random.choice(['shared', 'shared', 'orthogonal'], 40).tolist():
        simulation.settings = simulation.settings.replace({'radio.channel': channel})
        simulation.follow(plan_for(simulation, random.choice(18, 3, replace=False)))
        simulation.advance(0.7)
    simulation.settings = simulation.settings.replace(
        {'task.arrival_rate': 0, 'radio.channel': 'shared'}
    )
    while workload.backlog and simulation.time_s < 1000:
        simulation.advance(10)
    assert (workload.backlog, workload.completed_tasks) == (0, pytest.approx(6 * plan.rate * 28))
