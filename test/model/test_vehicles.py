"""Cameras, heights and batteries, and coverage with unequal radii and holes."""

import numpy as np
import pytest

from covcomp_ros import Plan, Settings, Swarm, solve
from covcomp_ros.model.area import Area, Part
from covcomp_ros.model.mission import Mission
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.restrictions import SILENT_DISPATCHER
from support.schemas import check_document


def box(x0, y0, x1, y1):
    return (x0, y0, x1, y0, x1, y1, x0, y1)


def test_a_radius_is_the_uavs_own_or_else_its_cameras_from_zero_up_to_the_limit():
    swarm = Swarm([[0, 0, z] for z in (5, 60, 900, 60)], coverage_radii=[None, None, None, 300])
    settings = Settings({'camera.fov_deg': 90, 'ground_z_m': 10, 'coverage_radius_m': 200})
    assert Problem(swarm, settings).radii_m == pytest.approx([0, 50, 200, 300])


def test_limits_bar_masters_even_required_ones_and_an_unknown_charge_restricts_nothing():
    swarm = Swarm([[0, 0, z] for z in (11, 50, 50, 50, 12)], batteries=[1, 0.25, 0.1, None, 0.3])
    limits = {'min_master_height_m': 2, 'battery.min_master': 0.3, 'battery.min_worker': 0.2}
    settings = Settings(limits | {'ground_z_m': 10, 'required_masters': ['uav_1']})
    problem = Problem(swarm, settings)
    assert problem.eligible.tolist() == [False, False, False, True, True]
    assert not problem.required.any()
    fractions = problem.plan(np.full(5, 3)).task_fractions
    assert [name for name, fraction in fractions.items() if not fraction] == ['uav_2']

    latched = problem.replace(restrictions={'battery.min_master': {'uav_4'}})
    assert latched.eligible.tolist() == [False, False, False, True, False]


@pytest.mark.parametrize(
    ('rules', 'eligible'),
    [
        ({}, [False, True]),
        ({'required_masters': ['uav_0']}, [True, True]),
        ({'excluded_masters': ['uav_1']}, [True, False]),
        ({'battery.min_master': 0.5}, [True, False]),
    ],
)
def test_a_silent_dispatcher_gets_no_tasks_and_senses_only_if_it_must(rules, eligible):
    swarm = Swarm([[0], [0]], compute_rates=[1, 2], batteries=[1, 0.1])
    problem = Problem(swarm, Settings(rules), restrictions={SILENT_DISPATCHER: {'uav_0'}})
    assert problem.eligible.tolist() == eligible
    assert problem.compute_rates.tolist() == [0, 2]


def test_a_master_with_a_compute_rate_of_zero_sends_all_its_tasks():
    plan = Problem(Swarm([[0], [0]], compute_rates=[0, 2]), Settings()).plan(np.array([0, 0]))
    assert (plan.rate, plan.task_fractions) == (2, {'uav_0': 0, 'uav_1': 1})


def test_a_station_computes_but_neither_senses_nor_adds_to_an_unset_area():
    swarm = Swarm([[0, 0], [9000, 0]], names=['uav', 'van'], compute_rates=[1, 80])
    plan = solve(swarm, {'stations': ['van'], 'task.input_bits': 0})
    assert (plan.masters, plan.rate, plan.coverage) == (('uav',), 81, 1)


@pytest.mark.parametrize(
    ('limit_s', 'rates'), [(None, [1, 2, 4]), (1, [1, 2, 4]), (0.5, [0, 2, 4]), (0.3, [0, 0, 4])]
)
def test_a_member_gets_no_tasks_that_would_end_too_late(limit_s, rates):
    # On board a task takes 1 s. The others compute for 0.1 s, after 0.4 s and 0.15 s on the air.
    links = {('uav_0', 'uav_1'): 2.5e6, ('uav_0', 'uav_2'): 1e6 / 0.15}
    swarm = Swarm([[0]] * 3, compute_rates=[1, 10, 10], link_rates=links)
    settings = Settings({'task.input_bits': 1e6, 'task.max_latency_s': limit_s})
    plan = Problem(swarm, settings).plan(np.zeros(3, dtype=int))
    assert plan.rate == pytest.approx(sum(rates))
    assert list(plan.task_fractions.values()) == pytest.approx(np.divide(rates, sum(rates)))


def in_two_fields(swarm, **changes):
    parts = Part(box(700, 0, 900, 300)), Part(box(0, 0, 600, 400), (box(200, 100, 350, 300),))
    settings = Settings({'area.file': 'fields.kml'} | changes)
    return Problem(swarm, settings, Mission(settings, {'area.file': Area(parts, False)}).region())


@pytest.mark.parametrize('dimensions', [2, 3])
@pytest.mark.parametrize('seed', range(3))
def test_coverage_with_unequal_radii_and_holes_agrees_with_counting_points(dimensions, seed):
    from scipy.stats.qmc import Sobol

    random = np.random.default_rng(seed)
    positions = random.uniform(0, [900, 400, 100], (10, 3))
    radii_m = np.append(random.uniform(20, 160, 9), 0)
    swarm = Swarm(positions, coverage_radii=radii_m)
    problem = in_two_fields(swarm, dimensions=dimensions, **{'area.z_range': [0, 100]})

    points = Sobol(3, seed=seed).random_base2(18) * [900, 400, 100]
    x, y, _ = points.T
    in_hole = (abs(x - 275) < 75) & (abs(y - 200) < 100)
    points = points[((x < 600) & ~in_hole) | ((x > 700) & (y < 300))]
    seen = np.zeros(len(points), dtype=bool)
    for position, radius_m in zip(positions, radii_m, strict=True):
        seen |= ((points - position)[:, :dimensions] ** 2).sum(axis=1) < radius_m**2
    assert problem.coverage(np.arange(10)) == pytest.approx(seen.mean(), abs=1e-3)


def test_a_plan_carries_every_part_and_hole():
    plan = in_two_fields(Swarm([[0, 0]])).plan(np.array([0]))
    document = plan.to_dict()
    check_document(document)
    assert document['region']['polygon'] == list(box(0, 0, 600, 400))
    assert document['region']['parts'][1]['holes'] == [list(box(200, 100, 350, 300))]
    assert Plan.from_dict(document) == plan
