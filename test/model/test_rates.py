"""Equation (18), cluster rates and Proposition 1, against hand calculation."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from covcomp_ros import Settings, Swarm
from covcomp_ros.model.links import link_rate_bps
from covcomp_ros.model.plan import cluster_fractions
from covcomp_ros.model.problem import NO_MASTER, Problem
from support.strategies import problems, seeded

# With these the signal-to-noise ratio is 1500 / d²: ρ is 4 Mbit/s at 10 m and 2 Mbit/s at √500 m.
ROUND_RADIO = {
    'radio.noise_density_dbm_hz': -60,
    'radio.tx_power_dbm': 10 * math.log10(15),
    'radio.wavelength_m': 40 * math.pi,
    'radio.path_loss_exponent': 2,
}


def plan_of(master_of, positions, settings=None, **swarm):
    problem = Problem(Swarm(positions, **swarm), Settings(ROUND_RADIO | (settings or {})))
    return problem.plan(np.array(master_of))


@pytest.mark.parametrize(
    ('exponent', 'bits_per_s'),
    # At 1 km the ratio is 1e11 × (1 / 120π)² × 0.01^r = 70.362, 7.0362 and 0.70362.
    [(2, 6.15708e6), (2.5, 3.00651e6), (3, 0.768603e6)],
)
def test_the_link_rate_at_one_kilometre_in_the_papers_scenario(exponent, bits_per_s):
    settings = Settings({'radio.path_loss_exponent': exponent})
    assert link_rate_bps(np.array(1000.0), settings) == pytest.approx(bits_per_s, rel=1e-5)


def test_the_link_rate_falls_from_infinity_and_never_reaches_zero():
    rates = link_rate_bps(np.array([0, 1e-3, 10, 1e4, 1e8]), Settings())
    assert rates[0] == math.inf
    assert (np.diff(rates) < 0).all()
    assert rates[-1] > 0


def test_a_cluster_of_three():
    # w is 1 for the master, 1 / (4/4 + 1) for the near worker, 1 / (4/2 + 2) for the one above.
    positions = [[0, 0, 0], [10, 0, 0], [0, 10, 20]]
    plan = plan_of([0, 0, 0], positions, compute_rates=[1, 1, 0.5])
    assert plan.rate == pytest.approx(1.75)
    assert list(plan.task_fractions.values()) == pytest.approx([4 / 7, 2 / 7, 1 / 7])


def test_output_bits_take_link_time_too():
    plan = plan_of([0, 0], [[0], [10]], {'task.output_bits': 8e6, 'compute_rate': 1})
    assert plan.rate == pytest.approx(1 + 1 / (12 / 4 + 1))


def test_the_swarms_rate_is_that_of_its_poorest_cluster():
    plan = plan_of([0, 0, 2], [[0], [10], [50]], {'compute_rate': 1}, compute_rates=[None, 1, 1.2])
    assert plan.cluster_rates == pytest.approx({'uav_0': 1.5, 'uav_2': 1.2})
    assert plan.rate == 1.2


@pytest.mark.parametrize(('distance_m', 'input_bits'), [(0, 4e6), (1e6, 0)])
def test_a_worker_adds_all_its_compute_when_sending_takes_no_time(distance_m, input_bits):
    settings = {'task.input_bits': input_bits}
    plan = plan_of([0, 0], [[0], [distance_m]], settings, compute_rates=[1, 3])
    assert plan.rate == pytest.approx(4)


@pytest.mark.parametrize(
    ('links', 'worker_rate'),
    [
        ({('m', 'w'): 1e6}, 1 / 5),
        ({('w', 'm'): 1e6}, 1 / 5),
        ({('m', 'w'): 8e6, ('w', 'm'): 2e6}, 1 / 3),
        ({('m', 'w'): 2e6, ('w', 'm'): 8e6}, 1 / 3),
        ({('m', 'w'): 8e6, ('w', 'm'): 0}, 0),
        ({('m', 'w'): math.inf}, 1),
        ({('m', 'other'): 0, ('other', 'w'): 0}, 1 / 2),
        ({('m', 'm'): 0}, 1 / 2),
    ],
)
def test_the_lower_measured_direction_replaces_equation_18_for_its_pair(links, worker_rate):
    swarm = {'names': ['m', 'w', 'other'], 'link_rates': links}
    plan = plan_of([0, 0, 2], [[0], [10], [20]], {'compute_rate': 1}, **swarm)
    assert plan.cluster_rates['m'] == pytest.approx(1 + worker_rate)
    assert plan.task_fractions['w'] == pytest.approx(worker_rate / (1 + worker_rate))


def test_a_dead_link_carries_not_even_empty_tasks():
    links = {('uav_0', 'uav_1'): 0}
    plan = plan_of([0, 0], [[0], [0]], {'task.input_bits': 0}, link_rates=links)
    assert plan.task_fractions == {'uav_0': 1, 'uav_1': 0}


@seeded(50)
@given(problems(max_size=10, dimensions=(1,)), st.randoms(use_true_random=False))
def test_fractions_sum_to_one_and_make_all_members_finish_together(problem, random):
    # Proposition 1 is for the paper's channel, and for UAVs that can compute.
    assume(problem.compute_rates.all())
    swarm, settings = problem.swarm, problem.settings.replace({'radio.channel': 'orthogonal'})
    problem = Problem(swarm, settings)
    masters = random.sample(range(problem.size), random.randint(1, (problem.size + 1) // 2))
    roles = [uav if uav in masters else random.choice(masters) for uav in range(problem.size)]
    plan = problem.plan(np.array(roles))
    task_bits = settings['task.input_bits'] + settings['task.output_bits']
    compute_rates = dict(zip(swarm.names, problem.compute_rates, strict=True))

    def link_bps(one, other):
        pairs = {(one, other), (other, one)} & swarm.link_rates.keys()
        distance_m = math.dist(plan.positions[one], plan.positions[other])
        modelled = link_rate_bps(np.array(distance_m), settings)
        return min((swarm.link_rates[pair] for pair in pairs), default=modelled)

    clusters = cluster_fractions(plan)
    assert sorted(name for members in clusters.values() for name in members) == sorted(swarm.names)
    for master, fractions in clusters.items():
        assert sum(fractions.values()) == pytest.approx(1)
        for member, fraction in fractions.items():
            if link_bps(master, member) == 0:
                assert fraction == 0
                continue
            # Equation (1), for a frame of one task.
            finish_s = fraction * (task_bits / link_bps(master, member) + 1 / compute_rates[member])
            assert finish_s == pytest.approx(1 / plan.cluster_rates[master])


def test_earlier_roles_hold_except_for_newcomers_and_clusters_without_a_master():
    names = ['gone', 'its_worker', 'barred', 'follower', 'master', 'worker']
    earlier = plan_of([0, 0, 2, 2, 4, 4], np.zeros((6, 1)), names=names)
    swarm = Swarm(np.zeros((6, 1)), names=['new', *names[:0:-1]])
    roles = Problem(swarm, Settings({'excluded_masters': ['barred']})).roles_from(earlier)
    assert roles.tolist() == [NO_MASTER, 2, 2, NO_MASTER, NO_MASTER, NO_MASTER]
