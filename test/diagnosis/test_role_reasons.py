"""The lines of --explain."""

import json

import numpy as np
import pytest

from covcomp_ros import Settings, Swarm
from covcomp_ros.diagnosis.contributions import own_coverage
from covcomp_ros.diagnosis.role_reasons import role_reasons
from covcomp_ros.model.problem import Problem
from support.command_line import GPS_EXAMPLE, covcomp

# Each UAV sees 20 m of the road. name: (x, z, compute rate, charge, master)
UAVS = {
    'm': (10, 50, 1, 1, 'm'),
    'blind': (20, 50, 0, 1, 'blind'),
    'hiding': (28, 50, 2, 1, 'hiding'),
    'w': (43, 50, 4, 1, 'm'),
    'slow': (90, 50, 0.5, 1, 'm'),
    'helper': (20, 50, 4, 1, 'blind'),
    'lost': (10, 50, 1, 1, 'm'),
    'landed': (60, 0, 0, 1, 'blind'),
    'empty': (70, 50, 1, 0.1, 'blind'),
}
SETTINGS = {
    'dimensions': 1,
    'area.x_range': [0, 100],
    'coverage_radius_m': 10,
    'task.input_bits': 1e6,
    'radio.channel': 'shared',
    'radio.airtime': 1,
    'required_masters': ['blind'],
    'excluded_masters': ['landed'],
    'min_master_height_m': 5,
    'battery.min_master': 0.3,
    'battery.min_worker': 0.2,
}


def reasons(master_of):
    x, z, rates, charges, _ = zip(*UAVS.values(), strict=True)
    links = {('m', 'w'): 4e6, ('m', 'slow'): 1e6, ('m', 'lost'): 0, ('blind', 'helper'): 4e6}
    positions = np.column_stack([x, np.zeros(len(x)), z])
    swarm = Swarm(positions, names=UAVS, compute_rates=rates, batteries=charges, link_rates=links)
    problem = Problem(swarm, Settings(SETTINGS))
    plan = problem.plan(np.array([[*UAVS].index(master) for master in master_of]))
    return role_reasons(problem, plan)


def test_each_uav_gets_its_ground_its_work_or_the_rule_that_bars_it():
    assert reasons([uav[-1] for uav in UAVS.values()]) == {
        'm': 'only it sees 10.0% of the area',
        'blind': 'required_masters names it; it sees no ground of its own; '
        'it computes nothing, since its compute rate is 0',
        'hiding': 'only it sees 8.0% of the area',
        # The rate is 2, which m reaches with half of what w could add.
        'w': 'adds 1 tasks/s to m (link: 4 Mbit/s); as a master it would add 15.0% of the area',
        'slow': 'gets no tasks from m, since members with quicker links carry them all; '
        'as a master it would add 20.0% of the area, but alone it computes only 0.5 tasks/s',
        'helper': 'adds 2 tasks/s to blind (link: 4 Mbit/s); as a master it would add no ground',
        'lost': 'gets no tasks from m, since its link is dead; as a master it would add no ground',
        'landed': 'gets no tasks from blind, since its compute rate is 0; no master, since '
        'excluded_masters names it and its height 0 is below min_master_height_m 5',
        'empty': 'gets no tasks from blind, since its charge 0.1 is below battery.min_worker 0.2; '
        'no master, since its charge 0.1 is below battery.min_master 0.3',
    }


@pytest.mark.parametrize('dimensions', [1, 2, 3])
def test_own_ground_is_the_coverage_that_is_lost_or_won_with_the_uav(dimensions):
    random = np.random.default_rng(dimensions)
    swarm = Swarm(random.uniform(0, 100, (24, 3)), coverage_radii=random.uniform(0, 45, 24))
    problem, masters = Problem(swarm, Settings({'dimensions': dimensions})), np.arange(18)
    expected = [
        problem.coverage(np.union1d(masters, [uav])) - problem.coverage(np.setdiff1d(masters, uav))
        for uav in range(24)
    ]
    shares = [own_coverage(problem, uav, masters) for uav in range(problem.size)]
    assert shares == pytest.approx(expected, abs=1e-8)


