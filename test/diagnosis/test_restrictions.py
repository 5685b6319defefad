"""Whatever bars a UAV is named in the log, by --explain and in the advice."""

import numpy as np
import pytest

from covcomp_ros import Settings, Swarm
from covcomp_ros.diagnosis.infeasibility import explain_infeasibility
from covcomp_ros.diagnosis.restrictions import Bars
from covcomp_ros.diagnosis.role_reasons import role_reasons
from covcomp_ros.model.problem import Problem
from covcomp_ros.model.restrictions import BARS_COMPUTING, BARS_SENSING, SILENT_DISPATCHER
from support.playback import Playback, message, number, pose

ROAD = {'dimensions': 1, 'area.x_range': [0, 40], 'coverage_radius_m': 10, 'task.input_bits': 0}
NEEDS_BOTH = {
    'sensing': {'objective': 'max_rate', 'min_coverage': 0.9},
    'computing': {'task.arrival_rate': 3},
}


def barred_by(cause, activity):
    """A problem that needs jet1, and its best plan. Each UAV sees half of the road."""
    positions, names = [[10, 0, 50], [30, 0, 9]], ['cam', 'jet1']
    swarm = Swarm(positions, names=names, compute_rates=[2, 1], batteries=[0.9, 0.2])
    values = {
        'excluded_masters': ['jet1'],
        'stations': ['jet1'],
        'min_master_height_m': 10,
        'battery.min_master': 0.3,
        'battery.min_worker': 0.3,
        'task.max_latency_s': 0.6,
    }
    settings = {**ROAD, **NEEDS_BOTH[activity]}
    if cause in values:
        problem = Problem(swarm, Settings({**settings, cause: values[cause]}))
    else:
        problem = Problem(swarm, Settings(settings), restrictions={cause: {'jet1'}})
    return problem, problem.plan(np.array([0, 0]))


@pytest.mark.parametrize(
    ('cause', 'activity'),
    [*((c, 'sensing') for c in BARS_SENSING), *((c, 'computing') for c in BARS_COMPUTING)],
)
def test_every_cause_is_named_and_no_other(cause, activity):
    problem, plan = barred_by(cause, activity)
    [logged] = Bars(problem).changes_since(None)
    assert "bars 'jet1' from" in logged and activity in logged
    others = {*BARS_SENSING, *BARS_COMPUTING} - {cause}
    for text in (logged, explain_infeasibility(problem, plan), role_reasons(problem, plan)['jet1']):
        assert all(word in text for word in cause.split()), text
        assert not any(other in text for other in others), text


def test_a_dead_dispatcher_is_named_even_where_its_restart_is_not_enough():
    problem, _ = barred_by(SILENT_DISPATCHER, 'computing')
    problem = problem.replace(settings=problem.settings.replace({'task.arrival_rate': 9}))
    reason = explain_infeasibility(problem, problem.plan(np.array([0, 0])))
    assert "a silent dispatcher bars 'jet1'" in reason and 'restart' not in reason


def test_the_least_latency_limit_that_lets_the_worker_help_is_advised():
    reason = explain_infeasibility(*barred_by('task.max_latency_s', 'computing'))
    assert '; raise task.max_latency_s to 1, or' in reason


@pytest.mark.parametrize('landed_charge', [0.9, 0.28])
def test_with_nobody_eligible_an_airborne_uav_low_on_charge_comes_before_a_landed_one(
    landed_charge,
):
    swarm = Swarm(
        [[10, 0, 0], [30, 0, 40]], names=['landed', 'flying'], batteries=[landed_charge, 0.25]
    )
    limits = {'min_master_height_m': 5, 'battery.min_master': 0.3, 'task.arrival_rate': 0.1}
    problem = Problem(swarm, Settings({**ROAD, **limits}))
    causes, cures = explain_infeasibility(problem, problem.plan(None)).split('; ')
    assert "min_master_height_m 5 bars 'landed'" in causes and 'battery.min_master 0.3' in causes
    assert cures.split(', or ') == [
        "charge 'flying' (or lower battery.min_master to 0.25)",
        *["fly 'landed' higher"] * (landed_charge > 0.3),
    ]


def battery(percentage):
    return message('sensor_msgs/BatteryState', percentage=percentage, present=True)


HEARTBEAT = message('std_msgs/String', data='{"runs_tasks": true, "master": null}')
PAIR = {'/cam/pose': pose(10, 0, 50), '/jet1/pose': pose(30, 0, 50)}


@pytest.mark.parametrize('period_s', [1, 600])
@pytest.mark.parametrize(
    ('limit', 'topic', 'good', 'bad', 'cause', 'lost'),
    [
        (0.3, 'battery_state', battery(0.9), battery(0.2), 'battery.min_worker', 'computing'),
        (0.3, 'battery_state', battery(0.9), battery(0.2), 'battery.min_master', 'sensing'),
        (5, 'pose', pose(30, 0, 50), pose(30, 0, 1), 'min_master_height_m', 'sensing'),
        (9, 'compute_rate', number(1), number(0.1), 'task.max_latency_s', 'computing'),
        (0, 'compute_rate', number(1), number(0), 'a compute rate of 0', 'computing'),
        (0, 'covcomp/dispatcher', HEARTBEAT, None, 'a silent dispatcher', 'sensing and computing'),
    ],
)
def test_a_crossing_gets_one_line_in_each_direction_though_no_role_changes(
    limit, topic, good, bad, cause, lost, period_s
):
    settings = {'required_masters': ['cam'], 'task.arrival_rate': 9, 'plan_period_s': period_s}
    flight = Playback(PAIR, settings | ({cause: limit} if limit else {}))
    logs = []
    for sent in (good, bad, good):
        flight.topics[f'/jet1/{topic}'] = sent
        flight.infos.clear()
        flight.play(4)
        logs.append([*flight.infos])
    cause = f'{cause} {limit}' if limit else cause
    assert logs[1:] == [[f"{cause} bars 'jet1' from {lost}"], [f"{cause} no longer bars 'jet1'"]]


def test_a_planner_advises_to_restart_a_dead_dispatcher():
    topics = {**PAIR, '/jet1/covcomp/dispatcher': HEARTBEAT}
    flight = Playback(topics, {**ROAD, **NEEDS_BOTH['sensing']})
    assert flight.play(3).feasible
    del flight.topics['/jet1/covcomp/dispatcher']
    assert not flight.play(4).feasible
    assert flight.warned('not feasible', "restart the dispatcher_node of 'jet1'")
    assert not any('excluded_masters' in line for line in flight.warnings + flight.infos)
