"""Where a UAV was when it took a frame, whichever clocks stamp its poses and frames."""

import math

import pytest

from covcomp_ros.tracking.track import Track, Waypoint

SPEED_MPS, TURN_RADIUS_M, ROS_TIME_S = 15.0, 45.0, 1.8e9


def circling(time_s):
    angle = SPEED_MPS * time_s / TURN_RADIUS_M
    return TURN_RADIUS_M * math.cos(angle), TURN_RADIUS_M * math.sin(angle), 50.0


def flown(stamp_at, *, delay_s=0.0, period_s=0.2, seconds=40, silent=(0, 0)):
    track = Track()
    for time_s in (step * period_s for step in range(round(seconds / period_s) + 1)):
        if not silent[0] < time_s < silent[1]:
            heard_s = time_s + delay_s
            track.add(
                Waypoint(heard_s, ROS_TIME_S + heard_s, stamp_at(time_s), circling(time_s), time_s)
            )
    return track


def ros_time(time_s):
    return ROS_TIME_S + time_s


def error_m(track, frame_stamp_at, time_s=20.1, age_s=0.7):
    spot = track.locate(frame_stamp_at(time_s), time_s + age_s, may_extrapolate=False)
    return math.dist(spot.position, circling(time_s))


@pytest.mark.parametrize('age_s', [0.01, 0.7, 15.0])
@pytest.mark.parametrize(
    ('pose_stamp_at', 'frame_stamp_at', 'delay_s'),
    [
        pytest.param(ros_time, ros_time, 0.4, id='late poses'),
        pytest.param(lambda t: 100 + t, ros_time, 0.0, id='poses since boot'),
        pytest.param(lambda t: ros_time(t) + 5, ros_time, 0.0, id='poses ahead'),
        pytest.param(lambda t: ros_time(t) - 18, ros_time, 0.0, id='poses behind'),
        pytest.param(lambda t: 0.0, ros_time, 0.0, id='poses unstamped'),
        pytest.param(lambda t: 7.0, ros_time, 0.0, id='poses with a stuck stamp'),
        pytest.param(lambda t: 9 + t / 3, lambda t: 9 + t / 3, 0.1, id='slow simulation'),
        pytest.param(lambda t: ros_time(t) - 5, lambda t: ros_time(t) - 5, 0.1, id='both behind'),
    ],
)
def test_a_frame_is_placed_at_its_stamp(pose_stamp_at, frame_stamp_at, delay_s, age_s):
    # A chord of 3 m lies 2.5 cm inside this circle.
    assert error_m(flown(pose_stamp_at, delay_s=delay_s), frame_stamp_at, age_s=age_s) < 0.03


def test_one_pose_a_second_is_enough_in_a_tight_turn():
    assert error_m(flown(ros_time, period_s=1.0), ros_time, time_s=20.5) < 0.7


@pytest.mark.parametrize('time_s', [10.1, 30.1])
def test_a_simulation_that_is_reset_does_not_mix_up_its_runs(time_s):
    def clock(time_s):
        return 1 + time_s % 20

    assert error_m(flown(clock), clock, time_s) < 0.03


@pytest.mark.parametrize('stamp_s', [0.0, 12345.0])
def test_a_frame_without_a_usable_stamp_is_placed_where_it_was_read(stamp_s):
    spot = flown(ros_time).locate(stamp_s, 20.0, may_extrapolate=False)
    assert spot == (pytest.approx(circling(20.0)), pytest.approx(20.0), False)


@pytest.mark.parametrize('time_s', [-1.0, 15.0, 41.0])
def test_no_position_is_made_up_far_from_any_pose(time_s):
    track = flown(ros_time, silent=(10, 20))
    assert track.locate(ros_time(time_s), time_s, may_extrapolate=True) is None


def test_a_frame_just_after_the_last_pose_is_placed_only_once_no_other_is_expected():
    track = flown(ros_time)
    assert track.locate(ros_time(40.3), 40.3, may_extrapolate=False) is None
    spot = track.locate(ros_time(40.3), 40.3, may_extrapolate=True)
    assert math.dist(spot.position, circling(40.3)) < 0.5
