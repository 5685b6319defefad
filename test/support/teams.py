"""Teams with a few fast computers, and the rules that a pooled plan must keep."""

import numpy as np
import pytest

from covcomp_ros import Settings, Swarm
from covcomp_ros.model.plan import cluster_fractions
from support.exhaustive import hearing, pooled_rate

# Three cameras that compute 1 task/s, and a van that computes 10. Each camera sees a fifth of the
# road. A task takes 0.1 s to send, so the van does 5 a second.
CAMERAS = {'a': 100, 'b': 300, 'c': 500}
ROAD = Settings(
    {
        'sharing': 'pooled',
        'stations': ['van'],
        'dimensions': 1,
        'area.x_range': [0, 1000],
        'coverage_radius_m': 100,
        'task.input_bits': 1e5,
        'radio.max_rate_bps': 1e6,
        'task.arrival_rate': 2,
        'time_budget_s': 0,
    }
)


def road_team(cameras=CAMERAS, van_rate=10, **others):
    positions = [[x] for x in [*cameras.values(), 300]]
    rates = [1] * len(cameras) + [van_rate]
    return Swarm(positions, names=[*cameras, 'van'], compute_rates=rates, **others)


def assert_keeps_the_pooling_rules(problem, plan):
    """Its rate is the largest for its masters, and its fractions carry that rate."""
    names, masters = problem.swarm.names, np.flatnonzero(problem.named(plan.masters))
    assert plan.rate == pytest.approx(pooled_rate(problem, masters), rel=1e-6, abs=1e-9)
    fractions = np.array(
        [[cluster_fractions(plan)[names[i]].get(name, 0) for name in names] for i in masters]
    )
    assert (fractions >= 0).all()
    assert fractions.sum(axis=1) == pytest.approx(1)
    rates, transfer_s = problem.offers(masters[:, None], np.arange(problem.size))
    assert not plan.rate or not fractions[rates == 0].any()
    loads = (fractions / np.where(rates > 0, rates, np.inf)).sum(axis=0)
    assert (plan.rate * loads <= 1 + 1e-9).all()
    assert [*plan.loads.values()] == pytest.approx(loads * problem.objective.arrival_rate)
    if problem.channel.is_shared:
        heard = hearing(problem, masters) @ (plan.rate * fractions * transfer_s).sum(axis=1)
        assert (heard <= problem.channel.airtime + 1e-9).all()
