"""A swarm is a checked snapshot."""

import math

import numpy as np
import pytest

from covcomp_ros import InputError, Swarm

PAIR = [[0, 0], [1, 1]]


def test_missing_coordinates_are_zero_and_names_are_numbered():
    swarm = Swarm([[1], [2]])
    assert swarm.positions.tolist() == [[1, 0, 0], [2, 0, 0]]
    assert swarm.names == ('uav_0', 'uav_1')


def test_link_rates_may_be_a_matrix_whose_diagonal_and_gaps_are_passed_over():
    swarm = Swarm(PAIR, link_rates=np.array([[0, 5e6], [math.nan, 0]]))
    assert swarm.link_rates == {('uav_0', 'uav_1'): 5e6}


def test_a_swarm_may_be_empty():
    assert Swarm([]).positions.shape == (0, 3)


def test_it_does_not_change_with_the_arrays_it_was_made_from():
    positions, compute_rates = np.zeros((2, 3)), np.ones(2)
    swarm = Swarm(positions, compute_rates=compute_rates)
    positions[:] = compute_rates[:] = 5
    assert not swarm.positions.any()
    assert swarm.compute_rates.tolist() == [1, 1]
    with pytest.raises(ValueError, match='read-only'):
        swarm.positions[0] = 1


@pytest.mark.parametrize(
    ('positions', 'others', 'expected'),
    [
        ([1, 2], {}, 'one row of x'),
        ([[1, 2, 3, 4]], {}, 'one row of x'),
        ([[1, 2], [3]], {}, 'an array of numbers'),
        ([['north', 2]], {}, 'an array of numbers'),
        ([[0, 0], [math.nan, 0]], {}, 'position 1 is'),
        ([[1e300, 0]], {}, 'within 1e+08 m'),
        (np.zeros((5001, 2)), {}, 'the limit is 5000'),
        (PAIR, {'names': ['a']}, '1 names for 2 positions'),
        (PAIR, {'names': ['a', 'a']}, "'a' is empty or repeated"),
        (PAIR, {'names': ['a', '']}, "'' is empty or repeated"),
        (PAIR, {'compute_rates': [1]}, 'give one for each'),
        (PAIR, {'compute_rates': [1, -1]}, "of 'uav_1' is -1"),
        (PAIR, {'names': 2}, 'give a list'),
        (PAIR, {'batteries': [0.5, 80]}, 'divide a percentage by 100'),
        (PAIR, {'coverage_radii': [-1, None]}, "radius of 'uav_0' is -1"),
        (PAIR, {'link_rates': [1e6, 1e6]}, 'give a square matrix'),
        (PAIR, {'compute_rates': [math.inf, 1]}, "of 'uav_0' is inf"),
        (PAIR, {'link_rates': {('uav_0', 'stranger'): 1}}, 'names from the swarm'),
        (PAIR, {'link_rates': {('uav_0', 'uav_1'): -1}}, '0 or more'),
        (PAIR, {'link_rates': {('uav_0', 'uav_1'): math.nan}}, '0 or more'),
    ],
)
def test_bad_input_is_refused_in_one_line_with_its_cause(positions, others, expected):
    with pytest.raises(InputError) as caught:
        Swarm(positions, **others)
    assert expected in str(caught.value)
    assert '\n' not in str(caught.value)
