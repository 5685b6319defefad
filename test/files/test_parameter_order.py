"""A node takes the last value that its arguments give, and says which sections miss it."""

import pytest

from covcomp_ros.files.parameters.order import contested_values
from covcomp_ros.settings.dispatcher import DISPATCHER
from covcomp_ros.settings.planner import PLANNER

GENERAL_THEN_NAMED = {'/**': 'seed: 1', 'covcomp_planner': 'coverage_radius_m: 100'}


@pytest.fixture
def settle(tmp_path):
    """Each source is a file as {section: YAML}, or the text of a -p."""

    def settle(*sources, node='/covcomp_planner', table=PLANNER):
        arguments, warnings = ['node', '-p', 'seed:=8', '--ros-args'], []
        for number, source in enumerate(sources):
            if isinstance(source, str):
                arguments += ['-p', source]
                continue
            path = tmp_path / f'{number}.yaml'
            lines = (f'{name}: {{ros__parameters: {{{body}}}}}\n' for name, body in source.items())
            path.write_text(''.join(lines))
            arguments += ['--params-file', str(path)]
        arguments += ['--', '-p', 'seed:=9']
        return contested_values(arguments, node, table, warnings.append), warnings

    return settle


@pytest.mark.parametrize('later', ['coverage_radius_m:=500.0', {'/**': 'coverage_radius_m: 500'}])
def test_a_later_argument_wins_over_a_named_section(settle, later):
    assert settle(GENERAL_THEN_NAMED, later) == ({'coverage_radius_m': 500}, [])


def test_use_sim_time_follows_the_same_order(settle):
    values, _ = settle({'/**': 'seed: 1', '/*': 'use_sim_time: false'}, 'use_sim_time:=True')
    assert values == {'use_sim_time': True}


def test_a_file_after_a_p_wins_as_in_ros_but_with_a_warning(settle):
    values, [warning] = settle('coverage_radius_m:=500.0', GENERAL_THEN_NAMED)
    assert values == {'coverage_radius_m': 100}
    assert 'line 2 overrides -p coverage_radius_m' in warning


def test_a_file_that_only_ros_can_read_leaves_the_order_to_ros_with_a_warning(settle):
    values, [warning] = settle({'/**': 'seed: 1, notes: ' + 'x' * 10**6}, 'seed:=2')
    assert not values
    assert 'as ROS orders them' in warning


@pytest.mark.parametrize(
    ('source', 'node'),
    [
        ({'planner_node': 'seed: 1'}, '/covcomp_planner'),
        ({'covcomp_planner': 'seed: 1'}, '/red/covcomp_planner'),
        (GENERAL_THEN_NAMED, '/red/covcomp_planner'),
        ({'covcomp_planner': 'seed: 1'}, '/renamed'),
        ({'/blue/**': 'seed: 1'}, '/red/covcomp_planner'),
        ('planner_node:seed:=1', '/covcomp_planner'),
    ],
)
def test_a_section_that_misses_the_node_gets_a_warning(settle, source, node):
    _, [warning] = settle(source, node=node)
    assert f'is passed over; if it is meant for {node}' in warning


def test_sections_of_other_nodes_and_swarms_get_none(settle):
    shared = {
        '/red/covcomp_planner': 'seed: 1',
        '/blue/covcomp_planner': 'seed: 2',
        '/**/covcomp_simulator': 'seed: 3',
        'camera': 'frame_id: lens',
    }
    assert settle(shared, node='/red/covcomp_planner') == ({}, [])
    assert settle(shared, node='/red/a/covcomp_dispatcher', table=DISPATCHER) == ({}, [])
