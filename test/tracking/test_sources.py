"""Sources that have lost their vehicle, or hold several, and healthy ones that look alike."""

import math

import numpy as np
import pytest

from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.readers import poses
from covcomp_ros.tracking.twins import TwinWatch
from support.playback import Playback, message, pose, stamped, tf, transform

EASY = {'task.arrival_rate': 0.01}


def fix(time_s, north_m=0.0, altitude=100.0):
    place = {'latitude': 47 + north_m / 111_170, 'longitude': 8.0, 'altitude': altitude}
    return stamped(message('sensor_msgs/NavSatFix', **place), time_s)


def px4_fix(time_s):
    fields = {'lat': 47.0, 'lon': 8.0, 'lat_lon_valid': True, 'timestamp': round(time_s * 1e6)}
    return message('px4_msgs/VehicleGlobalPosition', **fields)


def tracked(noise_m=0.001):
    """A hovering UAV, as motion capture sees it."""
    random = np.random.default_rng(0)
    return lambda time_s: stamped(pose(*random.normal((3, 2, 1), noise_m)), time_s)


def jitter(time_s):
    """It stops after 3 s."""
    return 0.001 * math.sin(25 * min(time_s, 3))


@pytest.fixture(params=['small', 'large'])
def any_swarm_size(request, monkeypatch):
    """In a large swarm, most poses are skipped."""
    if request.param == 'large':
        monkeypatch.setattr(poses, 'MAX_UAVS_READ_IN_FULL', 0)


@pytest.mark.usefixtures('any_swarm_size')
@pytest.mark.parametrize(
    'source',
    [
        lambda time_s: stamped(pose(5), time_s),
        lambda time_s: fix(time_s, altitude=math.nan),
        px4_fix,
        lambda time_s: tf(transform('map', 'a', 5, time_s=time_s)),
    ],
    ids=['pose', 'fix', 'px4', 'tf'],
)
def test_a_uav_whose_last_message_is_repeated_leaves_until_it_measures_again(source):
    topics = {'/b/pose': pose(9), '/a/pose': lambda time_s: source(min(time_s, 3))}
    flight = Playback(topics, {**EASY, 'origin': [47.0, 8.0]})
    assert 'a' in flight.play(4).positions
    assert not flight.warnings
    flight.play(2.5)
    first = len(flight.plans) - 1
    flight.play(8)
    assert not any('a' in plan.positions for plan in flight.plans[first:])
    assert flight.warned('/a/pose', 'repeated, stamp and all')
    flight.topics['/a/pose'] = source
    assert 'a' in flight.play(2).positions


@pytest.mark.parametrize(
    'source',
    [
        pose(5),
        lambda time_s: stamped(pose(5), time_s),
        lambda time_s: stamped(pose(time_s), min(time_s, 3)),
        lambda time_s: stamped(pose(5), math.floor(time_s)),
        lambda time_s: stamped(pose(5), 100 + time_s % 4),
        lambda time_s: stamped(pose(max(6 - time_s, 0)), time_s),
        lambda time_s: stamped(pose(5, pose__orientation__w=math.nan), time_s),
        tracked(noise_m=5),
        lambda time_s: stamped(pose(jitter(time_s), 0, max(2 - time_s, 0)), time_s),
        lambda time_s: stamped(pose(5, 0, 1e-9 * jitter(time_s)), time_s),
        lambda time_s: [stamped(pose(20 * at_s), at_s) for at_s in (time_s + 0.2, time_s)],
    ],
    ids=[
        *('unstamped', 'still', 'clockless', 'relayed', 'looped', 'parked', 'no attitude'),
        *('noisy', 'landed', 'settled', 'echoed'),
    ],
)
def test_a_healthy_source_stays_and_brings_no_warning(source):
    flight = Playback({'/a/pose': source}, EASY)
    flight.play(15)
    assert all('a' in plan.positions for plan in flight.plans)
    assert not flight.warnings


@pytest.mark.parametrize(
    'lost', [pose(0, pose__orientation__w=0), pose(0), pose(math.nan)], ids=['blank', '0', 'NaN']
)
def test_what_a_tracker_sends_for_a_lost_body_is_never_planned_on(lost):
    flight = Playback({'/a/pose': tracked()}, EASY)
    flight.play(3)
    flight.topics['/a/pose'] = lambda time_s: stamped(lost, time_s)
    assert not flight.play(3).positions
    assert all(plan.positions['a'][0] > 2 for plan in flight.plans if plan.positions)
    assert flight.warned('dropped input on /a/pose')
    flight.topics['/a/pose'] = tracked()
    assert flight.play(2).positions


