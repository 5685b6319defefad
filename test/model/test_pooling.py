"""The pooled allocation, against hand calculations and a linear programme written out in full."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.cases import generate_swarm, generate_team
from covcomp_ros import InputError, Plan
from covcomp_ros.model.plan import assignment_documents, cluster_fractions
from covcomp_ros.model.problem import Problem
from covcomp_ros.search.pooled import pooled_roles
from support.strategies import pooled, problems, seeded
from support.teams import ROAD, assert_keeps_the_pooling_rules, road_team


def plan_for(problem, masters):
    return problem.plan(pooled_roles(problem.size, np.array(masters)))


def test_one_van_serves_three_cameras():
    plan = plan_for(Problem(road_team(), ROAD), [0, 1, 2])
    assert plan.rate == pytest.approx(1 + 5 / 3)
    assert cluster_fractions(plan) == {
        name: pytest.approx({name: 3 / 8, 'van': 5 / 8}) for name in 'abc'
    }
    assert plan.loads == pytest.approx(dict.fromkeys(['a', 'b', 'c', 'van'], 2 / plan.rate))
    assert plan.latencies_s == pytest.approx(dict.fromkeys('abc', 1))
    assert plan.limited_by['cause'] == 'compute'
    assert sorted(assignment_documents(plan, ['van'])[0]['serves']) == ['a', 'b', 'c']
    assert Plan.from_dict(plan.to_dict()).sharing == 'pooled'


def test_a_master_computes_for_the_others():
    plan = plan_for(Problem(road_team(), ROAD.replace({'stations': []})), [0, 1, 2, 3])
    # The van's time: R / 10 + 3 (R - 1) / 5 = 1.
    assert plan.rate == pytest.approx(16 / 7)
    assert plan.master_of['van'] == 'van'
    assert cluster_fractions(plan)['a']['van'] == pytest.approx(9 / 16)


def test_a_shared_channel_limits_what_is_sent():
    shared = ROAD.replace({'radio.channel': 'shared', 'radio.airtime': 0.3})
    plan = plan_for(Problem(road_team(), shared), [0, 1, 2])
    assert (plan.rate, plan.airtime) == pytest.approx((2, 0.3))
    assert plan.limited_by['cause'] == 'airtime'


def test_a_latency_limit_leaves_out_slow_computers_even_on_board():
    plan = plan_for(Problem(road_team(), ROAD.replace({'task.max_latency_s': 0.5})), [0, 1, 2])
    assert plan.rate == pytest.approx(5 / 3)
    assert plan.latencies_s == pytest.approx(dict.fromkeys('abc', 0.2))


def test_a_master_with_rate_to_spare_uses_only_its_quickest_member():
    cut_off = {('a', other): 0 for other in ('b', 'c', 'van')}
    plan = plan_for(Problem(road_team(link_rates=cut_off), ROAD), [0, 1])
    assert plan.rate == pytest.approx(1)
    assert plan.limited_by['master'] == 'a'
    assert cluster_fractions(plan)['b']['van'] == 1


def test_the_papers_algorithm_refuses_to_pool():
    with pytest.raises(InputError, match=r'algorithm1.*set solver to refined, or sharing to'):
        ROAD.replace({'solver': 'algorithm1'})


@seeded(60)
@given(problems(max_size=9), st.sampled_from([None, 6.0]), st.sampled_from([1, 3]), st.data())
def test_any_masters_get_their_largest_rate(problem, latency_s, hops, data):
    problem = pooled(problem, **{'task.max_latency_s': latency_s, 'radio.max_hops': hops})
    masters = data.draw(st.sets(st.integers(0, problem.size - 1), min_size=1))
    assert_keeps_the_pooling_rules(problem, plan_for(problem, sorted(masters)))


@pytest.mark.parametrize('range_m', [None, 400])
@pytest.mark.parametrize('team', [generate_team(70), generate_swarm('few_fast', 70)])
def test_a_programme_too_large_for_all_pairs_still_gives_the_largest_rate(team, range_m):
    problem = pooled(Problem(*team), **{'radio.interference_range_m': range_m})
    plan = plan_for(problem, range(1, 69, 3))
    assert_keeps_the_pooling_rules(problem, plan)
    links = sum(part > 0 for parts in cluster_fractions(plan).values() for part in parts.values())
    assert links < problem.size + 2 * len(plan.masters)
