"""Radii, batteries, heights and dispatchers, from their messages to the plan."""

import math

import pytest

from covcomp_ros.diagnosis.concerns import OK, WARN
from covcomp_ros.model.plan import header_of
from support.playback import Playback, message, number, pose

# The rate needs both in one cluster. b is its master whenever it may be: it is required to, or a
# search finds that it sees further.
PAIR = {'/a/pose': pose(50, 0, 30), '/b/pose': pose(50, 0, 30), '/b/coverage_radius': number(3000)}
NEEDS_BOTH = {'task.arrival_rate': 0.3, 'required_masters': ['b']}
SEARCHED = {'task.arrival_rate': 0.3, 'solver': 'refined', 'time_budget_s': 0.2}
BATTERIES = {**NEEDS_BOTH, 'battery.min_master': 0.3, 'battery.min_worker': 0.1}


def battery(percentage, present=True, **fields):
    return message('sensor_msgs/BatteryState', percentage=percentage, present=present, **fields)


def px4_battery(remaining, connected=True):
    return message('px4_msgs/BatteryStatus', remaining=remaining, connected=connected)


def dispatcher(runs_tasks='true'):
    return message('std_msgs/String', data=f'{{"runs_tasks": {runs_tasks}, "master": null}}')


def masters_in_turn(flight):
    masters = [plan.masters for plan in flight.plans]
    return [now[0] for now, before in zip(masters, [(), *masters], strict=False) if now != before]


@pytest.mark.parametrize(
    ('messages', 'charge'),
    [
        ([battery(0.25)], 0.25),
        ([battery(0.7)], 0.7),
        ([battery(0.0)], 0.0),
        ([battery(1.02)], 1.0),
        ([battery(0.25, present=False)], 0.25),
        ([battery(25.0)], 0.25),
        ([battery(2.0), battery(1.0), battery(0.5)], 0.005),
        ([battery(50.0), battery(0.8)], 0.8),
        ([battery(math.nan)], None),
        ([battery(-0.01)], None),
        ([battery(0.0, present=False)], None),
        ([battery(0.4, present=False, power_supply_status=3)], None),
        ([battery(0.25), battery(math.nan)], 0.25),
        ([battery(0.25), battery(250.0), battery(math.inf)], 0.25),
        ([battery(0.2, location='id0'), battery(0.9, location='id1')], 0.2),
        ([battery(0.6, header__frame_id='0'), battery(0, False, header__frame_id='1')], 0.6),
        ([px4_battery(0.25)], 0.25),
        ([px4_battery(-1.0)], None),
        ([px4_battery(0.0, connected=False)], None),
    ],
)
def test_each_stacks_way_to_give_a_charge_is_understood(messages, charge):
    flight = Playback({}, BATTERIES)
    flight.send('/a/battery_state', *messages)
    assert flight.pipeline.tracker.reports.of('a').charge == charge


@pytest.mark.parametrize('period_s', [1, 600])
def test_a_draining_battery_ends_first_sensing_and_then_computing(period_s):
    flight = Playback(
        {**PAIR, '/b/battery_state': battery(0.5)}, {**BATTERIES, 'plan_period_s': period_s}
    )
    assert flight.play(3).masters == ('b',)
    flight.topics['/b/battery_state'] = battery(0.29)
    plan = flight.play(1.2)
    assert (plan.masters, plan.task_fractions['b']) == (('a',), 0.5)
    flight.topics['/b/battery_state'] = battery(0.09)
    assert flight.play(1.2).task_fractions['b'] == 0
    assert flight.status('swarm').values['below battery.min_worker'] == 'b'
    assert flight.warned('required_masters', 'battery.min_master 0.3 bars them')


@pytest.mark.parametrize('wobble_s', [0.7, 3, 40])
def test_a_wobbling_charge_costs_one_change_and_a_fresh_battery_undoes_it(wobble_s):
    def wobbling(time_s):
        return battery(0.3 + 0.02 * math.cos(2 * math.pi * time_s / wobble_s))

    flight = Playback({**PAIR, '/b/battery_state': wobbling}, BATTERIES)
    flight.send('/b/battery_state', battery(0.32))
    flight.play(60)
    assert masters_in_turn(flight) in (['b', 'a'], ['a'])
    flight.topics['/b/battery_state'] = battery(0.95)
    assert flight.play(3).masters == ('b',)


@pytest.mark.parametrize(('limit_m', 'wobble_m'), [(10, 1.5), (0.4, 0.1), (100, 5), (0, 1)])
def test_a_wobbling_height_costs_one_change_and_a_steady_one_is_trusted(limit_m, wobble_m):
    def wobbling(time_s):
        return pose(50, 0, limit_m + wobble_m * math.cos(time_s))

    topics = {**PAIR, '/a/pose': pose(50, 0, 200), '/b/pose': wobbling}
    flight = Playback(topics, {**NEEDS_BOTH, 'min_master_height_m': limit_m})
    flight.play(30)
    assert masters_in_turn(flight) == ['b', 'a']
    flight.topics['/b/pose'] = pose(50, 0, limit_m + wobble_m / 10)
    assert flight.play(18).masters == ('b',)


