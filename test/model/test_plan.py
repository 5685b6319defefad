"""Plans, their documents, and what users are told about them."""

import json
from dataclasses import replace

import numpy as np
import pytest

from covcomp_ros import InputError, Plan, Settings, Swarm
from covcomp_ros.diagnosis.infeasibility import explain_infeasibility
from covcomp_ros.model.plan import Header, assignment_documents, goals_of, with_goals
from covcomp_ros.model.problem import Problem

# On a 10 km road, a and b share a spot and c is alone. Each master covers 4 km.
SWARM = Swarm([[2000], [2000], [8000]], names=['a', 'b', 'c'], compute_rates=[3, 1, 2])
ROAD = Settings({'dimensions': 1, 'area.x_range': [0, 10_000], 'solver': 'algorithm1'})
HEAD = {'planner_id': 'abc', 'sequence': 4, 'epoch': 2, 'stamp': 9.5, 'valid_for_s': 3.0}


def road_plan(settings=ROAD):
    return replace(Problem(SWARM, settings).plan(np.array([1, 1, 2])), _header=Header(**HEAD))


def through_strict_json(document):
    return json.loads(json.dumps(document, allow_nan=False))


def test_the_plan_document():
    document = through_strict_json(road_plan().to_dict())
    assert document.pop('region')['x_range'] == [0, 10_000]
    assert document == {
        'schema': 'covcomp.plan/1',
        **HEAD,
        'frame_id': 'map',
        'objective': 'max_coverage',
        'feasible': True,
        'stable': True,
        'coverage': 0.8,
        'rate': 2,
        'solver': {'name': 'algorithm1', 'seconds': 0, 'upper_bound': None, 'finished': True},
        'zones': {},
        'sharing': 'clusters',
        'airtime': 0,
        'limited_by': {'cause': 'compute', 'master': 'c'},
        'uavs': [
            {'name': name, 'position': [x, 0, 0], 'role': role, 'master': to, 'task_fraction': part}
            | {'coverage_radius_m': 2000, 'link_bps': 1e15 if role == 'worker' else None}
            | {'load': pytest.approx(ROAD['task.arrival_rate'] / (2 if name == 'c' else 4))}
            for name, x, role, to, part in [
                ('a', 2000, 'worker', 'b', 0.75),
                ('b', 2000, 'master', 'b', 0.25),
                ('c', 8000, 'master', 'c', 1),
            ]
        ],
        'clusters': [
            {'master': 'b', 'rate': 4, 'latency_s': 1, 'task_fractions': {'b': 0.25, 'a': 0.75}},
            {'master': 'c', 'rate': 2, 'latency_s': 0.5, 'task_fractions': {'c': 1}},
        ],
    }


@pytest.mark.parametrize(
    ('name', 'role', 'master', 'fraction', 'fractions'),
    [
        ('a', 'worker', 'b', 0.75, {}),
        ('b', 'master', 'b', 0.25, {'a': 0.75, 'b': 0.25}),
        ('gone', 'unassigned', None, 0, {}),
    ],
)
def test_an_assignment_document(name, role, master, fraction, fractions):
    assert through_strict_json(assignment_documents(road_plan(), [name])) == [
        {
            'schema': 'covcomp.assignment/1',
            **HEAD,
            'name': name,
            'role': role,
            'master': master,
            'task_fraction': fraction,
            'task_fractions': fractions,
            'serves': [master] if master else [],
        }
    ]


def test_a_document_opens_as_the_same_plan_even_with_later_fields():
    plan = replace(road_plan(), upper_bound=0.9, solve_seconds=0.1)
    document = through_strict_json(plan.to_dict())
    for part in (document, document['region'], document['solver'], document['uavs'][0]):
        part['added_later'] = 1
    assert Plan.from_dict(document) == plan


@pytest.mark.parametrize(
    ('spoil', 'expected'),
    [
        (lambda document: document.pop('rate'), "it lacks 'rate'"),
        (lambda document: document.update(schema='covcomp.plan/2'), 'its schema is'),
        (lambda document: document.update(uavs=7), 'not a covcomp.plan/1'),
        (lambda document: document['clusters'].pop(), 'different masters'),
        (lambda document: document['uavs'].pop(0), 'a member that is not among its uavs'),
        (lambda document: document['uavs'][0].update(position=[1]), 'not a covcomp.plan/1'),
    ],
)
def test_a_broken_document_is_refused(spoil, expected):
    document = road_plan().to_dict()
    spoil(document)
    with pytest.raises(InputError, match=expected):
        Plan.from_dict(document)


@pytest.mark.parametrize(
    ('swarm', 'cause'), [(Swarm([]), 'the swarm is empty'), (SWARM, 'excluded_masters')]
)
def test_without_a_master_a_plan_is_all_zeros_and_infeasible(swarm, cause):
    settings = ROAD.replace({'excluded_masters': swarm.names, 'task.arrival_rate': 0})
    plan = Problem(swarm, settings).plan(None)
    document = through_strict_json(plan.to_dict())
    assert not any(document[key] for key in ('feasible', 'stable', 'coverage', 'rate', 'clusters'))
    assert [uav['role'] for uav in document['uavs']] == ['unassigned'] * len(swarm)
    assert Plan.from_dict(document) == plan
    assert cause in explain_infeasibility(Problem(swarm, settings), plan)


@pytest.mark.parametrize(
    ('changes', 'stable', 'cause'),
    [
        ({'task.arrival_rate': 2.5}, False, 'is 2 tasks/s, below task.arrival_rate 2.5'),
        ({'objective': 'max_rate'}, True, 'is 0.8000, below min_coverage 0.9'),
    ],
)
def test_an_unmet_constraint_is_named_with_the_figure_reached(changes, stable, cause):
    settings = ROAD.replace(changes)
    plan = road_plan(settings)
    assert (plan.feasible, plan.stable) == (False, stable)
    assert cause in explain_infeasibility(Problem(SWARM, settings), plan)


def test_an_absent_required_master_leaves_a_plan_feasible():
    assert road_plan(ROAD.replace({'required_masters': ['b', 'zed']})).feasible


def test_only_a_uav_with_a_goal_has_one_in_the_document():
    document = through_strict_json(with_goals(road_plan(), {'b': (3.0, 4.0, 5.0)}).to_dict())
    assert [uav.get('goal', 'none') for uav in document['uavs']] == ['none', [3, 4, 5], 'none']
    assert goals_of(Plan.from_dict(document)) == {'b': (3, 4, 5)}
