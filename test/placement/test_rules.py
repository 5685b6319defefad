"""What holds for every placement, on seeded random missions. The rules are checked from scratch."""

import itertools

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from shapely.geometry import Point

from covcomp_ros.solvers.solve import solve
from support.placing import place_briefly, positions_of, random_mission


def broken_rules(problem, plan):
    settings, positions, names = problem.settings, positions_of(plan), problem.swarm.names
    is_fixed = np.isin(names, [*settings['placement.fixed'], *settings['stations']])
    is_road, ground = settings['dimensions'] == 1, positions[~is_fixed, :2]
    kept = slice(1 if is_road else 2, None)
    checks = {
        'heights': (positions[:, kept] == problem.positions[:, kept]).all(),
        'fixed': (positions[is_fixed] == problem.positions[is_fixed]).all(),
        'separation': (pdist(ground) >= settings['placement.min_separation_m']).all(),
        'area': all(
            problem.region.ground.intersects(Point(x, 0 if is_road else y)) for x, y in ground
        ),
        'required': {*settings['required_masters']} <= {*plan.masters},
        'excluded': not {*settings['excluded_masters'], *settings['stations']} & {*plan.masters},
    }
    return [rule for rule, holds in checks.items() if not holds]


def out_of_reach(problem, plan):
    """Free masters without a path to a station. The radio of these missions reaches 306 m."""
    positions, reached = plan.positions, {*problem.settings['stations']}
    if not reached or problem.settings['radio.min_snr_db'] is None:
        return set()
    for _ in range(problem.settings['radio.max_hops']):
        pairs = itertools.product(list(reached), positions)
        reached |= {
            b for a, b in pairs if np.linalg.norm(np.subtract(positions[a], positions[b])) < 307
        }
    return {*plan.masters} - reached - {*problem.settings['required_masters']}


SEEDS = [*range(18), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(18, 100))]


@pytest.mark.parametrize('seed', SEEDS)
def test_every_placement_keeps_the_rules_and_is_no_worse_than_staying(seed):
    problem = random_mission(seed)
    plan, staying = place_briefly(problem, 12), solve(problem)
    assert not broken_rules(problem, plan)
    assert not out_of_reach(problem, plan)
    if not broken_rules(problem, staying) and not out_of_reach(problem, staying):
        ranks = [problem.objective.rank(one.coverage, one.rate)[:2] for one in (plan, staying)]
        assert ranks[0] >= ranks[1]
