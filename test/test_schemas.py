import jsonschema
import pytest

from covcomp_ros import Settings, Swarm, solve
from covcomp_ros.model.plan import assignment_documents
from support.schemas import check_document, load_schema

SMALLEST_PLAN = {
    'schema': 'covcomp.plan/1',
    'planner_id': '5f0c',
    'sequence': 41,
    'epoch': 3,
    'stamp': 1766318400.25,
    'valid_for_s': 3.0,
    'frame_id': 'map',
    'objective': 'max_coverage',
    'feasible': True,
    'stable': True,
    'coverage': 0.62,
    'rate': 1.04,
    'solver': {'name': 'refined', 'seconds': 0.24, 'upper_bound': None},
    'uavs': [
        {
            'name': 'uav_0',
            'position': [10.0, 20.0, 120.0],
            'role': 'worker',
            'master': 'uav_7',
            'task_fraction': 0.11,
        }
    ],
    'clusters': [
        {'master': 'uav_7', 'rate': 1.04, 'task_fractions': {'uav_7': 0.17, 'uav_0': 0.11}}
    ],
}
UAV = SMALLEST_PLAN['uavs'][0]


@pytest.mark.parametrize('kind', ['plan', 'assignment'])
def test_the_schema_is_itself_valid(kind):
    jsonschema.Draft7Validator.check_schema(load_schema(kind))


@pytest.mark.parametrize(
    ('size', 'parameters'),
    [
        (0, {}),
        (3, {'area.polygon': [0, 0, 900, 0, 0, 900]}),
        (3, {'dimensions': 1, 'area.x_range': [0, 900]}),
        (2, {'excluded_masters': ['uav_0', 'uav_1']}),
    ],
)
def test_what_the_planner_writes_is_valid(size, parameters):
    plan = solve(Swarm([[100 * number, 0] for number in range(size)]), Settings(parameters))
    for document in [plan.to_dict(), *assignment_documents(plan, [*plan.positions, 'gone'])]:
        check_document(document)


def test_optional_fields_may_be_absent_and_new_ones_present():
    check_document(SMALLEST_PLAN)
    solver = {**SMALLEST_PLAN['solver'], 'new': 1}
    check_document({**SMALLEST_PLAN, 'new': 1, 'solver': solver, 'uavs': [{**UAV, 'new': 1}]})


@pytest.mark.parametrize(
    'change',
    [
        {'schema': 'covcomp.plan/2'},
        {'coverage': 1.5},
        {'solver': {}},
        {'uavs': [{**UAV, 'master': None}]},
        {'uavs': [{**UAV, 'role': 'unassigned'}]},
        {'uavs': [{**UAV, 'position': [1, 2]}]},
    ],
)
def test_a_wrong_plan_is_refused(change):
    with pytest.raises(jsonschema.ValidationError):
        check_document({**SMALLEST_PLAN, **change})
