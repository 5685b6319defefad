"""An infeasible plan names its cause, and cures that work."""

import re

import numpy as np
import pytest

from covcomp_ros import Settings, Swarm
from covcomp_ros.diagnosis.infeasibility import explain_infeasibility
from covcomp_ros.model.problem import Problem
from support.exhaustive import best_roles

# Links are free unless a case gives tasks a size. Each UAV sees a fifth of the road.
ROAD = {
    'dimensions': 1,
    'area.x_range': [0, 100],
    'coverage_radius_m': 10,
    'task.input_bits': 0,
}
COVER = {'objective': 'max_rate', 'min_coverage': 0.6}
RADIO = {'task.input_bits': 1e6, 'radio.max_rate_bps': 2e6}


def swarm_of(**changes):
    own = {'compute_rates': [1, 1, 1, 1], 'batteries': [0.9, 0.25, 0.2, 0.1], **changes}
    return Swarm([[10, 0, 40], [30, 0, 30], [50, 0, 20], [70, 0, 0]], names=[*'abcd'], **own)


def best_plan(problem):
    return problem.plan(best_roles(problem) if problem.eligible.any() else None)


def explained(parameters, swarm=None):
    problem = Problem(swarm or swarm_of(), Settings({**ROAD, **parameters}))
    return explain_infeasibility(problem, best_plan(problem))


CASES = {
    'one required master too many': (
        {'required_masters': [*'abc'], 'task.arrival_rate': 2},
        {},
        'the best rate found is 1 tasks/s, below task.arrival_rate 2: required_masters forces a '
        "master that cannot keep up; remove 'a' from required_masters, or lower "
        'task.arrival_rate to 1',
    ),
    'two too many': (
        {'required_masters': [*'abcd'], 'task.arrival_rate': 2},
        {},
        "remove 'a', 'b' from required_masters",
    ),
    'the weak one': (
        {'required_masters': [*'abcd'], 'task.arrival_rate': 2},
        {'compute_rates': [2, 2, 1, 2]},
        "remove 'c' from required_masters",
    ),
    'excluded': ({**COVER, 'excluded_masters': [*'cd']}, {}, "remove 'c' from excluded_masters,"),
    'battery of masters': (
        {**COVER, 'battery.min_master': 0.3},
        {},
        "battery.min_master 0.3 bars 'b', 'c' from sensing; charge 'b', 'c' (or lower "
        'battery.min_master to 0.2), or lower min_coverage to 0.2',
    ),
    'height': (
        {**COVER, 'min_master_height_m': 25},
        {},
        "bars 'c' from sensing; fly 'c' higher (or lower min_master_height_m to 20)",
    ),
    'two rules at once': (
        {**COVER, 'min_coverage': 0.8, 'excluded_masters': ['a'], 'battery.min_master': 0.15},
        {},
        "remove 'a' from excluded_masters and charge 'd' (or lower battery.min_master to 0.1)",
    ),
    'a list before a limit': (
        {**COVER, 'excluded_masters': ['a'], 'battery.min_master': 0.15},
        {},
        "; remove 'a' from excluded_masters, or charge 'd' (or lower battery.min_master to 0.1),",
    ),
    'battery of workers': (
        {'battery.min_worker': 0.3, 'task.arrival_rate': 2},
        {},
        "bars 'b' from computing; charge 'b' (or lower battery.min_worker to 0.25)",
    ),
    'no master': (
        {'battery.min_master': 0.95},
        {},
        "no UAV may be a master: battery.min_master 0.95 bars 'a', 'b', 'c', 'd' from sensing; "
        "charge 'a' (or lower battery.min_master to 0.9)",
    ),
    'no master, and too slow as well': (
        {'excluded_masters': [*'abcd'], 'task.arrival_rate': 9},
        {},
        "remove 'a' from excluded_masters; that alone may not make the plan feasible",
    ),
    'compute': (
        {'required_masters': ['a'], 'task.arrival_rate': 4.5},
        {'compute_rates': [1, 1, 1, 0]},
        "the cluster of 'a' has too little compute, and a compute rate of 0 bars 'd' from "
        "computing; add 1.5 tasks/s of compute to 'a', or lower task.arrival_rate to 3",
    ),
    # Three workers add 1 / (b / 2e6 + 1/8) each, and must add 12 in all.
    'slow links': (
        {**RADIO, 'required_masters': ['a'], 'task.arrival_rate': 20},
        {'compute_rates': [8] * 4},
        "the links to 'a' are too slow; shrink task.input_bits to 250000,",
    ),
    # 1.5 tasks/s must be sent, each in half a second, with 0.6 s of air in every second.
    'airtime': (
        {**RADIO, 'radio.channel': 'shared', 'required_masters': ['a'], 'task.arrival_rate': 2.5},
        {},
        "the shared channel is full around 'a'; shrink task.input_bits to 800000, or add 0.3 "
        "tasks/s of compute to 'a', or raise radio.airtime to 0.75 if",
    ),
    # a, b and c carry 1 + 2/3 + 2/3, so d must add 1/2.
    'dead link': (
        {**RADIO, 'required_masters': ['a'], 'task.arrival_rate': 2.833},
        {'link_rates': {(name, 'd'): 0 for name in 'abc'}},
        ": the link from its master to 'd' is dead; restore it to at least 1 Mbit/s,",
    ),
    'area': (
        {**COVER, 'min_coverage': 0.95},
        {},
        'even with every UAV as a master; raise coverage_radius_m to 25, or lower min_coverage '
        'to 0.8',
    ),
    'area, with own radii': (
        {**COVER, 'min_coverage': 0.95},
        {'coverage_radii': [10, 10, 10, 5]},
        'let each UAV see 4.5 times as far',
    ),
}


