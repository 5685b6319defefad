"""Parameters, at start-up and at run time."""

import pytest
from rcl_interfaces.srv import GetParameters

from support.area_files import FIELD, FIELD_M2, ORIGIN, POND, POND_M2, disc_m2, feature, geojson
from support.ros_swarm import WatchedPlanner, by_name, fly


def params_file(tmp_path, text):
    path = tmp_path / 'parameters.yaml'
    path.write_text(text)
    return ['--params-file', path]


@pytest.mark.slow
@pytest.mark.parametrize(
    ('setting', 'words'),
    [
        ('coverage_radius_m:=-5', ['coverage_radius_m', '-5', 'from 0.001']),
        ('objective:=best', ['objective', 'best', 'max_coverage, max_rate, weighted']),
        ('pose_topics:=[a=/9lives]', ['pose_topics', '9lives', 'digit']),
        ('battery_topics:=[battery]', ['battery_topics', 'names no UAV']),
        ('area.file:=absent.kml', ['area.file', 'absent.kml']),
        ('use_sim_time:=3', ['use_sim_time', 'BOOL']),
        ('area.polygon:=[0, 0.5, 1]', ['area.polygon', 'write 1.0 for 1']),
    ],
)
def test_a_bad_value_stops_start_up_with_one_line(ros, setting, words):
    planner = ros.start('planner', arguments=['-p', setting])
    assert planner.wait() == 2
    (line,) = (line for line in planner.log.splitlines() if '[rcl]' not in line)
    assert all(word in line for word in words)


def test_a_file_may_hold_integers_empty_lists_offsets_and_other_nodes_settings(ros, tmp_path):
    text = """
/**:
  ros__parameters:
    coverage_radius_m: 1500
    area: {polygon: [0, 0, 9000, 0, 0, 9000], geo_polygon: []}
    required_masters: []
    pose_topics: []
    offsets: {a: [10, 20, 30]}
    uav_count: 5
    min_covrage: 0.5
some_other_node:
  ros__parameters:
    seed: 7
"""
    fly(ros, 'a', 1, 2, 3)
    planner = WatchedPlanner(ros, arguments=params_file(tmp_path, text))
    plan = planner.plan_of('a')
    assert by_name(plan, 'position') == {'a': [11, 22, 33]}
    assert plan['region']['polygon'] == [0, 0, 9000, 0, 0, 9000]
    planner.logged('settings in force', 'coverage_radius_m=1500.0', 'seed=0,')
    planner.logged('WARN', 'min_covrage', 'min_coverage')
    assert 'uav_count' not in planner.process.log


def test_changes_at_run_time_take_effect_or_are_refused_with_the_reason(ros):
    fly(ros, 'a', 0)
    fly(ros, 'b', 3000)
    planner = WatchedPlanner(ros, {'plan_period_s': 600, 'coverage_radius_m': 900})
    assert len(planner.plan_of('a', 'b')['clusters']) == 1

    for refused, words in [
        ({'coverage_radius_m': -1, 'seed': 5}, 'coverage_radius_m is -1; it must be'),
        ({'required_masters': ['a'], 'excluded_masters': ['a']}, 'at most one'),
        ({'pose_topics': ['/tf']}, 'restart'),
        ({'objectve': 'weighted'}, 'nearest real one is objective'),
    ]:
        result = planner.set(refused)
        assert not result.successful
        assert words in result.reason
    request = GetParameters.Request(names=['coverage_radius_m', 'seed'])
    radius, seed = ros.call(GetParameters, f'{planner.name}/get_parameters', request).values
    assert (radius.double_value, seed.integer_value) == (900, 0)

    # `ros2 param` sends these three as text.
    changes = {'task.arrival_rate': '1e-3', 'offsets.b': '[0, 7, 0.0]', 'area.polygon': 'None'}
    assert planner.set({**changes, 'solver': 'algorithm1', 'plan_period_s': 0.1}).successful
    plan = planner.next_plan(lambda plan: len(plan['clusters']) == 2)
    assert by_name(plan, 'position')['b'] == [3000, 7, 0]
    assert (plan['solver']['name'], plan['valid_for_s']) == ('algorithm1', pytest.approx(0.3))
    assert plan['region']['coverage_radius_m'] == 900

    assert planner.set({'excluded_masters': ['a', 'b']}).successful
    plan = planner.next_plan(lambda plan: not plan['clusters'])
    assert by_name(plan, 'role') == {'a': 'unassigned', 'b': 'unassigned'}
    assert planner.set({'excluded_masters': []}).successful
    planner.next_plan(lambda plan: plan['feasible'])