def test_a_lowered_limit_frees_a_uav_at_once():
    flight = Playback({**PAIR, '/b/battery_state': battery(0.29)}, BATTERIES)
    assert flight.play(3).masters == ('a',)
    flight.set({'battery.min_master': 0.28})
    assert flight.play(2).masters == ('b',)


def test_a_charge_that_stays_unknown_restricts_nothing_and_is_warned_of():
    topics = {**PAIR, '/a/battery_state': battery(0.9), '/b/battery_state': battery(0.2)}
    flight = Playback(topics, BATTERIES)
    assert flight.play(7).masters == ('a',)
    assert not flight.warned('unknown')
    flight.topics['/b/battery_state'] = battery(math.nan)
    assert flight.play(13).masters == ('b',)
    assert flight.warned('the charge of b is unknown', 'battery_topics')


def test_a_hovering_swarm_notices_a_new_radius_and_ignores_a_bad_one():
    flight = Playback({**PAIR, '/a/coverage_radius': number(2000)}, SEARCHED)
    flight.play(5)
    assert 'hovers' in flight.status('solver').message
    flight.topics['/a/coverage_radius'] = number(4000)
    assert flight.play(2).masters == ('a',)
    flight.topics['/a/coverage_radius'] = number(-5)
    assert flight.play(2).coverage_radii == {'a': 4000, 'b': 3000}
    assert flight.warned('/a/coverage_radius', 'from 0 to')


def test_a_compute_rate_of_zero_ends_a_uavs_tasks_at_once():
    flight = Playback(PAIR, {**NEEDS_BOTH, 'plan_period_s': 600})
    flight.play(3)
    flight.send('/a/compute_rate', number(0))
    assert flight.play(1.2).task_fractions['a'] == 0


def test_a_uav_whose_dispatcher_falls_silent_gets_no_tasks_within_the_timeout():
    topics = {**PAIR, '/b/compute_rate': number(0.2), '/b/covcomp/dispatcher': dispatcher()}
    flight = Playback(topics, {**SEARCHED, 'plan_period_s': 600})
    assert flight.play(3).masters == ('b',)
    del flight.topics['/b/covcomp/dispatcher']
    flight.play(5)
    first = next(plan for plan in flight.plans if plan.task_fractions['b'] == 0)
    assert first.masters == ('a',)
    assert 3 + 1 < header_of(first).stamp < 3 + 2
    assert flight.warned('dispatchers of b have fallen silent')

    # One that runs no tasks itself says so once, and nothing more is expected of it.
    flight.send('/b/covcomp/dispatcher', dispatcher('false'))
    assert flight.play(10).masters == ('b',)
    assert flight.status('swarm').level == OK


@pytest.mark.parametrize('text', ['', '[]', '{}', '7', '{"runs_tasks": true, "master": 3}'])
def test_a_malformed_dispatcher_report_is_dropped(text):
    flight = Playback(PAIR, NEEDS_BOTH)
    flight.send('/b/covcomp/dispatcher', message('std_msgs/String', data=text))
    assert flight.play(4).task_fractions['b'] == 0.5
    assert flight.warned('/b/covcomp/dispatcher', 'runs_tasks')


def test_diagnostics_show_the_airtime_the_bottleneck_and_dead_links():
    link = message('std_msgs/String', data='{"b": 4e6}')
    flight = Playback({**PAIR, '/a/link_rates': link}, NEEDS_BOTH)
    flight.play(3)
    # Worker a takes 1 s to receive a task and 5.4 s to compute it.
    values = flight.status('plan').values
    assert (values['airtime'], values['limited by']) == (pytest.approx(1 / 6.4), 'compute at b')
    link.data = '{"b": 0}'
    flight.set({'excluded_masters': ['a']})
    flight.play(2)
    status = flight.status('plan')
    assert (status.level, status.values['dead links']) == (WARN, 'a')


@pytest.mark.parametrize(
    ('report', 'limit'),
    [
        ({'/b/pose': pose(50, 0, 0)}, 'min_master_height_m'),
        ({'/b/battery_state': battery(0.12)}, 'battery.min_master'),
    ],
)
def test_a_landed_or_drained_master_is_noted_once_unless_a_limit_is_set(report, limit):
    charged = {f'/{name}/battery_state': battery(0.9) for name in 'ab'}
    topics, settings = {**PAIR, **charged, **report}, {**NEEDS_BOTH, 'battery.min_worker': 0.1}
    flight = Playback(topics, settings)
    assert flight.play(90).masters == ('b',)
    (note,) = flight.warnings
    assert "['b']" in note and note.endswith(f'set {limit}')
    assert flight.status('plan').level == OK

    guarded = Playback(topics, {**settings, limit: 0.11})
    guarded.play(3)
    assert not guarded.warned(f'set {limit}')
