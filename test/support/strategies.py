"""Hypothesis strategies for small planning problems, and what every plan must satisfy."""

import numpy as np
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st

from covcomp_ros import Settings, Swarm
from covcomp_ros.model.problem import Problem

SIDE_M = 6000.0
SQUARE = [0, 0, SIDE_M, 0, SIDE_M, SIDE_M, 0, SIDE_M]
L_SHAPE = [0, 0, SIDE_M, 0, SIDE_M, 2500, 2500, 2500, 2500, SIDE_M, 0, SIDE_M]
OBJECTIVES = ('max_coverage', 'max_rate', 'weighted')


def seeded(examples):
    """A decorator for property tests that are repeatable, and indifferent to a busy machine."""
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        phases=[Phase.generate],  # Shrinking would solve hundreds of problems.
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


@st.composite
def swarms(draw, min_size=1, max_size=7):
    """Swarms with UAVs that may coincide, lie outside the area, differ, or have dead links."""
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
    return Swarm(
        positions, compute_rates=compute_rates, link_rates=link_rates, coverage_radii=radii_m
    )


@st.composite
def settings_for(draw, swarm, objectives=OBJECTIVES, dimensions=(2, 1, 3)):
    """Settings with no time limit, under which at least one UAV may be a master."""
    rules = draw(
        st.just('')
        | st.text('...rx', min_size=len(swarm), max_size=len(swarm)).filter(
            lambda text: text.strip('x')
        )
    )
    ruled = list(zip(swarm.names, rules, strict=False))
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
