"""The frame schedule, against hand calculation and against the model's R."""

import numpy as np
import pytest

from covcomp_ros import InputError, Settings
from covcomp_ros.model.channel import Channel
from covcomp_ros.model.plan import cluster_fractions, with_fractions
from covcomp_ros.model.problem import Problem
from covcomp_ros.settings.simulator import SimulatorSettings
from covcomp_ros.sim.frame import Frame, Step
from covcomp_ros.sim.simulation import Simulation
from covcomp_ros.sim.turns import Turns

TASK = {'task.input_bits': 3e6, 'task.output_bits': 1e6}
STILL = {'uav_count': 12, 'mobility': 'static', 'compute_rate_drift': 0, **TASK}


def plan_for(simulation, masters):
    """The workers are dealt out to these masters in turn."""
    swarm, masters = simulation.snapshot(), np.array(masters)
    master_of = np.resize(masters, len(swarm))
    master_of[masters] = masters
    return Problem(swarm, Settings(TASK)).plan(master_of)


def loaded(load, masters=(0, 1, 2), **parameters):
    """A swarm that follows its plan, with tasks arriving at ``load`` times the planned R."""
    simulation = Simulation(SimulatorSettings({**STILL, **parameters}))
    plan = plan_for(simulation, masters)
    simulation.settings = simulation.settings.replace({'task.arrival_rate': load * plan.rate})
    simulation.follow(plan)
    return simulation, plan


def run(frames, start_s, end_s):
    step = Step(start_s, end_s, [True] * 3, [2.0, 4.0, 1.0], lambda _, to: np.full(len(to), 100.0))
    channel = Channel.from_settings(Settings(), np.zeros((3, 3)))
    turns = Turns(channel, [(frame.master, frame.fractions) for frame in frames], 0, step)
    for frame in frames:
        frame.run(step, turns.advance)


@pytest.mark.parametrize('step_s', [0.07, 1.0, 100.0])
def test_a_frame_ends_when_its_slowest_member_has_received_computed_and_answered(step_s):
    # The master computes 4 tasks for 2 s. The worker gets 6: 3 s in, 1.5 s of work, 0.6 s back.
    frame, now_s = Frame(0, 10, {0: 0.4, 1: 0.6}, (50, 10), 0.0), 0.0
    while frame.shares:
        run([frame], now_s, now_s + step_s)
        now_s += step_s
    assert frame.end_s == pytest.approx(5.1)
    assert frame.completed_tasks == pytest.approx(10)


def test_relays_carry_the_planned_rate_to_workers_that_no_direct_link_reaches():
    radio = {'radio.min_snr_db': -6, 'radio.max_hops': 3}
    simulation = Simulation(SimulatorSettings({**STILL, **radio, 'task.arrival_rate': 9}))
    direct, relayed = (
        Problem(simulation.snapshot(), Settings({**TASK, **radio, **hops})).plan(np.zeros(12, int))
        for hops in ({'radio.max_hops': 1}, {})
    )
    assert relayed.rate > 1.3 * direct.rate
    simulation.follow(relayed)
    simulation.advance(600)
    assert simulation.workload.throughput == pytest.approx(relayed.rate, rel=0.03)


def test_a_worker_with_shares_of_two_masters_splits_its_time_between_them():
    frames = [Frame(master, 3, {2: 1.0}, (0, 0), 0.0) for master in (0, 1)]
    for second in range(7):
        run(frames, second, second + 1)
    assert [frame.end_s for frame in frames] == pytest.approx([6, 6])


@pytest.mark.parametrize('seed', range(3))
@pytest.mark.parametrize('load', [0.5, 1, 1e6])
def test_a_static_swarm_achieves_the_planned_rate_at_any_load(seed, load):
    simulation, plan = loaded(load, seed=seed)
    simulation.advance(30)
    assert simulation.workload.throughput == pytest.approx(plan.rate, rel=1e-6)