def test_a_blank_transform_drops_only_its_own_uav():
    blank = transform('map', 'b')
    blank.transform.rotation.w = 0
    flight = Playback({'/tf': tf(transform('map', 'a', 5), blank)}, {'pose_topics': ['/tf']})
    assert list(flight.play(2).positions) == ['a']
    assert flight.warned('for b', 'all zeros')


def vague(time_s):
    odometry = message('nav_msgs/Odometry', pose__pose__position__x=5)
    odometry.pose.covariance[::7] = 9999
    return stamped(odometry, time_s)


def frozen(time_s):
    return stamped(pose(3 + jitter(time_s)), time_s)


@pytest.mark.parametrize(
    ('source', 'words'),
    [
        (stamped(pose(5), 1700), 'stamp and position of a on /a/pose never change'),
        (frozen, 'a on /a/pose has not changed at all'),
        (lambda time_s: pose(500 if time_s < 3 else 0), 'a on /a/pose leapt to exactly 0, 0, 0'),
        (
            lambda time_s: stamped(pose(jitter(time_s), 0, max(3 - time_s, 1)), time_s),
            'not changed',
        ),
        (lambda time_s: stamped(pose(5), time_s if time_s < 3 else 0), 'never change'),
        (vague, 'a on /a/pose may be 100 m off'),
    ],
)
def test_a_source_that_may_be_lost_is_kept_and_warned_of(source, words):
    flight = Playback({'/a/pose': source}, EASY)
    flight.play(10)
    assert all('a' in plan.positions for plan in flight.plans)
    assert flight.warned(words)
    assert words in flight.status('inputs').message


@pytest.mark.usefixtures('any_swarm_size')
@pytest.mark.parametrize('north_m', [[0, 600], [0, 0, 0, 600], [0, 5000], [0, 90, 200, 350]])
def test_vehicles_that_share_a_topic_are_warned_of_and_one_is_followed(north_m):
    def shared(time_s):
        return [fix(time_s, start_m + 10 * time_s) for start_m in north_m]

    flight = Playback({'/ap/pose': shared}, {**EASY, 'origin': [47.0, 8.0, 100.0]})
    flight.play(15)
    assert flight.warned('two or more vehicles', 'ap on /ap/pose', 'namespace')
    steps_m = np.diff([plan.positions['ap'][1] for plan in flight.plans[-5:]])
    assert np.abs(steps_m).max() < 30
    north_m = [north_m[0]]
    flight.play(12)
    assert not flight.status('inputs').level
    assert flight.plans[-1].positions['ap'][1] == pytest.approx(270, abs=25)


