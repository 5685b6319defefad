"""The order in which each objective puts plans, given as (coverage, rate)."""

import pytest

from covcomp_ros import Settings
from covcomp_ros.model.objective import Objective


def objective(name):
    return Objective.from_settings(
        Settings({'objective': name, 'coverage_weight': 2, 'min_coverage': 0.5})
    )


@pytest.mark.parametrize(
    ('name', 'worst_first'),
    [
        ('max_coverage', [(1, 0.5), (0.1, 0.9), (0.2, 0.9), (0, 9), (0.4, 1), (0.4, 2), (0.5, 1)]),
        ('max_rate', [(0.1, 9), (0.4, 1), (0.4, 2), (1, 0.1), (0.5, 1), (0.6, 1), (0.5, 2)]),
        ('weighted', [(0.1, 0.1), (0, 1), (0.25, 0.5), (0.1, 0.9), (1, 0), (0, 3)]),
    ],
)
def test_feasible_plans_rank_by_value_then_tie_break_and_others_by_closeness(name, worst_first):
    ranks = [objective(name).rank(*scores) for scores in worst_first]
    assert ranks == sorted(set(ranks))


def test_rounding_decides_neither_a_constraint_nor_a_tie():
    assert objective('max_coverage').is_feasible(0.3, sum([0.1] * 10))
    assert objective('max_rate').is_feasible(0.7 - 0.2, 1)
    assert objective('max_coverage').rank(0.3, 2) > objective('max_coverage').rank(0.1 + 0.2, 1)


def test_a_near_miss_is_still_a_miss():
    assert not objective('max_coverage').is_feasible(1, 0.999999)
    assert not objective('max_rate').is_feasible(0.499999, 9)


def test_a_plan_may_be_feasible_and_yet_unstable():
    assert objective('weighted').is_feasible(0.1, 0.1)
    assert not objective('weighted').is_stable(0.1)
