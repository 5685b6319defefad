"""Steady roles where computers are pooled."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covcomp_ros import Swarm
from covcomp_ros.diagnosis.role_changes import describe_decision
from covcomp_ros.model.plan import offloads, served_by
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.pooled import pooled_roles
from covcomp_ros.solvers.solve import solve
from support.steady import next_decision
from support.strategies import assert_valid_roles, pooled, problems, seeded
from support.teams import CAMERAS, ROAD, assert_keeps_the_pooling_rules, road_team


def flown(swarm, masters, settings=ROAD):
    problem = Problem(swarm, settings)
    return problem.plan(pooled_roles(problem.size, np.flatnonzero(problem.named(masters))))


def links(plan):
    return {(master, member) for master, member, fraction in offloads(plan) if fraction}


@pytest.mark.parametrize(('margin', 'masters'), [(0.03, 'ac'), (0.02, 'ad')])
def test_masters_change_only_for_the_margin(margin, masters):
    # c overlaps a by 10 m and d does not: 0.39 against 0.4, a gain of 2.56%.
    team = road_team({'a': 200, 'c': 390, 'd': 400})
    settings = ROAD.replace({'switch_margin': margin, 'task.arrival_rate': 3})
    decision = next_decision(Problem(team, settings), flown(team, ['a', 'c']))
    assert decision.plan.masters == tuple(masters)
    assert decision.roles_changed == (masters != 'ac')


def test_a_uav_that_is_held_keeps_its_role():
    previous = flown(road_team(), ['a'])
    assert next_decision(Problem(road_team(), ROAD), previous, {'b'}).plan.masters == ('a', 'c')


def test_tasks_follow_the_links_at_once_and_that_is_no_change_of_roles():
    previous = flown(road_team(link_rates={('a', 'van'): 0, ('c', 'b'): 0}), ['a', 'c'])
    problem = Problem(road_team(link_rates={('c', 'van'): 0, ('a', 'b'): 0}), ROAD)
    settings = ROAD.replace({'switch_margin': 1000, 'task.arrival_rate': 1})
    decision = next_decision(problem.replace(settings=settings), previous)
    assert (previous.master_of['van'], decision.plan.master_of['van']) == ('c', 'a')
    assert not decision.roles_changed


@pytest.mark.parametrize(('master', 'other'), ['ac', 'ca'])
def test_of_equally_good_links_those_in_use_are_kept(master, other):
    team = {'a': 100, 'b': 300, 'c': 500, 'd': 300}
    dead = {(master, 'd'): 0, (other, 'b'): 0}
    previous = flown(road_team(team, link_rates=dead), ['a', 'c'])
    plan = next_decision(Problem(road_team(team), ROAD), previous, search=False).plan
    assert links(plan) == links(previous)
    assert [*served_by(plan)['b']] == [master]


def test_a_slower_van_costs_the_least_useful_master_without_a_search():
    team = CAMERAS | {'c': 400}
    previous = flown(road_team(team), ['a', 'b', 'c'])
    decision = next_decision(Problem(road_team(team, van_rate=2.5), ROAD), previous, search=False)
    assert decision.plan.masters == ('a', 'c')
    assert describe_decision(decision).startswith("'b' stopped being master: rate would have been")


def test_nobody_is_promoted_just_because_a_master_left():
    previous = flown(road_team(), ['a', 'c'])
    lost = previous.master_of['b']
    team = road_team({name: x for name, x in CAMERAS.items() if name != lost})
    plan = next_decision(Problem(team, ROAD), previous, search=False).plan
    assert {*plan.masters} == {'a', 'c'} - {lost}


@seeded(15)
@given(problems(max_size=7, dimensions=(2, 1)), st.integers(0, 1000))
def test_a_change_is_worth_its_margin_and_then_masters_and_links_stay(clustered, seed):
    problem, random = pooled(clustered), np.random.default_rng(seed)
    names = [name if random.random() < 0.85 else f'gone_{name}' for name in problem.swarm.names]
    earlier = Swarm(problem.positions + random.normal(0, 500, (problem.size, 3)), names=names)
    previous = solve(problem.replace(swarm=earlier))
    kept = next_decision(problem, previous, search=False).plan
    plan = next_decision(problem, previous).plan
    assert_valid_roles(problem, problem.roles_from(plan))
    assert_keeps_the_pooling_rules(problem, plan)

    old, new, best = (
        problem.objective.rank(each.coverage, each.rate) for each in (kept, plan, solve(problem))
    )
    assert new.feasible == best.feasible
    assert new.score * 1.02 >= best.score * (1 - 1e-6)
    if plan.masters != kept.masters and new.feasible == old.feasible:
        assert new.score >= old.score * 1.02 * (1 - 1e-6)
    again = next_decision(problem, plan)
    assert not again.roles_changed
    assert links(again.plan) <= links(plan)
