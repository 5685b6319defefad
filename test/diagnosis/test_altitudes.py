"""Near Zurich, ground that is 488 m above sea level is 535 m above the ellipsoid."""

import math

import pytest

from support.playback import Playback, message, stamped

SEA_M, ELLIPSOID_M = 488.0, 535.0
ENTRIES = ['{name}/pose', 'ap/{name}/navsat', 'ap=ap/navsat/navsat0']
EASY = {'task.arrival_rate': 0.01, 'pose_topics': ENTRIES}
HEIGHT_RULES = [{'camera.fov_deg': 90.0}, {'min_master_height_m': 10.0}, {'dimensions': 3}]


def nav_sat(altitude_m, north_m=0.0):
    place = {'latitude': 47 + north_m / 111_170, 'longitude': 8.0, 'altitude': altitude_m}
    return lambda time_s: stamped(message('sensor_msgs/NavSatFix', **place), time_s)


def px4_global(altitude_m):
    place = {'lat': 47.0, 'lon': 8.0, 'alt': altitude_m, 'lat_lon_valid': True}
    return message('px4_msgs/VehicleGlobalPosition', **place)


def px4_local(altitude_m):
    origin = {'ref_lat': 47.0, 'ref_lon': 8.0, 'ref_alt': altitude_m}
    return message('px4_msgs/VehicleLocalPosition', xy_valid=True, xy_global=True, **origin)


def pair(altitude_m, apart_m=3.0):
    return {'/a/pose': nav_sat(altitude_m), '/b/pose': nav_sat(altitude_m, apart_m)}


def flown(topics, origin_m=(), rule=HEIGHT_RULES[0]):
    origin = None if origin_m is None else [47.0, 8.0, *origin_m]
    flight = Playback(topics, {**EASY, **rule, 'origin': origin})
    assert len(flight.play(8).positions) == len(topics)
    return flight


@pytest.mark.parametrize(
    ('topic', 'source'),
    [
        ('/p/pose', px4_global),
        ('/p/pose', px4_local),
        ('/ap/v1/navsat', nav_sat),
        ('/ap/navsat/navsat0', nav_sat),
    ],
)
def test_a_swarm_that_mixes_sea_level_and_the_ellipsoid_is_warned_of(topic, source):
    flight = flown({topic: source(SEA_M), '/m/pose': nav_sat(ELLIPSOID_M)}, None, rule={})
    assert flight.warned(f'{topic} are above sea level', 'm on /m/pose above the ell', 'MAVROS')


def test_px4_and_ardupilot_agree():
    flight = flown({'/p/pose': px4_global(SEA_M), '/ap/v1/navsat': nav_sat(SEA_M + 30)}, [SEA_M])
    assert not flight.status('inputs').level


@pytest.mark.parametrize('rule', HEIGHT_RULES)
def test_an_origin_that_sinks_a_uav_is_warned_of(rule):
    flight = flown({'/p/pose': px4_global(SEA_M)}, [ELLIPSOID_M], rule)
    assert flight.warned('p on /p/pose are up to 47 m below the ground', 'ground above sea level')


def test_an_origin_taken_in_flight_is_warned_of():
    flight = flown({'/a/pose': nav_sat(ELLIPSOID_M + 60), '/b/pose': nav_sat(ELLIPSOID_M)}, None)
    assert flight.warned('b on /b/pose are up to 60 m below', 'the first fix set origin')


def test_an_origin_that_lifts_the_pad_is_warned_of_until_the_ground_is_corrected():
    flight = flown(pair(ELLIPSOID_M), [SEA_M])
    assert flight.warned('a on /a/pose', 'but 47 m above the ground', 'above the ellipsoid')
    flight.topics = pair(ELLIPSOID_M + 30, apart_m=200)
    flight.play(2)
    assert '47 m above the ground' in flight.status('inputs').message
    flight.set({'ground_z_m': 47.0})
    assert not flight.status('inputs').level


def test_an_origin_without_an_altitude_is_warned_of():
    assert flown(pair(ELLIPSOID_M, 200)).warned('origin has no altitude', '535 m up')


def test_a_fix_without_an_altitude_is_warned_of():
    flight = flown({'/a/pose': nav_sat(math.nan)}, [ELLIPSOID_M])
    assert flight.warned('a on /a/pose have no altitude')


@pytest.mark.parametrize(
    ('topics', 'origin_m', 'rule'),
    [
        (pair(ELLIPSOID_M - 4), [ELLIPSOID_M], HEIGHT_RULES[0]),
        (pair(ELLIPSOID_M), None, HEIGHT_RULES[0]),
        (pair(ELLIPSOID_M + 47, 50), [ELLIPSOID_M], HEIGHT_RULES[0]),
        ({'/a/pose': nav_sat(ELLIPSOID_M + 47)}, [ELLIPSOID_M], HEIGHT_RULES[0]),
        (pair(0.0), [], HEIGHT_RULES[0]),
        (pair(ELLIPSOID_M), [SEA_M], {}),
    ],
    ids=['pad', 'first fix', 'hovering', 'alone', 'simulated zeros', 'heights unused'],
)
def test_plausible_heights_bring_no_warning(topics, origin_m, rule):
    assert not flown(topics, origin_m, rule).status('inputs').level


def test_a_swarm_that_hovers_over_its_pad_brings_no_warning():
    flight = flown(pair(ELLIPSOID_M), [ELLIPSOID_M])
    flight.topics = pair(ELLIPSOID_M + 47)
    flight.play(8)
    assert not flight.status('inputs').level
