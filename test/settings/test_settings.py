"""Settings take what users mean, and refuse the rest in one line."""

import math
import pickle

import numpy as np
import pytest
import yaml

from covcomp_ros import InputError, Settings


def refusal(parameters):
    with pytest.raises(InputError) as caught:
        Settings(parameters)
    message = str(caught.value)
    assert '\n' not in message
    assert len(message) < 300
    return message


def test_the_defaults_are_the_papers_scenario():
    in_the_paper = {
        'coverage_radius_m': 2000,
        'compute_rate': 1 / 5.4,
        'task.input_bits': 4e6,
        'task.output_bits': 0,
        'task.arrival_rate': 1,
        'radio.bandwidth_hz': 1e6,
        'radio.tx_power_dbm': 0,
        'radio.noise_density_dbm_hz': -170,
        'radio.wavelength_m': 1 / 3,
        'radio.reference_distance_m': 10,
    }
    assert {name: Settings()[name] for name in in_the_paper} == in_the_paper


@pytest.mark.parametrize(
    ('name', 'given', 'stored'),
    [
        ('coverage_radius_m', 500, 500.0),
        ('coverage_radius_m', np.float32(0.5), 0.5),
        ('dimensions', 1.0, 1),
        ('area.x_range', [0, 1.5], (0.0, 1.5)),
        ('area.x_range', np.array([0, 2]), (0.0, 2.0)),
        ('task.input_bits', '4e6', 4e6),
        ('area.polygon', [], None),
        ('area.polygon', [(0, 0), [4, 0], np.array([0, 3])], (0.0, 0.0, 4.0, 0.0, 0.0, 3.0)),
        ('area.polygon', np.array([[0, 0], [4, 0], [0, 3]]), (0.0, 0.0, 4.0, 0.0, 0.0, 3.0)),
        ('required_masters', {'b', 'a'}, ('a', 'b')),
        ('required_masters', range(2), ('0', '1')),
        ('required_masters', 'alpha', ('alpha',)),
        ('required_masters', [7, 'b'], ('7', 'b')),
        ('required_masters', [''], ()),
        ('offsets.uav_3', [1, 2, 3], (1.0, 2.0, 3.0)),
    ],
)
def test_a_value_is_stored_in_one_form(name, given, stored):
    assert repr(Settings({name: given})[name]) == repr(stored)


@pytest.mark.parametrize(
    ('name', 'value', 'expected'),
    [
        ('objective', 'fastest', 'one of max_coverage, max_rate, weighted'),
        ('min_coverage', 90, 'from 0 to 1'),
        ('min_coverage', math.nan, 'from 0 to 1'),
        ('min_coverage', True, 'from 0 to 1'),
        ('min_coverage', 'high', 'from 0 to 1'),
        ('time_budget_s', math.inf, 'a number from 0'),
        ('seed', 10**400, 'a whole number'),
        ('dimensions', 2.5, 'a whole number from 1 to 3'),
        ('area.polygon', [0, 0, 1, 1, 1, 0, 0, 1], 'crosses itself'),
        ('area.polygon', [0, 0, 1, 1, 2], 'odd count'),
        ('area.polygon', [0, 0, 1, 1, 0, 0], 'fewer than three'),
        ('area.polygon', [0, 0, 1, 1, 2, 2], 'encloses no area'),
        ('area.polygon', [0, 0, 1, 0, 1, math.nan], 'x0, y0'),
        ('area.polygon', list(range(30_000)), 'more than 10000 corners'),
        ('area.geo_polygon', [120, 0, 0, 1, 1, 1], 'latitude beyond 90'),
        ('area.x_range', [5, 5], 'low is not below high'),
        ('offsets.uav_3', [1, 2], 'three numbers'),
        ('required_masters', [1.5], 'a list of UAV names'),
        ('pose_topics', ['{name}/a b'], 'no topic name or template'),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_value_is_refused_with_its_name_and_what_is_allowed(name, value, expected):
    message = refusal({name: value})
    assert f'parameter {name} is {repr(value)[:20]}' in message
    assert expected in message


@pytest.mark.parametrize(
    ('misspelt', 'meant'),
    [('objetive', 'objective'), ('arrival_rate', 'task.arrival_rate'), ('SOLVER', 'solver')],
)
def test_a_misspelt_name_gets_the_nearest_real_one(misspelt, meant):
    assert refusal({misspelt: 1}).endswith(f'the nearest real one is {meant}')


@pytest.mark.parametrize(
    ('parameters', 'expected'),
    [
        ({'required_masters': ['a', 'b'], 'excluded_masters': ['b']}, "both hold ['b']"),
        ({'area.polygon': [0, 0, 1, 0, 1, 1], 'area.geo_polygon': [0, 0, 1, 0, 1, 1]}, 'both set'),
        ({'area.polygon': [0, 0, 1, 0, 1, 1], 'dimensions': 3}, 'area.z_range is unset'),
    ],
)
def test_values_that_contradict_each_other_are_refused(parameters, expected):
    assert expected in refusal(parameters)


def test_replace_gives_a_checked_copy_and_none_restores_a_default():
    settings = Settings({'seed': 4, 'min_coverage': 0.5})
    assert settings.replace({'seed': None}) == Settings({'min_coverage': 0.5})
    assert settings['seed'] == 4
    with pytest.raises(InputError):
        settings.replace({'seed': -1})


def test_settings_pass_between_processes_and_show_only_what_was_changed():
    settings = pickle.loads(pickle.dumps(Settings({'seed': 4})))
    assert repr(settings) == "Settings({'seed': 4})"


def test_nested_settings_mean_the_same_as_dotted_ones():
    nested = {'task': {'arrival_rate': 2}, 'offsets': {'a': [1, 2, 3]}, 'area': None}
    assert Settings(nested) == Settings({'task.arrival_rate': 2, 'offsets.a': [1, 2, 3]})


def test_replace_changes_only_the_named_members_of_a_group_and_none_restores_them_all():
    settings = Settings({'task.input_bits': 5, 'seed': 4}).replace({'task': {'arrival_rate': 2}})
    assert settings == Settings({'task.input_bits': 5, 'task.arrival_rate': 2, 'seed': 4})
    assert settings.replace({'task': None}) == Settings({'seed': 4})


def test_a_whole_parameter_file_gives_the_planners_parameters():
    document = yaml.safe_load("""
        /**:
          ros__parameters: {seed: 1, use_sim_time: true, uav_count: 9, task: {input_bits: 2e6}}
        swarm:
          covcomp_planner:
            ros__parameters: {seed: 2}
        covcomp_simulator:
          ros__parameters: {seed: 3}
    """)
    assert Settings(document) == Settings({'seed': 2, 'task.input_bits': 2e6})


@pytest.mark.parametrize(
    ('parameters', 'expected'),
    [
        ({'task': {'arival_rate': 1}}, 'the nearest real one is task.arrival_rate'),
        ({'task': 1}, 'task is a group of parameters, and takes no value; set task.input_bits'),
        ({'task': {'arrival_rate': 1}, 'task.arrival_rate': 2}, 'given twice'),
        ({'/**': {'ros__parameters': {'sed': 1}}}, 'the nearest real one is seed'),
        ({'planner_node': {'ros__parameters': {'seed': 1}}}, "sections for ['planner_node']"),
        ({f'/{name}/**': {'ros__parameters': {'seed': 1}} for name in 'ab'}, "one planner's"),
    ],
)
def test_nesting_hides_no_mistake(parameters, expected):
    assert expected in refusal(parameters)
