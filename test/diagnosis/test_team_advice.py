"""Advice for teams with pooled computers, stations, relays, latency limits and zones is true."""

import json
import re
from collections import Counter

import numpy as np
import pytest

from benchmarks.radio.surveys import wifi_settings
from covcomp_ros import Settings, Swarm, frontier
from covcomp_ros.diagnosis.infeasibility import explain_infeasibility
from covcomp_ros.diagnosis.pooling_gain import pooling_gain
from covcomp_ros.diagnosis.role_changes import describe_decision
from covcomp_ros.model.problem import Problem, with_setting
from covcomp_ros.model.swarm import altered
from covcomp_ros.replanning.steady.deciding import Decision
from covcomp_ros.solvers.solve import solve
from support.command_line import covcomp

ROAD = {'dimensions': 1, 'area.x_range': [0, 80], 'coverage_radius_m': 10, 'task.input_bits': 0}


def random_team(seed, sharing):
    """Six UAVs along a strip that is three radio ranges long."""
    random = np.random.default_rng(seed)
    rates = random.choice([0, 0.5, 2, 12], 6)
    rates[5] = random.choice([2, 40])
    swarm = Swarm(random.uniform(0, [1500, 200, 100], (6, 3)), compute_rates=rates)
    settings = {
        'sharing': sharing,
        'time_budget_s': 0,
        'objective': ['max_coverage', 'max_rate'][seed % 7 == 0],
        'min_coverage': 0.8,
        'task.arrival_rate': random.choice([3, 6, 14]),
        'task.input_bits': random.choice([1e6, 6e6]),
        'task.max_latency_s': [None, 0.15, 0.6][random.integers(3)],
        'area.polygon': [0, 0, 1500, 0, 1500, 200, 0, 200],
        'coverage_radius_m': 150,
        'zones.fire.polygon': [0, 0, 400, 0, 0, 200],
        'zones.fire.weight': random.choice([0, 5]),
        'radio.channel': ['shared', 'orthogonal'][seed % 2],
        'radio.max_hops': int(random.integers(1, 3)),
        'stations': swarm.names[5 : 5 + random.integers(2)],
        'required_masters': swarm.names[: random.integers(5)],
    }
    return Problem(swarm, wifi_settings().replace(settings))


def following(cure, problem, plan):
    """The kind of a cure, and the problem after it, as a user would read it."""
    swarm, settings, names = problem.swarm, problem.settings, re.findall(r"'(\w+)'", cure)
    if found := re.match(r'add (\S+) tasks/s of compute', cure):
        rates = swarm.compute_rates + float(found[1]) * problem.named(plan.masters)
        return 'compute', Problem(altered(swarm, compute_rates=rates), settings)
    if found := re.search(r'at least (\S+) Mbit/s', cure):
        pairs = [(name, names[-1]) for name in names[:-1]] or [
            (name, plan.master_of[name]) for name, bps in plan.link_bps.items() if bps == 0
        ]
        links = dict.fromkeys(pairs, float(found[1]) * 1e6)
        return 'link', Problem(altered(swarm, link_rates=links), settings)
    if found := re.fullmatch(r'remove .* from (\w+)', cure):
        parameter, value = found[1], [name for name in settings[found[1]] if name not in names]
    else:
        parameter, value = re.match(r'\w+ (\S+) to (\S+)', cure).groups()
        value = value if parameter == 'sharing' else json.loads(value)
    return parameter, Problem(swarm, settings.replace({parameter: value}))


def followed_cures(sharing, seeds):
    followed = Counter()
    for seed in seeds:
        plan = solve(problem := random_team(seed, sharing))
        if reason := explain_infeasibility(problem, plan):
            for cure in filter(None, reason.partition('; ')[2].split(', or ')):
                kind, cured = following(cure, problem, plan)
                assert solve(cured).feasible, (seed, cure, reason)
                followed[kind] += 1
    return followed


@pytest.mark.parametrize(
    ('sharing', 'own_cures'),
    [('pooled', ['task.input_bits', 'task.max_latency_s']), ('clusters', ['sharing'])],
)
def test_following_any_advice_makes_the_plan_feasible(sharing, own_cures):
    usual = 'compute link required_masters coverage_radius_m'
    assert followed_cures(sharing, range(40)).keys() >= {*usual.split(), *own_cures}


