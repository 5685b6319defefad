from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covcomp_ros.dispatch.quota import Quota
from support.strategies import seeded

weight_lists = st.lists(
    st.one_of(st.integers(0, 12), st.integers(0, 10**7)), min_size=1, max_size=9
).filter(any)


def named(weights):
    return {f'uav_{index}': weight / sum(weights) for index, weight in enumerate(weights)}


@seeded(120)
@given(st.lists(st.tuples(weight_lists, st.integers(1, 70)), min_size=1, max_size=4))
def test_every_prefix_under_one_set_of_fractions_is_within_one_task_whatever_came_before(plans):
    quota, in_force = Quota(), None
    for weights, task_count in plans:
        if named(weights) != in_force:
            in_force, counts = named(weights), Counter()
        quota.set_fractions(in_force)
        for _ in range(task_count):
            counts[quota.next_member()] += 1
            for name, weight in zip(in_force, weights, strict=True):
                share = Fraction(weight * counts.total(), sum(weights))
                assert abs(counts[name] - share) <= 1
                assert weight or not counts[name]


def test_one_large_share_among_many_small_ones_stays_within_one_task():
    # Smooth weighted round robin is more than one task off here.
    weights = [90, 90, 90, 4, 4, 4, 4, 4, 4, 1, 1, 1, 1, 1, 1]
    quota, counts = Quota(), Counter()
    quota.set_fractions(named(weights))
    for total in range(1, 901):
        counts[quota.next_member()] += 1
        assert all(abs(counts[name] - total * f) <= 1 for name, f in named(weights).items())
    assert [counts[name] for name in named(weights)] == [3 * weight for weight in weights]


def test_the_same_fractions_again_do_not_restart_the_count():
    quota, reminded = Quota(), Quota()
    fractions = named([7, 5, 3, 1, 1])
    quota.set_fractions(fractions)
    for _ in range(100):
        reminded.set_fractions(dict(fractions))
        assert reminded.next_member() == quota.next_member()


@pytest.mark.parametrize('tasks_per_plan', [1, 2, 5, 30])
@pytest.mark.parametrize('weights', [[990, 9, 1], [60, 30, 5, 3, 1, 1], [1] * 40])
def test_drifting_fractions_starve_nobody(weights, tasks_per_plan):
    random = np.random.default_rng(0)
    quota, counts, shares = Quota(), Counter(), Counter()
    for _ in range(2400 // tasks_per_plan):
        fractions = named(weights * random.uniform(0.98, 1.02, len(weights)))
        quota.set_fractions(fractions)
        for _ in range(tasks_per_plan):
            counts[quota.next_member()] += 1
            shares.update(fractions)
    assert all(counts[name] and abs(counts[name] - shares[name]) < 2 for name in shares)


def test_a_small_share_is_served_while_other_members_come_and_go():
    quota, counts = Quota(), Counter()
    for plan in range(1000):
        quota.set_fractions({'master': 0.6, f'visitor_{plan // 10}': 0.39, 'slow': 0.01})
        counts[quota.next_member()] += 1
    assert counts['slow'] == pytest.approx(10, abs=3)
