import json
import math

import pytest

from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking import reports
from covcomp_ros.tracking import tracker as tracking
from covcomp_ros.tracking.clock import Instant, SwarmClock
from covcomp_ros.tracking.readings import DroppedError, Reading
from covcomp_ros.tracking.tracker import Tracker

SOURCE = (0, '/pose')
ZURICH, SYDNEY = (47.4, 8.5, 400.0), (-33.9, 151.2, 10.0)


def at(seconds):
    return Instant(seconds, seconds)


def make_tracker(**parameters):
    return Tracker(Settings(parameters))


def hear(tracker, name, seconds=0.0, position=(0.0, 0.0, 0.0), source=SOURCE, fix=None):
    """Return the fault for which it was dropped, or None."""
    try:
        tracker.observe(name, Reading(fix=fix) if fix else Reading(position), source, at(seconds))
    except DroppedError as error:
        return error.fault
    return None


def positions(tracker, seconds=0.0):
    tracker.sweep(at(seconds))
    swarm = tracker.snapshot(at(seconds))
    return dict(zip(swarm.names, map(tuple, swarm.positions.tolist()), strict=True))


def test_a_uav_leaves_after_the_timeout_and_rejoins_with_its_compute_rate():
    tracker = make_tracker()
    hear(tracker, 'a')
    hear(tracker, 'b', 1.0)
    tracker.reports.set_compute_rate('a', 3.0)
    assert not tracker.has_silent(at(2.0))
    assert tracker.has_silent(at(2.01))
    assert list(positions(tracker, 2.01)) == ['b']
    assert list(tracker.stale) == ['a']
    hear(tracker, 'a', 2.5)
    assert tracker.snapshot(at(2.5)).compute_rates[0] == 3.0
    assert not tracker.stale


def test_nobody_is_lost_while_a_simulation_is_paused_or_when_it_jumps_back():
    clock, tracker = SwarmClock(0.0), make_tracker()
    tracker.observe('a', Reading((0.0, 0.0, 0.0)), SOURCE, clock.advance(0.1, [500.0]))
    assert not tracker.has_silent(clock.advance(3600.0, [500.0]))
    assert not tracker.has_silent(clock.advance(3601.0, [0.0]))
    assert clock.simulation.jumped_back
    assert tracker.has_silent(clock.advance(3602.0, [0.7, 1.4, 2.1]))


def test_a_leap_of_simulation_time_leaves_a_moment_for_poses_to_follow():
    clock, tracker = SwarmClock(0.0), make_tracker()
    tracker.observe('a', Reading((0.0, 0.0, 0.0)), SOURCE, clock.advance(0.0, [1.0]))
    assert not tracker.has_silent(clock.advance(0.05, [100.0]))
    assert tracker.has_silent(clock.advance(0.4, [100.0]))


@pytest.mark.parametrize('value', [math.nan, math.inf, -math.inf, 1e300])
def test_an_impossible_position_neither_moves_a_uav_nor_keeps_it_alive(value):
    tracker = make_tracker()
    hear(tracker, 'a', position=(1.0, 2.0, 3.0))
    assert hear(tracker, 'a', 1.9, (0.0, 0.0, value)) == 'bad position'
    assert hear(tracker, 'b', 1.9, (value, 0.0, 0.0)) == 'bad position'
    assert positions(tracker, 1.9) == {'a': (1, 2, 3)}
    assert positions(tracker, 2.1) == {}


def test_one_far_outlier_is_dropped_but_a_lasting_jump_is_believed():
    tracker, far = make_tracker(), (5e6, 0.0, 0.0)
    hear(tracker, 'a')
    assert hear(tracker, 'a', 0.1, far) == 'jump'
    assert hear(tracker, 'a', 0.2) is None
    assert hear(tracker, 'a', 0.3, far) == 'jump'
    assert positions(tracker, 0.3) == {'a': (0, 0, 0)}
    assert hear(tracker, 'a', 0.4, far) is None
    assert positions(tracker, 0.4) == {'a': far}


def test_the_first_entry_wins_while_it_is_alive_and_the_next_stands_in():
    tracker, first, second = make_tracker(), (0, '/gps'), (1, '/odom')
    hear(tracker, 'a', 0.0, (1.0, 0.0, 0.0), first)
    hear(tracker, 'a', 1.0, (2.0, 0.0, 0.0), second)
    assert positions(tracker, 1.0) == {'a': (1, 0, 0)}
    assert positions(tracker, 2.5) == {'a': (2, 0, 0)}
    hear(tracker, 'a', 2.6, (1.0, 0.0, 0.0), first)
    assert positions(tracker, 2.6) == {'a': (1, 0, 0)}


def test_offsets_shift_local_positions_only():
    offsets = {'offsets.a': [10, 20, 30], 'offsets.b': [10, 20, 30], 'offsets.c': [5, 5, 5]}
    tracker = make_tracker(origin=ZURICH, **offsets)
    hear(tracker, 'a', position=(1.0, 2.0, 3.0))
    hear(tracker, 'b', fix=ZURICH)
    for name in 'cd':
        tracker.observe(name, Reading((1.0, 1.0, 1.0), fix=ZURICH), SOURCE, at(0))
    found = positions(tracker)
    assert (found['a'], found['c']) == ((11, 22, 33), (6, 6, 6))
    assert found['b'] == found['d'] == pytest.approx((0, 0, 0), abs=1e-6)