def test_a_later_argument_wins_over_a_named_section_and_a_misnamed_one_is_reported(ros, tmp_path):
    text = """
/**: {ros__parameters: {seed: 1}}
/**/covcomp_planner: {ros__parameters: {coverage_radius_m: 100.0, use_sim_time: true}}
planner_node: {ros__parameters: {seed: 2}}
"""
    later = ['-p', 'coverage_radius_m:=500.0', '-p', 'use_sim_time:=false']
    planner = WatchedPlanner(ros, arguments=[*params_file(tmp_path, text), *later])
    planner.logged('settings in force', 'coverage_radius_m=500.0', 'seed=1,')
    planner.logged('WARN', "'/planner_node' is passed over")
    fly(ros, 'a', 0)
    assert planner.plan_of('a')['stamp'] > 1e9  # the wall clock's, with no /clock


def test_an_area_file_is_read_whenever_it_is_set_and_a_bad_one_is_refused(ros, tmp_path):
    def holes(plan):
        return sum(len(part['holes']) for part in plan['region'].get('parts', ()))

    path = tmp_path / 'site.geojson'
    path.write_text(geojson(feature('field', [FIELD, POND])))
    fly(ros, 'a', 100, 100)
    parameters = {'area.file': str(path), 'origin': ORIGIN, 'coverage_radius_m': 50}
    planner = WatchedPlanner(ros, parameters)
    plan = planner.plan_of('a')
    assert holes(plan) == 1
    assert plan['coverage'] == pytest.approx(disc_m2(50) / (FIELD_M2 - POND_M2), rel=0.01)

    path.write_text('{"type": ')
    result = planner.set({'area.file': str(path)})
    assert not result.successful
    assert 'area.file' in result.reason
    assert planner.set({'seed': 1}).successful
    assert holes(planner.next_plan()) == 1

    path.write_text(geojson(feature('field', [FIELD])))
    assert planner.set({'area.file': str(path)}).successful
    planner.next_plan(lambda plan: not holes(plan))
    in_degrees = [47.0, 8.0, 47.0, 8.01, 47.01, 8.0]
    assert planner.set({'area.file': 'null', 'area.polygon': in_degrees}).successful
    planner.logged('WARN', 'area.polygon', 'area.geo_polygon')


@pytest.mark.slow
def test_a_zone_is_added_weighted_and_removed_in_flight(ros, tmp_path):
    path = tmp_path / 'front.geojson'
    path.write_text(geojson(feature('front', [FIELD])))
    fly(ros, 'a', 100, 100)
    planner = WatchedPlanner(ros, {'origin': ORIGIN, 'coverage_radius_m': 50})
    planner.plan_of('a')
    assert planner.set({'zones.fire.file': str(path)}).successful
    assert planner.set({'zones.fire.weight': 10}).successful
    assert 'a number from 0' in planner.set({'zones.fire.weight': -1}).reason
    plan = planner.next_plan(lambda plan: plan['region'].get('zones', [{}])[0].get('weight') == 10)
    assert plan['zones'] == {'fire': pytest.approx(1)}
    assert planner.set({'zones.fire.file': 'null'}).successful
    planner.next_plan(lambda plan: not plan['zones'])
