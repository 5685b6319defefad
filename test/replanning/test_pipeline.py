"""From serialised messages and table rows to plans, with no ROS."""

import numpy as np
import pytest

from covcomp_ros.model.plan import header_of
from covcomp_ros.tracking.readings import Reading
from support.playback import Playback, message, number, pose


def test_messages_of_a_bag_give_a_plan_each_period_on_the_flights_clock():
    ned = np.array([0, 50, 0], np.float32)
    topics = {
        '/a/pose': pose(50),
        '/b/pose': message('px4_msgs/VehicleOdometry', pose_frame=1, position=ned),
        '/b/compute_rate': number(2.0),
    }
    flight = Playback(topics, {'task.arrival_rate': 2.1})
    plan = flight.play(10)
    assert plan.positions == {'a': (50, 0, 0), 'b': (50, 0, 0)}
    assert plan.rate == pytest.approx(2 + 1 / 5.4)
    stamps = [header_of(plan).stamp for plan in flight.plans]
    assert np.diff(stamps[1:]) == pytest.approx(1, abs=0.11)
    assert not flight.warnings


def test_a_uav_that_falls_silent_leaves_just_after_its_timeout():
    topics = {'/a/pose': pose(10), '/b/pose': lambda time_s: pose(20) if time_s <= 3 else None}
    flight = Playback(topics, {'plan_period_s': 600})
    plan = flight.play(10)
    assert list(plan.positions) == ['a']
    assert 5 < header_of(next(p for p in flight.plans if len(p.positions) == 1)).stamp < 5.3
    assert flight.warned('no usable pose for 2 s from b')


def test_a_report_sent_once_before_its_uav_appears_still_counts():
    flight = Playback({'/poses': lambda time_s: None}, {'pose_topics': ['cf-1=/where']})
    flight.send('/cf_1/compute_rate', number(3.0))
    flight.topics['/where'] = pose(5)
    assert flight.play(2).cluster_rates == {'cf-1': 3}


def test_rows_of_a_flight_shorter_than_a_period_give_a_plan_and_bad_cells_are_counted():
    flight = Playback({})
    pipeline = flight.pipeline
    pipeline.inputs.receive_row('a', Reading((1, 2, 3)), pipeline.now, compute_rate=4)
    pipeline.inputs.receive_row('a', Reading((1, 2, np.nan)), pipeline.now, compute_rate=-1)
    (decision,) = flight.player.finish()
    assert (decision.plan.positions, decision.plan.rate) == ({'a': (1, 2, 3)}, 4)
    assert flight.status('inputs').values['dropped messages'] == 2


def test_a_recording_without_usable_poses_is_explained():
    flight = Playback({})
    types = {'/a/pose': 'std_msgs/msg/String', '/b/odom': 'nav_msgs/msg/Odometry'}
    assert not flight.pipeline.inputs.open_recording(types, deserialize=None)
    flight.play(3)
    assert flight.warned('/a/pose', 'String holds no named position', '/b/odom')


def test_a_recorders_clock_may_step_by_decades():
    flight = Playback({'/a/pose': pose(5)})
    flight.play(2)
    flight.time_s = 1.7e9
    assert list(flight.play(2).positions) == ['a']
    assert len(flight.plans) < 10


def test_diagnostics_name_the_rule_that_makes_a_plan_infeasible():
    parameters = {'task.arrival_rate': 0.3, 'required_masters': ['a', 'b']}
    flight = Playback({'/a/pose': pose(50), '/b/pose': pose(60)}, parameters)
    assert not flight.play(3).feasible
    assert 'required_masters' in flight.status('plan').values['why not']
    flight.set({'required_masters': ['a']})
    assert flight.play(1).feasible
    assert not flight.status('plan').values['why not']
