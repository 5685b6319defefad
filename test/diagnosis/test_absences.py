"""UAVs that never arrive, and starts that merely take a while."""

import pytest

from support.playback import Playback, number, pose, tf, transform

EASY = {'task.arrival_rate': 0.01}


def test_one_silent_topic_among_many_is_named_until_it_is_heard():
    flight = Playback({f'/uav_{index}/pose': pose(index + 5) for index in range(9)}, EASY)
    flight.advertise('/uav_9/pose')
    flight.play(4)
    assert not flight.warnings
    flight.play(4)
    assert flight.warned('no message has arrived on /uav_9/pose', 'restart')
    assert len(flight.warnings) == 1
    flight.topics['/uav_9/pose'] = pose(50)
    flight.play(2)
    assert not flight.status('inputs').level


@pytest.mark.parametrize(
    ('entries', 'topics', 'words'),
    [
        (['a=/a/pose', 'b=/b/pos'], {}, 'b, which pose_topics names'),
        (['a=/tf', 'b=/tf'], {'/tf': tf(transform('map', 'a', 5))}, 'b on /tf'),
        (['{name}/pose'], {'/b/compute_rate': number(1)}, 'b, which has /b/compute_rate'),
    ],
)
def test_a_uav_of_which_there_is_a_sign_but_no_pose_is_named(entries, topics, words):
    flight = Playback({'/a/pose': pose(5), **topics}, {**EASY, 'pose_topics': entries})
    flight.play(8)
    assert flight.warned(f'no pose has arrived for {words}')


def test_spare_entries_other_swarms_and_uavs_that_have_left_are_not_missed():
    topics = {
        '/a/pose': pose(5),
        '/b/pose': lambda time_s: pose(9) if time_s < 2 else None,
        '/red/c/compute_rate': number(1),
    }
    entries = ['{name}/pose', '{name}/odom', 'px4_0=/unused', '/tf']
    flight = Playback(topics, {**EASY, 'pose_topics': entries})
    flight.advertise('/a/odom')
    flight.advertise('/tf', 'tf2_msgs/msg/TFMessage')
    flight.play(75)
    assert flight.warnings == ['no usable pose for 2 s from b']


def waited(flight, seconds, clock_publishers=None):
    """The warnings after so long, with use_sim_time if there is a count of publishers."""
    pipeline = flight.pipeline
    for _ in range(seconds):
        pipeline.advance(pipeline.now.wall_s + 1, None if clock_publishers is None else [])
        if clock_publishers is not None:
            pipeline.clock.simulation.publisher_count = clock_publishers
        flight.health.statuses()
    return flight.warnings


@pytest.mark.parametrize(('clock_publishers', 'patience_s'), [(0, 10), (1, 30)])
def test_a_start_is_given_time_and_a_loading_simulator_more(clock_publishers, patience_s):
    flight = Playback({})
    assert not waited(flight, patience_s, clock_publishers)
    assert flight.status('swarm').message == 'waiting for the first pose'
    waited(flight, 1, clock_publishers)
    assert flight.warned('no topic matches')
    assert flight.warned('nothing arrives on /clock')


def test_a_topic_that_matches_is_never_offered_as_the_cure():
    flight = Playback({})
    flight.pipeline.inputs.follow({'/a/pose': ['geometry_msgs/msg/PoseStamped']})
    (warning,) = waited(flight, 12)
    assert warning.startswith('nothing publishes on /a/pose')


def test_pose_topics_that_do_not_match_are_pointed_out_soon():
    flight = Playback({})
    flight.advertise('/a/odom')
    (warning,) = waited(flight, 4)
    assert 'no topic matches' in warning
    assert 'exist: /a/odom' in warning


@pytest.mark.parametrize(
    ('others', 'silent', 'type_name', 'symptom'),
    [
        ({}, '/b/pose', 'VehicleGlobalPosition', 'no usable pose arrives'),
        ({'/a/pose': pose(5)}, '/b/pose', 'VehicleGlobalPosition', 'no message has arrived'),
        ({'/a/pose': pose(5)}, '/a/battery_state', 'BatteryStatus', 'the charge of a is unknown'),
    ],
)
def test_px4_topics_on_which_nothing_arrives_point_to_px4_msgs(others, silent, type_name, symptom):
    flight = Playback(others, {**EASY, 'battery.min_master': 0.2})
    flight.advertise(silent, f'px4_msgs/msg/{type_name}')
    for _ in range(13):
        flight.play(1)
        flight.health.statuses()
    assert flight.warned(symptom, 'px4_msgs is probably older than the firmware')
    assert sum('px4_msgs' in line for line in flight.warnings) == 1
    assert not flight.warned('transforms')