def test_overloaded_clusters_complete_tasks_at_their_planned_rates():
    simulation, plan = loaded(100)
    simulation.advance(300)
    planned = 300 * sum(plan.cluster_rates.values())
    assert simulation.workload.completed_tasks == pytest.approx(planned, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize('load', [0.7, 0.99, 1.0, 1.01, 1.3])
def test_the_backlog_is_bounded_exactly_when_the_rate_meets_the_arrivals(load):
    simulation, plan = loaded(load)
    arrival_rate = load * plan.rate
    simulation.advance(600)
    # In each cluster, one frame is under way while the next one fills.
    bound = 2 * arrival_rate * len(plan.masters)
    shortfall = sum(max(arrival_rate - rate, 0) for rate in plan.cluster_rates.values())
    assert 0 <= simulation.workload.backlog - 600 * shortfall <= bound
    assert (simulation.workload.backlog <= bound) == (load <= 1)


def with_all_fractions(plan, fraction):
    """The simulator scales each cluster's fractions to a sum of 1."""
    clusters = cluster_fractions(plan).items()
    return with_fractions(
        plan, {master: dict.fromkeys(uavs, fraction) for master, uavs in clusters}
    )


def test_equal_fractions_do_worse_and_cannot_keep_up():
    (optimal, plan), (equal, _) = loaded(0.95), loaded(0.95)
    equal.follow(with_all_fractions(plan, 1.0))
    optimal.advance(300)
    equal.advance(300)
    assert equal.workload.throughput < 0.9 * optimal.workload.throughput
    assert equal.workload.backlog > 5 * optimal.workload.backlog


def test_a_plan_that_is_not_renewed_falls_behind_as_the_swarm_moves():
    (renewed, _), (stale, _) = (loaded(5, mobility='random_waypoint') for _ in range(2))
    for _ in range(100):
        renewed.follow(plan_for(renewed, [0, 1, 2]))
        renewed.advance(3)
    stale.advance(300)
    assert stale.workload.completed_tasks < 0.9 * renewed.workload.completed_tasks


def test_a_frame_that_is_stuck_on_a_link_lowers_the_throughput_before_it_ends():
    simulation, plan = loaded(1)
    simulation.advance(10)
    simulation.settings = simulation.settings.replace({'radio.tx_power_dbm': -200})
    simulation.advance(20)
    assert simulation.workload.throughput < 0.1 * plan.rate


def test_a_dead_workers_share_is_lost_until_the_plan_drops_it():
    simulation, plan = loaded(0.5, masters=[0])
    simulation.settings = simulation.settings.replace({'failed_uavs': ['uav_11']})
    simulation.advance(100)
    workload = simulation.workload
    lost_share = workload.lost_tasks / (workload.lost_tasks + workload.completed_tasks)
    assert lost_share == pytest.approx(plan.task_fractions['uav_11'], rel=0.02)
    simulation.follow(plan_for(simulation, [0]))
    lost = workload.lost_tasks
    simulation.advance(20)
    assert workload.lost_tasks == pytest.approx(lost)


def test_a_dead_master_loses_its_backlog_and_achieves_nothing():
    simulation, _ = loaded(3, masters=[0])
    simulation.advance(10)
    backlog = simulation.workload.backlog
    assert simulation.fail_one() == 'uav_0'
    simulation.advance(1)
    assert simulation.workload.lost_tasks == pytest.approx(backlog)
    assert simulation.workload.backlog == simulation.workload.throughput == 0


def test_changes_of_role_neither_lose_nor_invent_tasks():
    simulation, plan = loaded(2, mobility='flocks', compute_rate_drift=0.3, fading_db=3)
    random, workload = np.random.default_rng(0), simulation.workload
    for _ in range(60):
        simulation.follow(plan_for(simulation, random.choice(12, 3, replace=False)))
        simulation.advance(0.7)
    acquired = 3 * 2 * plan.rate * 42
    assert workload.backlog + workload.completed_tasks == pytest.approx(acquired)

    simulation.settings = simulation.settings.replace({'task.arrival_rate': 0})
    simulation.advance(400)
    assert (workload.backlog, workload.completed_tasks) == (0, pytest.approx(acquired))


def test_a_member_whose_fraction_is_0_is_given_nothing():
    simulation, plan = loaded(1e6, masters=[0], compute_rates=[1] + [1e6] * 11)
    alone = dict.fromkeys(plan.positions, 0.0) | {'uav_0': 1.0}
    simulation.follow(with_fractions(plan, {'uav_0': alone}))
    simulation.advance(10.5)
    # Were the others counted, the first frame would be far too large to end.
    assert simulation.workload.completed_tasks == pytest.approx(10)


def test_tasks_wait_at_a_master_whose_cluster_cannot_compute():
    simulation, plan = loaded(1, masters=[0])
    simulation.advance(5)
    simulation.settings = simulation.settings.replace({'compute_rates': [0]})
    simulation.advance(1)
    backlog = simulation.workload.backlog
    simulation.advance(10)
    assert simulation.workload.backlog == pytest.approx(backlog + 10 * plan.rate)
    assert simulation.workload.throughput == 0


def test_uavs_that_are_not_simulated_are_left_out_of_a_plan():
    _, plan = loaded(1, masters=[0, 11])
    smaller = Simulation(SimulatorSettings({**STILL, 'uav_count': 6}))
    smaller.follow(plan)
    assert list(smaller.workload.clusters) == [0]
    assert sum(smaller.workload.clusters[0].values()) == pytest.approx(1)


@pytest.mark.parametrize('fraction', [np.nan, np.inf, -0.1, 0.0])
def test_a_plan_with_impossible_fractions_is_refused(fraction):
    simulation, plan = loaded(1)
    with pytest.raises(InputError, match='task fractions of uav_0'):
        simulation.follow(with_all_fractions(plan, fraction))