def test_only_local_positions_count_as_sitting_at_the_origin():
    tracker = make_tracker(**{'offsets.shifted': [50, 0, 0]})
    hear(tracker, 'noisy', position=(0.2, -0.3, 5.0))
    hear(tracker, 'shifted')
    hear(tracker, 'global', fix=ZURICH)
    assert tracker.at_origin(at(0)) == ['noisy']


@pytest.mark.parametrize('name', ['x' * 101, 'line\nbreak', '\x1b[2J', 'cf_1'])
def test_a_name_that_is_unprintable_too_long_or_takes_a_namespace_is_refused(name):
    tracker = make_tracker()
    hear(tracker, 'cf-1')
    assert hear(tracker, name) == 'bad name'
    assert list(tracker.names) == ['cf-1']


def test_the_swarm_and_what_is_remembered_of_past_uavs_are_bounded(monkeypatch):
    monkeypatch.setattr(tracking, 'MAX_UAVS', 3)
    monkeypatch.setattr(reports, 'MAX_UAVS', 3)
    tracker = make_tracker()
    assert [hear(tracker, name) for name in 'abcd'] == [None, None, None, 'too many UAVs']
    tracker.reports.set_compute_rate('a', 7.0)
    for second in range(1, 100):
        hear(tracker, 'a', second * 3)
        tracker.sweep(at(second * 3))
        hear(tracker, f'new_{second}', second * 3)
        tracker.reports.set_compute_rate(f'new_{second}', 1.0)
    assert max(len(held) for held in vars(tracker).values() if isinstance(held, dict)) == 3
    assert len(tracker.reports) == 3
    assert tracker.snapshot(at(297)).compute_rates[0] == 7.0


@pytest.mark.parametrize('rate', [1e-12, -1.0, math.nan, math.inf, 1e300])
def test_a_bad_compute_rate_leaves_the_last_good_one(rate):
    tracker = make_tracker()
    hear(tracker, 'a')
    tracker.reports.set_compute_rate('a', 2.0)
    with pytest.raises(DroppedError, match='compute rate'):
        tracker.reports.set_compute_rate('a', rate)
    assert tracker.snapshot(at(0)).compute_rates.tolist() == [2.0]


def test_each_link_rate_holds_until_its_own_timeout():
    tracker = make_tracker()
    for name in 'abc':
        hear(tracker, name, 2.0)
    tracker.report_link_rates('a', '{"b": 1e6}', at(0))
    tracker.report_link_rates('a', '{"c": 0}', at(1))
    assert tracker.snapshot(at(2)).link_rates == {('a', 'b'): 1e6, ('a', 'c'): 0}
    assert tracker.snapshot(at(2.5)).link_rates == {('a', 'c'): 0}


def test_bad_entries_of_a_link_report_do_not_spoil_the_good_ones():
    tracker = make_tracker()
    for name in 'abcdefgh':
        hear(tracker, name)
    report = {'b': 5, 'c': -1, 'd': math.nan, 'e': True, 'f': '1', 'g': 10**400, 'h': {}, 'z': 1}
    errors = tracker.report_link_rates('a', json.dumps(report), at(0))
    assert {error.fault: error.count for error in errors} == {
        'bad link rates': 6,
        'unknown peer': 1,
    }
    assert tracker.snapshot(at(0)).link_rates == {('a', 'b'): 5}


@pytest.mark.parametrize('text', ['', '{"b": ', '[1]', 'null', '{"b":' * 12_000], ids=len)
def test_a_link_report_that_is_no_json_object_is_dropped(text):
    with pytest.raises(DroppedError, match='JSON object'):
        make_tracker().report_link_rates('a', text, at(0))


def test_the_first_fix_is_the_origin_and_an_unknown_altitude_is_the_origins():
    tracker = make_tracker()
    hear(tracker, 'a', fix=ZURICH)
    hear(tracker, 'b', fix=(*ZURICH[:2], math.nan))
    assert tracker.georeference.frame.origin == ZURICH
    assert positions(tracker)['b'] == pytest.approx((0, 0, 0), abs=1e-6)


@pytest.mark.parametrize(
    'fix', [(0.0, 0.0, 0.0), (120.0, 8.0, 0.0), (math.nan, 8.0, 0.0), (47.0, 8.0, 1e300)]
)
def test_an_impossible_fix_never_becomes_the_origin(fix):
    tracker = make_tracker()
    assert hear(tracker, 'a', fix=fix)
    assert tracker.georeference.frame is None


@pytest.mark.parametrize('names', [['wild'], ['a', 'b']])
def test_a_wild_first_fix_is_given_up_when_most_uavs_contradict_it(names):
    tracker = make_tracker()
    hear(tracker, 'wild', fix=SYDNEY)
    for seconds in (0.1, 0.2, 0.3):
        for name in names:
            hear(tracker, name, seconds, fix=ZURICH)
        found = positions(tracker, seconds)
    assert tracker.georeference.frame.origin == ZURICH
    assert found == dict.fromkeys(names, pytest.approx((0, 0, 0), abs=1e-6))


def test_one_wild_uav_does_not_move_the_origin_or_appear_beneath_it():
    tracker = make_tracker()
    for seconds in (0.1, 0.2, 0.3):
        hear(tracker, 'a', seconds, fix=ZURICH)
        assert hear(tracker, 'antipode', seconds, fix=(-47.4, -171.5, 0.0)) == 'far fix'
        assert list(positions(tracker, seconds)) == ['a']


def test_a_given_origin_never_moves():
    tracker = make_tracker(origin=SYDNEY)
    for seconds in (0.1, 0.2, 0.3):
        assert hear(tracker, 'a', seconds, fix=ZURICH) == 'far fix'
        assert not positions(tracker, seconds)