def test_a_worker_that_could_sense_alone_is_told_what_its_cluster_would_lose():
    swarm = Swarm([[10], [50]], names=['slow', 'fast'], compute_rates=[0.5, 8])
    road = {'dimensions': 1, 'area.x_range': [0, 100], 'coverage_radius_m': 10}
    problem = Problem(swarm, Settings(road))
    assert role_reasons(problem, problem.plan(np.array([0, 0])))['fast'].endswith(
        'as a master it would add 20.0% of the area, but slow would be left with 0.5 tasks/s'
    )


def pooled_reasons(masters, rates, links=(), **parameters):
    """UAVs stand 20 m apart, and tasks of 1 Mbit cross a link in 0.25 s unless it is given."""
    names = list(rates)
    positions = [[10 + 20 * place] for place in range(len(names))]
    swarm = Swarm(positions, names=names, compute_rates=[*rates.values()], link_rates=dict(links))
    road = {'dimensions': 1, 'area.x_range': [0, 200], 'coverage_radius_m': 10}
    radio = {'task.input_bits': 1e6, 'radio.max_rate_bps': 4e6, 'sharing': 'pooled'}
    problem = Problem(swarm, Settings(road | radio | parameters))
    roles = [names.index(name if name in masters else masters[0]) for name in names]
    return role_reasons(problem, problem.plan(np.array(roles)))


def test_a_pooled_worker_is_told_each_master_with_its_own_link():
    # A task of a takes the van 0.5 s, and one of b 0.75 s, so both have 0.8 a second.
    told = pooled_reasons('ab', {'a': 0, 'b': 0, 'van': 4}, {('b', 'van'): 2e6}, stations=['van'])
    assert set(told['van'].removeprefix('adds ').partition(';')[0].split(', ')) == {
        '0.8 tasks/s to a (link: 4 Mbit/s)',
        '0.8 tasks/s to b (link: 2 Mbit/s)',
    }


def test_a_master_that_computes_for_many_is_told_the_first_few_and_the_sum_of_the_rest():
    # R / 4 for itself and 6 R / 2 for the others fill its time, at R = 4 / 13.
    told = pooled_reasons('abcdefg', {'a': 4} | dict.fromkeys('bcdefg', 0))
    assert told['a'].count('0.308 tasks/s to') == 4
    assert told['a'].endswith(', and 0.615 tasks/s to 2 more')


@pytest.mark.parametrize(
    ('arriving', 'cost'), [(1, ''), (2, ', but the rate would be 1.33 tasks/s')]
)
def test_a_camera_without_a_computer_costs_a_pool_only_what_the_others_must_do(arriving, cost):
    told = pooled_reasons('a', {'a': 4, 'b': 0}, **{'task.arrival_rate': arriving})
    assert told['b'].endswith(f'as a master it would add 10.0% of the area{cost}')


@pytest.mark.parametrize(
    ('sharing', 'link_bps', 'why'),
    [
        ('pooled', 0, 'gets no tasks, since it has no link to any master'),
        ('pooled', 1e6, 'gets no tasks, since with the transfer, one would take over task.max_l'),
        ('clusters', 1e6, 'gets no tasks from a, since with the transfer, one would take over'),
    ],
)
def test_an_idle_worker_is_told_what_keeps_tasks_from_it(sharing, link_bps, why):
    parameters = {'sharing': sharing, 'task.max_latency_s': 1.0}
    told = pooled_reasons('a', {'a': 4, 'b': 4}, {('a', 'b'): link_bps}, **parameters)
    assert told['b'].startswith(why)


def test_beside_json_the_reasons_go_to_standard_error():
    result = covcomp('plan', GPS_EXAMPLE, '--explain', '--json')
    names = [uav['name'] for uav in json.loads(result.out)['uavs']]
    assert set(names) <= {line.partition(' ')[0] for line in result.err}
