"""With masters_on_mission_only, a UAV that its autopilot has called off is no master.

The values are those of px4_msgs, of MAVROS's mode names, and of ArduPilot's mode numbers.
"""

from types import SimpleNamespace

import pytest

from covcomp_ros.tracking.adapters.status import BY_TYPE
from support.playback import Playback, message, pose

FLYING = {
    'px4_msgs/msg/VehicleStatus': {'arming_state': 2, 'nav_state': 3, 'failsafe': False},
    'mavros_msgs/msg/State': {'connected': True, 'armed': True, 'mode': 'AUTO', 'system_status': 4},
    'ardupilot_msgs/msg/Status': {'vehicle_type': 2, 'armed': True, 'mode': 3, 'failsafe': []},
}
PX4, MAVROS, ARDUPILOT = FLYING


@pytest.mark.parametrize(
    ('kind', 'field', 'values', 'state'),
    [
        (PX4, 'nav_state', [2, 3, 4, 14, 17, 21], 'on mission'),
        (PX4, 'nav_state', [5], 'returning'),
        (PX4, 'nav_state', [12, 18, 20], 'landing'),
        (PX4, 'nav_state', [13], 'in failsafe'),
        (PX4, 'failsafe', [True], 'in failsafe'),
        (PX4, 'arming_state', [0, 1, 3, 4], 'disarmed'),
        (MAVROS, 'mode', ['GUIDED', 'AUTO.MISSION', 'OFFBOARD', 'CMODE(24)'], 'on mission'),
        (MAVROS, 'mode', ['RTL', 'AUTO.RTL', 'QRTL', 'CMODE(6)', 'CMODE(21)'], 'returning'),
        (MAVROS, 'mode', ['LAND', 'AUTO.LAND', 'AUTO.PRECLAND', 'QLAND'], 'landing'),
        (MAVROS, 'system_status', [5, 6, 8], 'in failsafe'),
        (MAVROS, 'armed', [False], 'disarmed'),
        (MAVROS, 'connected', [False], None),
        (ARDUPILOT, 'mode', [3, 4, 5, 11, 20], 'on mission'),
        (ARDUPILOT, 'mode', [6, 21, 27], 'returning'),
        (ARDUPILOT, 'mode', [9], 'landing'),
        (ARDUPILOT, 'failsafe', [[22]], 'in failsafe'),
        (ARDUPILOT, 'armed', [False], 'disarmed'),
    ],
)
def test_each_stack_tells_its_state(kind, field, values, state):
    for value in values:
        assert BY_TYPE[kind](SimpleNamespace(**FLYING[kind] | {field: value})) == state


@pytest.mark.parametrize(('mode', 'state'), [(6, 'on mission'), (11, 'returning'), (20, 'landing')])
def test_a_plane_has_mode_numbers_of_its_own(mode, state):
    plane = SimpleNamespace(**FLYING[ARDUPILOT] | {'vehicle_type': 3, 'mode': mode})
    assert BY_TYPE[ARDUPILOT](plane) == state


def status(**changes):
    return message('px4_msgs/VehicleStatus', **FLYING[PX4] | changes)


def test_a_master_that_returns_computes_from_the_next_moment_and_may_sense_again_later():
    topics = {'/a/pose': pose(0), '/b/pose': pose(900), '/a/status': status()}
    settings = {'status_topics': ['{name}/status'], 'task.arrival_rate': 0.01}
    flight = Playback(topics, settings | {'masters_on_mission_only': True, 'plan_period_s': 600})
    assert set(flight.play(7).masters) == {'a', 'b'}
    assert 'the flight state of b is unknown' in flight.status('swarm').message
    flight.topics['/a/status'] = status(nav_state=5)
    plan = flight.play(1.5)
    assert (set(plan.masters), set(plan.positions)) == ({'b'}, {'a', 'b'})
    assert "masters_on_mission_only bars 'a' from sensing" in flight.infos
    assert flight.status('swarm').values['off mission'] == 'a (returning)'
    flight.set({'masters_on_mission_only': False})
    assert set(flight.play(1.5).masters) == {'a', 'b'}


@pytest.mark.parametrize('settings', [{}, {'required_masters': ['a']}])
def test_a_swarm_on_the_ground_is_told_why_it_has_no_master(settings):
    topics = {'/a/pose': pose(0), '/a/status': status(arming_state=1)}
    settings = settings | {'status_topics': ['{name}/status'], 'task.arrival_rate': 0.01}
    flight = Playback(topics, settings | {'masters_on_mission_only': True})
    assert not flight.play(3).masters
    assert "send 'a' on the mission" in flight.status('plan').values['why not']