@pytest.mark.parametrize(
    ('parameters', 'expected'),
    [
        ({}, "no master has a link to 'uav_3'; link 'uav_3' to 'uav_0' with at least 1.7 Mbit/s"),
        ({'stations': [], 'required_masters': ['uav_0', 'uav_3']}, "'uav_0' has no link to any"),
        ({'radio.max_hops': 2}, 'raise radio.max_hops to 3'),
        # Three links take 0.1 s each, and the computer another 0.1 s.
        (
            {'radio.max_hops': 3, 'task.max_latency_s': 0.2},
            "the links to 'uav_0' are too slow for task.max_latency_s 0.2, and a compute rate of 0 "
            "bars 'uav_0', 'uav_1', 'uav_2' from computing; raise task.max_latency_s to 0.4,",
        ),
    ],
)
def test_a_camera_far_from_the_only_computer_is_told_what_parts_them(parameters, expected):
    swarm = Swarm([[0], [500], [1000], [1500]], compute_rates=[0, 0, 0, 10])
    mission = {'sharing': 'pooled', 'radio.max_rate_bps': 1e7, 'task.input_bits': 1e6}
    only_first = {'required_masters': ['uav_0'], 'stations': swarm.names[1:]}
    problem = Problem(swarm, wifi_settings().replace(mission | only_first | parameters))
    assert expected in explain_infeasibility(problem, solve(problem))


@pytest.mark.parametrize('seed', range(12))
def test_what_limits_a_pool_raises_its_rate_when_it_is_eased(seed):
    problem = random_team(seed, 'pooled')
    plan = problem.plan(roles := np.array([0, 1, 2, 0, 0, 0]))
    eased = {
        'airtime': with_setting(problem, 'radio.airtime', 0.7),
        'link': problem.replace(
            settings=problem.settings.replace({'task.input_bits': 0, 'radio.min_snr_db': None})
        ),
        'compute': problem.replace(
            swarm=altered(problem.swarm, compute_rates=2 * problem.swarm.compute_rates + 7)
        ),
    }
    assert eased[plan.limited_by['cause']].rate(roles) > plan.rate * 1.001


def cameras_and_a_van(van_rate=8, **parameters):
    """Each camera sees a quarter of the road, and cannot compute."""
    swarm = Swarm(
        [[10], [30], [50], [70], [40]], names=[*'abcd', 'van'], compute_rates=[0] * 4 + [van_rate]
    )
    return Problem(
        swarm, Settings(ROAD | {'stations': ['van'], 'task.arrival_rate': 2} | parameters)
    )


@pytest.mark.parametrize(
    ('parameters', 'is_offered'),
    [({}, True), ({'van_rate': 3}, False), ({'solver': 'algorithm1'}, False)],
)
def test_pooling_is_offered_only_where_it_helps_and_the_solver_allows_it(parameters, is_offered):
    problem = cameras_and_a_van(**parameters)
    gain = pooling_gain(problem, problem.plan(np.zeros(5, dtype=int)))
    assert ('at least 100.0% instead of 25.0%' in gain) if is_offered else gain is None
    problem = with_setting(problem, 'required_masters', ['a', 'b'])
    reason = explain_infeasibility(problem, problem.plan(np.array([0, 1, 0, 0, 0])))
    assert ('set sharing to pooled' in reason) == is_offered


def test_the_command_tells_of_pooling_beside_its_json(tmp_path):
    (table := tmp_path / 'team.csv').write_text(
        'name,x,y,compute_rate\na,0,0,0\nb,900,0,0\nc,0,9,9\n'
    )
    run = covcomp('plan', table, '--json', '-p', 'stations:=[c]', '-p', 'task.input_bits:=0')
    assert json.loads(run.out)['sharing'] == 'clusters'
    assert [line for line in run.err if line.endswith('try -p sharing:=pooled')]


def test_the_frontier_warns_of_a_master_that_reaches_no_station():
    swarm = Swarm([[0], [5000]], names=['a', 'van'])
    with pytest.warns(UserWarning, match='no path from a to any station'):
        frontier(swarm, wifi_settings().replace({'stations': ['van']}))


def test_the_log_tells_of_a_turn_to_pooling_and_not_of_workers_changing_master():
    clustered = cameras_and_a_van()
    pooled, roles = with_setting(clustered, 'sharing', 'pooled'), np.array([0, 1, 0, 1, 0])
    decision = Decision(problem=pooled, plan=pooled.plan(roles), previous=clustered.plan(roles))
    assert describe_decision(decision) == 'roles kept: sharing is now pooled'
