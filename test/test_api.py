"""The public functions take what a user would pass, and say so when they cannot."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest

from covcomp_ros import InputError, Settings, Swarm, frontier, solve

POSITIONS = [[0, 0], [50, 0], [9000, 0]]
NAMES = ['alpha', 'bravo', 'charlie']
SWARM = Swarm(POSITIONS, names=NAMES)
QUICK = Settings({'time_budget_s': 0.01, 'task.arrival_rate': 0.1})


@pytest.mark.parametrize('function', [solve, frontier])
@pytest.mark.parametrize('parameter', ['required_masters', 'excluded_masters'])
def test_a_misspelt_uav_gets_one_warning_at_the_callers_line(function, parameter):
    with pytest.warns(UserWarning) as caught:
        assert function(SWARM, QUICK.replace({parameter: ['alpha', 'Bravo']}))
    [warning] = caught
    assert f"{parameter} ['Bravo'] are not in the swarm" in str(warning.message)
    assert "the nearest name is 'bravo'" in str(warning.message)
    assert warning.filename == __file__


def test_names_that_are_in_the_swarm_get_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter('error')
        plan = solve(SWARM, {**QUICK, 'required_masters': {'bravo'}, 'excluded_masters': 'alpha'})
    assert {'alpha', 'bravo'} & set(plan.masters) == {'bravo'}


def test_positions_alone_or_by_name_stand_for_a_swarm():
    assert solve(np.array(POSITIONS), QUICK).positions['uav_2'] == (9000, 0, 0)
    assert frontier(POSITIONS, QUICK)[0].positions['uav_1'] == (50, 0, 0)
    by_name = solve(SWARM, QUICK).positions
    assert solve(by_name, QUICK).positions == by_name


def test_a_document_or_its_text_stands_for_the_previous_plan(monkeypatch):
    plan = solve(SWARM, QUICK)
    monkeypatch.setattr('covcomp_ros.solvers.solve.solve', lambda problem, start: start)
    assert solve(SWARM, QUICK, previous=plan.to_dict()) == plan
    assert solve(SWARM, QUICK, previous=json.dumps(plan.to_dict())) == plan
    assert solve(SWARM, QUICK, previous={}) is None


@pytest.mark.parametrize(
    ('call', 'fix'),
    [
        (lambda: solve(None), 'must be a Swarm'),
        (lambda: solve('swarm.csv'), 'must be a Swarm'),
        (lambda: solve(Path('swarm.csv')), 'must be a Swarm'),
        (lambda: solve(QUICK, SWARM), 'the first argument must be a Swarm'),
        (lambda: solve([1, 2, 3]), 'one row of x'),
        (lambda: solve(object()), 'an array of numbers'),
        (lambda: solve(SWARM, 'planner.yaml'), 'yaml.safe_load'),
        (lambda: solve(SWARM, solve(SWARM, QUICK)), 'give a mapping'),
        (lambda: solve(SWARM, np.zeros(3)), 'give a mapping'),
        (lambda: solve(SWARM, previous={'alpha': 'bravo'}), "it lacks 'schema'; give a Plan"),
        (lambda: solve(SWARM, previous='plan.json'), 'give a Plan'),
        (lambda: solve(SWARM, previous=[solve(SWARM, QUICK)]), 'give a Plan'),
        (lambda: solve(SWARM, previous=np.arange(3)), 'give a Plan'),
        (lambda: frontier(SWARM, progress=True), 'give a function'),
        (lambda: QUICK.replace('seed'), 'give a mapping'),
    ],
)
def test_an_argument_of_the_wrong_type_is_refused_with_the_fix(call, fix):
    with pytest.raises(InputError, match=fix):
        call()