@pytest.mark.usefixtures('any_swarm_size')
@pytest.mark.parametrize(('apart_m', 'speed_mps', 'rate_hz'), [(100, 10, 1), (50, 15, 5)])
def test_vehicles_that_share_a_topic_are_noticed_in_fast_flight(apart_m, speed_mps, rate_hz):
    def shared(time_s):
        both = [fix(time_s, start_m + speed_mps * time_s) for start_m in (0, apart_m)]
        return None if round(10 * time_s) % (10 // rate_hz) else both

    flight = Playback({'/ap/pose': shared}, EASY)
    flight.play(15)
    assert flight.warned('two or more vehicles', 'ap on /ap/pose')


def test_two_bodies_with_one_frame_name_are_noticed_in_a_room():
    both = [tf(transform('map', 'cf1', x)) for x in (1.0, 1.6)]
    flight = Playback({'/tf': both}, {'pose_topics': ['/tf'], 'coverage_radius_m': 1.0})
    flight.play(12)
    assert flight.warned('two or more vehicles, 0.6 m apart', 'cf1 on /tf')


@pytest.mark.parametrize('count', [5, 8, 9, 40])
@pytest.mark.parametrize('outlier_first', [False, True])
def test_outliers_that_look_like_a_second_vehicle_never_take_a_uavs_place(count, outlier_first):
    watch, spot, doubts = TwinWatch(), (300.0, 0.0, 0.0), 0
    for step in range(500):
        # It flies on, and at the end of the outliers is put somewhere else.
        true = (0.0, step / 10 + 900 * (step >= 10 * count + 10), 0.0)
        is_outlier = step < 10 * count and step % 10 == (0 if outlier_first else 5)
        seen = watch.steadied(spot if is_outlier else true, Instant(step / 10, step / 10), 2)
        assert is_outlier or seen == true
        doubts += bool(watch.apart_m)
    assert count > 5 or not doubts


def test_an_outlier_that_ends_a_silence_is_not_followed_for_long():
    watch, spot = TwinWatch(), (300.0, 0.0, 0.0)
    for step in [*range(200), *range(230, 400)]:
        seen = watch.steadied((0, 0, 0) if step % 10 else spot, Instant(step / 10, step / 10), 2)
        assert step < 241 or seen == (0, 0, 0)


def receiver(number, time_s, **place):
    return stamped(fix(time_s, **place), time_s, str(number))


@pytest.mark.usefixtures('any_swarm_size')
@pytest.mark.parametrize('order', [(0, 1), (1, 0)])
def test_of_ardupilots_receivers_the_first_is_used_until_it_falls_silent(order):
    def both(time_s):
        fixes = {n: receiver(n, time_s, altitude=130.0 + 12 * n) for n in order}
        return list(fixes.values()) if time_s < 20 else fixes[1]

    flight = Playback({'/ap/pose': both}, {**EASY, 'origin': [47.0, 8.0, 100.0]})
    flight.play(2)
    heights_m = [round(flight.play(1).positions['ap'][2]) for _ in range(24)]
    assert heights_m[:18] + heights_m[-2:] == [30] * 18 + [42] * 2
    assert not flight.warnings


def test_receivers_that_are_far_apart_are_warned_of():
    flight = Playback(
        {'/ap/pose': lambda s: [receiver(n, s, north_m=600 * n) for n in (0, 1)]}, EASY
    )
    flight.play(6)
    assert flight.warned("receivers '0' and '1' on /ap/pose both give ap, but 600 m", 'namespace')


def test_two_gps_receivers_on_one_vehicle_are_one_uav():
    flight = Playback({'/ap/pose': lambda time_s: [fix(time_s), fix(time_s, 4)]}, EASY)
    flight.play(5)
    assert not flight.warnings


@pytest.mark.parametrize('noise_m', [(5, 0, 0), (5, 5, 5), (50, 50, 0)])
def test_an_hour_of_noise_is_never_taken_for_two_vehicles(noise_m):
    watch, positions = TwinWatch(), np.random.default_rng(1).normal(0, noise_m, (18_000, 3))
    for step, position in enumerate(positions.tolist()):
        watch.steadied(position, Instant(step / 5, step / 5), least_m=2)
        assert not watch.apart_m


@pytest.mark.parametrize(('other_x', 'is_doubted'), [(600, True), (8, False)])
def test_two_topics_that_give_one_name_must_agree(other_x, is_doubted):
    topics = {'/red/a/pose': pose(5), '/sky/a/pose': pose(other_x)}
    flight = Playback(topics, {**EASY, 'pose_topics': ['*/{name}/pose']})
    assert flight.play(6).positions == {'a': (5, 0, 0)}
    assert flight.warned('/red/a/pose and /sky/a/pose both give a, but 595 m apart') == is_doubted


@pytest.mark.parametrize('origin', [None, [47.0, 8.0]])
def test_metres_beside_fixes_need_an_origin(origin):
    flight = Playback({'/a/pose': pose(5), '/b/pose': fix}, {**EASY, 'origin': origin})
    flight.play(2)
    assert flight.warned('a on /a/pose are in metres', 'set origin') == (origin is None)


@pytest.mark.parametrize('speed_mps', [0, 3])
def test_uavs_that_move_while_the_clock_is_paused_are_warned_of(speed_mps):
    flight = Playback({}, EASY)
    for second in range(1, 9):
        flight.pipeline.advance(second, [100.0])
        flight.send('/a/pose', pose(5 + speed_mps * second))
        flight.health.statuses()
    assert flight.warned('/clock stands still while a move', 'use_sim_time') == bool(speed_mps)


@pytest.mark.parametrize(('north_m', 'east_m'), [(5000, 0), (0, 5000), (-3000, 4000)])
def test_a_px4_local_position_lands_where_its_global_position_is(north_m, east_m):
    # The destination point on a sphere, from the start's latitude, a bearing and an arc.
    start, bearing, arc = math.radians(5), math.atan2(east_m, north_m), 5000 / 6_371_000
    sine = math.sin(start) * math.cos(arc) + math.cos(start) * math.sin(arc) * math.cos(bearing)
    lat = math.asin(sine)
    lon = math.asin(math.sin(bearing) * math.sin(arc) / math.cos(lat))
    place = {'lat': math.degrees(lat), 'lon': 8 + math.degrees(lon), 'lat_lon_valid': True}
    flags = {'xy_valid': True, 'xy_global': True, 'ref_lat': 5.0, 'ref_lon': 8.0}
    topics = {
        '/global/pose': message('px4_msgs/VehicleGlobalPosition', **place),
        '/local/pose': message('px4_msgs/VehicleLocalPosition', x=north_m, y=east_m, **flags),
    }
    positions = Playback(topics, {'origin': [5.0, 8.0, 0.0]}).play(2).positions
    assert positions['local'] == pytest.approx(positions['global'], abs=0.001)
