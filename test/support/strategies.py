"""Hypothesis strategies for small planning problems, and what every plan must satisfy."""

import os
from inspect import Signature, signature
from itertools import islice
from random import Random

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st

from covcomp_ros import Settings, Swarm
from covcomp_ros.model.problem import Problem

SIDE_M = 6000.0
SQUARE = [0, 0, SIDE_M, 0, SIDE_M, SIDE_M, 0, SIDE_M]
L_SHAPE = [0, 0, SIDE_M, 0, SIDE_M, 2500, 2500, 2500, 2500, SIDE_M, 0, SIDE_M]
OBJECTIVES = ('max_coverage', 'max_rate', 'weighted')
FLAWS = ('far away', 'no radius', 'no compute', 'one point')


def seeded(examples):
    """A decorator for `given` tests, which makes their examples depend on the test's name alone.

    Hypothesis's own generator also draws constants from whichever modules happen to be loaded,
    even under a seed. So it is fed seeded bytes instead, through its entry for fuzzers.
    """

    def decorate(test):
        test = settings(database=None, deadline=None)(test)
        body, fixtures = test.hypothesis.inner_test, {}
        test.hypothesis.inner_test = lambda **drawn: body(**fixtures, **drawn)

        def run(**arguments):
            fixtures.update(arguments)
            random = Random(os.environ['PYTEST_CURRENT_TEST'].partition('::')[2])
            tries = (
                test.hypothesis.fuzz_one_input(random.randbytes(8192)) for _ in range(9 * examples)
            )
            valid = list(islice((used for used in tries if used is not None), examples))
            assert len(valid) == examples, 'most examples were filtered out'

        run.__name__, run.__signature__ = test.__name__, signature(test)
        run.pytestmark = getattr(test, 'pytestmark', [])
        test.__signature__ = Signature()  # that entry takes no fixtures
        return run

    return decorate


@st.composite
def swarms(draw, min_size=1, max_size=7, flaws=None):
    """Swarms with UAVs that may coincide, lie outside the area, differ, or have dead links.

    One in six also has some of ``FLAWS``, unless ``flaws`` names them.
    """
    size = draw(st.sampled_from(range(max_size, min_size - 1, -1)))
    random = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    positions = random.uniform([-1000, -1000, 0], [SIDE_M + 1000, SIDE_M + 1000, 500], (size, 3))
    layout = draw(st.sampled_from(['spread', 'spread', 'tight', 'coinciding']))
    if layout == 'tight':
        positions = SIDE_M / 2 * np.array([1, 1, 0]) + positions / 10
    if layout == 'coinciding':
        positions = positions[random.integers(0, (size + 1) // 2, size)]
    compute_rates = random.choice([0.1, 0.2, 0.8] * 3 + [0], size) if draw(st.booleans()) else None
    link_rates = {
        (f'uav_{one}', f'uav_{other}'): float(random.choice([0, 1e5, 1e8]))
        for one, other in random.integers(0, size, (draw(st.sampled_from([0, 0, size])), 2))
        if one != other
    }
    radii_m = random.choice([0, 800, 1500, 2500], size) if draw(st.booleans()) else None
    if flaws is None:
        flaws = random.choice(FLAWS, 2) if random.random() < 1 / 6 else ()
    positions = positions[[0] * size] if 'one point' in flaws else positions
    positions = positions + 10 * SIDE_M * ('far away' in flaws)
    radii_m = np.zeros(size) if 'no radius' in flaws else radii_m
    compute_rates = np.zeros(size) if 'no compute' in flaws else compute_rates
    return Swarm(
        positions, compute_rates=compute_rates, link_rates=link_rates, coverage_radii=radii_m
    )


@st.composite
def settings_for(draw, swarm, objectives=OBJECTIVES, dimensions=(2, 1, 3)):
    """Settings with no time limit, under which at least one UAV may be a master."""
    random = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    rules = random.choice(list('...rx' if draw(st.booleans()) else '.'), len(swarm))
    rules[0] = '.' if (rules == 'x').all() else rules[0]
    ruled = list(zip(swarm.names, rules, strict=True))
    polygon = draw(st.sampled_from([SQUARE, L_SHAPE, None]))
    return Settings(
        {
            'time_budget_s': 0,
            'objective': draw(st.sampled_from(objectives)),
            'coverage_weight': draw(st.sampled_from([0.5, 0, 0.1, 2, 10])),
            'min_coverage': draw(st.sampled_from([0.4, 0, 0.2, 0.6, 0.8, 1])),
            'task.arrival_rate': draw(st.sampled_from([0.3, 0, 0.15, 0.5, 1, 100])),
            'task.output_bits': draw(st.sampled_from([0, 1e6])),
            'radio.path_loss_exponent': draw(st.sampled_from([2.5, 2, 3])),
            'radio.channel': draw(st.sampled_from(['orthogonal', 'shared'])),
            'radio.airtime': draw(st.sampled_from([0.2, 0.6, 0.05, 0])),
            'radio.interference_range_m': draw(st.sampled_from([None, 3000, 0])),
            'dimensions': draw(st.sampled_from(dimensions)),
            'area.polygon': polygon,
            'area.z_range': [0, 1000] if polygon else None,
            'required_masters': [name for name, rule in ruled if rule == 'r'],
            'excluded_masters': [name for name, rule in ruled if rule == 'x'],
        }
    )


@st.composite
def problems(draw, min_size=1, max_size=7, objectives=OBJECTIVES, dimensions=(2, 1, 3)):
    swarm = draw(swarms(min_size, max_size))
    return Problem(swarm, draw(settings_for(swarm, objectives, dimensions)))


def pooled(problem, **changes):
    return problem.replace(settings=problem.settings.replace({'sharing': 'pooled', **changes}))


def assert_valid_roles(problem, master_of):
    """Each UAV follows one master, who leads itself, within required and excluded masters."""
    assert master_of.shape == (problem.size,)
    assert (master_of >= 0).all()
    assert (master_of[master_of] == master_of).all()
    assert problem.eligible[master_of].all()
    assert (master_of == np.arange(problem.size))[problem.required].all()