@pytest.mark.parametrize(('parameters', 'own', 'expected'), CASES.values(), ids=CASES)
def test_the_cause_and_the_least_cure_are_those_worked_out_by_hand(parameters, own, expected):
    assert expected in explained(parameters, swarm_of(**own))


def test_a_feasible_plan_needs_no_explanation():
    assert explained({}) is None


def test_a_poor_plan_is_blamed_on_the_search():
    problem = Problem(swarm_of(), Settings({**ROAD, 'task.arrival_rate': 4}))
    reason = explain_infeasibility(problem, problem.plan(np.arange(4)))
    assert 'a feasible plan exists, but the search has not found it; raise time_budget_s' in reason


def test_a_uav_that_has_not_yet_risen_clear_of_a_limit_is_named():
    settings = Settings({**ROAD, **COVER, 'battery.min_master': 0.19, 'required_masters': ['a']})
    problem = Problem(swarm_of(), settings, restrictions={'battery.min_master': {'c'}})
    reason = explain_infeasibility(problem, best_plan(problem))
    assert "bars 'c' from sensing; charge 'c', or lower min_coverage" in reason


@pytest.mark.parametrize('effort', [0, 4, 12])
def test_little_effort_bounds_the_trials_and_claims_nothing_unscored(monkeypatch, effort):
    problem = Problem(swarm_of(), Settings({**ROAD, **COVER, 'excluded_masters': [*'bcd']}))
    plan, scored = problem.plan(np.zeros(4, dtype=int)), []
    coverage = Problem.coverage
    monkeypatch.setattr(Problem, 'coverage', lambda *both: scored.append(1) or coverage(*both))
    reason = explain_infeasibility(problem, plan, effort)
    assert len(scored) <= effort // 4 and 'cannot cover' not in reason
    assert ("remove 'b', 'c', 'd'" in reason) == (effort == 12)


def following(cure, settings):
    """The settings with a cure applied, as a user would read it."""
    if re.search(r"(charge|fly) '[^()]*( and |$)", cure):  # with no limit to lower instead
        return None
    changes = {
        name: float(to) for name, to in re.findall(r'([a-z_.]+[_.]\w+) to ([\d.e+-]*\d)', cure)
    }
    for names, parameter in re.findall(r'remove ([^;]*?) from (\w+)', cure):
        changes[parameter] = [name for name in settings[parameter] if repr(name) not in names]
    return settings.replace(changes) if changes else None


def random_problem(seed):
    random = np.random.default_rng(seed)
    swarm = Swarm(
        random.uniform(0, [400, 400, 100], (5, 3)),
        compute_rates=random.choice([0, 0.5, 2, 8], 5),
        batteries=random.random(5),
    )
    names = random.permutation(swarm.names).tolist()
    settings = Settings(
        {
            'objective': ['max_coverage', 'max_rate'][seed % 3 == 0],
            'min_coverage': 0.7,
            'task.arrival_rate': 9,
            'area.polygon': [0, 0, 400, 0, 400, 400, 0, 400],
            'coverage_radius_m': 130,
            'radio.channel': ['shared', 'orthogonal'][seed % 2],
            'radio.bandwidth_hz': 2e6,
            'required_masters': names[: random.integers(4)],
            'excluded_masters': names[3 : 3 + random.integers(3)],
            'battery.min_master': random.uniform(0, 0.5),
            'battery.min_worker': random.uniform(0, 0.3),
            'min_master_height_m': random.uniform(0, 40),
        }
    )
    return Problem(swarm, settings)


def test_following_any_advice_on_a_parameter_makes_the_plan_feasible():
    followed = 0
    for problem in map(random_problem, range(40)):
        reason = explain_infeasibility(problem, best_plan(problem)) or ''
        for cure in [] if 'may not make' in reason else reason.partition('; ')[2].split(', or '):
            if cured := following(cure, problem.settings):
                assert best_plan(Problem(problem.swarm, cured)).feasible, reason
                followed += 1
    assert followed > 40
