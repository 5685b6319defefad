"""Swarms that see nothing, compute nothing or stand on one point, under every method."""

from importlib import import_module
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.ablation import tuned
from covcomp_ros import InputError, Settings, Swarm, solve
from covcomp_ros.model.problem import Problem
from covcomp_ros.solvers import refined
from support.deadlines import after_readings
from support.strategies import (
    FLAWS,
    OBJECTIVES,
    SQUARE,
    assert_valid_roles,
    seeded,
    settings_for,
    swarms,
)
from support.teams import assert_keeps_the_pooling_rules

CHANNELS = ('orthogonal', 'shared')
# With these, swarms of 1 to 12 UAVs lie on both sides of each of `refined`'s thresholds.
SMALL_THRESHOLDS = tuned(
    {
        'stages.enumeration_max_uavs': 2,
        'stages.annealing_min_uavs': 5,
        'stages.sample_uavs': 6,
        'stages.sample_max_masters': 2,
        'stages.beam_max_uavs': 8,
        'links.table_max_uavs': 10,
        'links.max_pairs': 10,
        'links.nearest_masters': 1,
        'links.random_masters': 1,
        'links.nearest_uavs': 2,
    }
)
# The real ones, and those of `exact`.
REAL_SIZES = (12, 13, 16, 17, 65, 66, 99, 100, 101, 250, 251, 300, 301)


def draw_problem(data, size, flaw, **changes):
    flaws = flaw, data.draw(st.sampled_from([flaw, flaw, flaw, *FLAWS]))
    swarm = data.draw(swarms(size, size, flaws))
    return Problem(swarm, data.draw(settings_for(swarm)).replace(changes))


def assert_sound(problem, solution, is_thorough=True):
    assert_valid_roles(problem, solution.master_of)
    plan, eligible = problem.plan(solution.master_of), np.flatnonzero(problem.eligible)
    assert 0 <= plan.rate <= problem.compute_rates.sum() * (1 + 1e-9)
    if solution.upper_bound is not None:
        assert solution.upper_bound >= problem.rank(solution.master_of).score
    most = problem.coverage(eligible)
    if is_thorough and problem.objective.name == 'max_rate':
        assert plan.feasible == (most >= problem.objective.coverage_floor)
    if is_thorough and not most and not problem.required.any() and problem.size <= 20:
        # With nothing to see, only the rate counts, and one master has the most.
        fastest = max(problem.rate(np.full(problem.size, master)) for master in eligible)
        assert plan.rate == pytest.approx(fastest)


def search_of(solver):
    try:
        return import_module(f'covcomp_ros.solvers.{solver}').search
    except InputError as error:
        pytest.skip(str(error))


@pytest.mark.parametrize(('flaw', 'objective', 'channel'), [*product(FLAWS, OBJECTIVES, CHANNELS)])
@seeded(1)
@given(data=st.data())
def test_each_stage_of_refined_gives_a_sound_plan(flaw, objective, channel, data):
    for size in (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11):
        problem = draw_problem(data, size, flaw, objective=objective, **{'radio.channel': channel})
        assert_sound(problem, refined.search(problem, after_readings(30), None, SMALL_THRESHOLDS))


@pytest.mark.parametrize('flaw', FLAWS)
@seeded(1)
@given(data=st.data())
def test_so_does_each_stage_with_pooled_computers(flaw, data):
    for size in (1, 2, 4, 5, 7, 9, 11):
        problem = draw_problem(data, size, flaw, sharing='pooled')
        solution = refined.search(problem, after_readings(30), None, SMALL_THRESHOLDS)
        assert_sound(problem, solution)
        assert_keeps_the_pooling_rules(problem, problem.plan(solution.master_of))


@pytest.mark.parametrize(('solver', 'flaw'), [*product(['exact', 'algorithm1'], FLAWS)])
@seeded(1)
@given(data=st.data())
def test_the_other_solvers_give_a_sound_plan(solver, flaw, data):
    for objective, channel in product(OBJECTIVES, CHANNELS):
        size = data.draw(st.sampled_from([1, 2, 5, 13]))
        problem = draw_problem(data, size, flaw, objective=objective, **{'radio.channel': channel})
        solution = search_of(solver)(problem, after_readings(60), None)
        assert_sound(problem, solution, is_thorough=solver == 'exact')


@pytest.mark.slow
@pytest.mark.parametrize('solver', ['refined', 'exact', 'algorithm1'])
@pytest.mark.parametrize('flaw', FLAWS)
@seeded(1)
@given(data=st.data())
def test_so_they_do_on_both_sides_of_the_real_thresholds(solver, flaw, data):
    for size in REAL_SIZES:
        problem = draw_problem(data, size, flaw, dimensions=2)
        solution = search_of(solver)(problem, after_readings(30), None)
        assert_sound(problem, solution, is_thorough=solver != 'algorithm1')


@pytest.mark.slow
@pytest.mark.parametrize(('solver', 'flaw'), [*product(['refined', 'exact'], FLAWS)])
@seeded(1)
@given(data=st.data())
def test_and_so_with_pooled_computers(solver, flaw, data):
    for size in (12, 13, 99, 100, 251, 301):
        problem = draw_problem(data, size, flaw, dimensions=2, sharing='pooled')
        assert_sound(problem, search_of(solver)(problem, after_readings(30), None))


@pytest.mark.parametrize('solver', ['refined', 'exact', 'algorithm1'])
def test_thirteen_uavs_on_the_pad_follow_one_master(solver):
    search_of(solver)
    settings = {'solver': solver, 'camera.fov_deg': 90, 'area.polygon': SQUARE, 'time_budget_s': 0}
    plan = solve(Swarm([[10 * i, 0, 0] for i in range(13)]), Settings(settings))
    assert (plan.coverage, len(plan.masters)) == (0, 1)
