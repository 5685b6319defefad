"""Dispatchers on a simulated clock tell a real pipeline what they deliver, and it names the cause.

The plan is for 8 tasks/s of 800 bit. uav_0 computes 2 tasks/s, and each worker 5.
"""

import pytest

from covcomp_ros.diagnosis.dispatcher_health import delivery_problems
from covcomp_ros.dispatch.flow import Flow
from covcomp_ros.model.mission import Mission
from covcomp_ros.tracking.delivery import write_measurements
from support.playback import Playback, number, pose
from support.reporting_team import text
from support.simulated_cluster import Cluster

RATE, TASK_TIMES_S = 8.0, [0.5, 0.2, 0.2]
PARAMETERS = {
    'task.arrival_rate': RATE,
    'task.input_bits': 800.0,
    'required_masters': ['uav_0'],
    'excluded_masters': ['uav_1', 'uav_2'],
}


class Flight:
    def __init__(self, planned=None, **parameters):
        self.cluster = Cluster(TASK_TIMES_S, **parameters)
        self.planner = Playback({}, PARAMETERS | (planned or {}))
        for index, task_s in enumerate(TASK_TIMES_S):
            self.planner.topics[f'/uav_{index}/pose'] = pose(10.0 * (index + 1))
            self.planner.topics[f'/uav_{index}/compute_rate'] = number(1 / task_s)
        self.run(8)

    def run(self, seconds, rate=RATE, size_bytes=100):
        """Return the planner's warnings of the last second."""
        for _ in range(seconds):
            for _ in range(int(rate)):
                self.cluster.publish(1, size_bytes)
                self.cluster.run(1 / rate)
            self.cluster.run(0 if rate else 1)
            fields = write_measurements(self.cluster.master.broker.measurements.delivery, {})
            self.planner.topics['/uav_0/covcomp/dispatcher'] = text({'runs_tasks': True, **fields})
            self.planner.play(1)
        concerns = self.planner.status('plan').concerns
        return ' '.join(one.text for one in concerns if one.kind == 'undelivered')

    @property
    def problems(self):
        return ' '.join(delivery_problems(self.cluster.master.broker, self.cluster.now_s))


def test_a_delivered_plan_has_figures_and_no_warning():
    flight = Flight()
    assert not flight.run(20) and not flight.problems and not flight.planner.warned('stable')
    seen = flight.planner.pipeline.deliveries['uav_0']
    assert (seen.arrival_rate, seen.delivered_rate) == pytest.approx((RATE, RATE), rel=0.06)
    assert (seen.task_bits, seen.dropped_rate) == (800, 0) and seen.backlog <= 3
    assert seen.latency_s == pytest.approx((2 * 0.5 + 10 * 0.2) / 12, rel=0.1)


def test_without_tasks_a_heartbeat_has_no_figures():
    flight = Flight()
    flight.run(32, rate=0)
    assert not write_measurements(flight.cluster.master.broker.measurements.delivery, {})


def test_a_slow_link_is_named():
    flight = Flight()
    flight.cluster.uavs['uav_1'].delay_s = 1.5
    assert 'the link to uav_1 is too slow' in flight.run(9)
    flight.cluster.uavs['uav_1'].delay_s = 0
    assert not flight.run(15)


def test_a_worker_that_has_just_taken_over_is_not_blamed():
    flight = Flight()
    flight.cluster.assign([0.2, 0.8, 0.0])
    flight.cluster.uavs['uav_1'].delay_s = 1.5
    flight.run(8)
    flight.cluster.assign([0.2, 0.0, 0.8])
    flight.run(1)
    assert flight.planner.pipeline.deliveries['uav_0'].held_up_by == 'uav_1'


def test_a_member_that_sits_on_a_task_is_named_though_the_others_keep_pace():
    flight = Flight()
    flight.cluster.assign([0.3, 0.6, 0.1])
    flight.cluster.uavs['uav_2'].task_s = 3  # so that its master learns to wait long for it
    flight.run(5, rate=4)
    flight.cluster.uavs['uav_2'].task_s = 30
    flight.run(2, rate=4)
    flight.cluster.assign([0.3, 0.7, 0.0])
    flight.run(8, rate=4)
    seen = flight.planner.pipeline.deliveries['uav_0']
    assert seen.oldest_s > 5 and (seen.holdup, seen.held_up_by) == ('computer', 'uav_2')


def test_a_slow_link_is_not_blamed_on_a_missing_handler():
    flight = Flight()
    flight.cluster.uavs['uav_1'].delay_s = 3
    flight.run(4)
    assert "link to 'uav_1' is too slow" in flight.problems and 'handler' not in flight.problems


def test_a_slow_computer_is_named():
    flight = Flight()
    flight.cluster.uavs['uav_2'].task_s = 3
    assert 'the computer of uav_2 is too slow' in flight.run(9)


def test_a_failing_handler_is_named():
    flight = Flight()
    for name in 'uav_1', 'uav_2':
        flight.cluster.uavs[name].faults = lambda number: 'raise' if number % 4 else None
    assert 'the handler fails on the computer of uav_' in flight.run(9)


def test_a_worker_that_only_its_master_cannot_hear_is_named():
    flight = Flight()
    flight.cluster.uavs['uav_1'].is_cut_off = True
    assert 'uav_1 is silent; check the link' in flight.run(9)


@pytest.mark.parametrize('parameters', [{}, {'max_task_age_s': 1.0}])
def test_a_camera_that_sends_more_frames_is_named(parameters):
    warning = Flight(**parameters).run(9, rate=20)
    assert 'sends 20 frames a second, and task.arrival_rate is 8' in warning


@pytest.mark.parametrize('rate', [RATE, 1.5 * RATE])
def test_a_camera_that_sends_larger_frames_is_named_before_a_few_more(rate):
    flight = Flight()
    for name in 'uav_1', 'uav_2':
        flight.cluster.uavs[name].delay_s = 1.0
    assert 'frames of 8e+03 bit, and task.input_bits is 800' in flight.run(9, rate, 1000)


def test_a_camera_is_not_blamed_for_what_the_cluster_has_room_for():
    flight = Flight()
    assert not flight.run(10, rate=10)
    flight.cluster.uavs['uav_1'].delay_s = 1.5
    assert 'the link to uav_1' in flight.run(9, rate=10)


def test_an_unstable_plan_promises_nothing():
    assert not Flight({'task.arrival_rate': 20.0}).run(10, rate=20)


def test_nobody_is_blamed_for_what_was_dropped_before_the_plan():
    flight = Flight({'task.arrival_rate': 20.0}, max_task_age_s=3.0)
    flight.cluster.assign([1.0, 0.0, 0.0])
    flight.run(10)
    pipeline = flight.planner.pipeline
    pipeline.change_mission(Mission(pipeline.settings.replace({'task.arrival_rate': RATE})))
    flight.cluster.assign([2 / 12, 5 / 12, 5 / 12])
    flight.run(15)
    assert flight.planner.plans[-1].stable and not flight.planner.warned('is stable, but')


def test_a_moment_without_a_stable_plan_does_not_hide_a_delay():
    flight = Flight()
    assert flight.run(6, rate=20)
    pipeline = flight.planner.pipeline
    for rate in 20.0, RATE:
        pipeline.change_mission(Mission(pipeline.settings.replace({'task.arrival_rate': rate})))
        assert bool(flight.run(1, rate=20)) == (rate == RATE)


def test_a_delay_that_the_age_limit_holds_is_not_said_to_grow():
    cluster = Cluster([0.2], max_task_age_s=4.0)
    cluster.run(10, 30)
    assert not delivery_problems(cluster.master.broker, cluster.now_s)


def test_a_master_without_a_handler_tells_only_what_arrives():
    planner = Flight().planner
    for rate, is_warned in (10, False), (20, True):
        delivery = {'arrival_rate': rate, 'task_bits': 800}
        heartbeat = text({'runs_tasks': False, 'delivery': delivery})
        planner.topics['/uav_0/covcomp/dispatcher'] = heartbeat
        planner.play(7)
        assert planner.warned('uav_0 cannot keep up', 'its camera') == is_warned


def test_a_dispatcher_warns_of_a_growing_delay_but_not_of_a_burst():
    cluster = Cluster([0.2])

    def problems_during(seconds, rate):
        texts = set()
        for _ in range(seconds):
            cluster.run(1, rate)
            texts.update(delivery_problems(cluster.master.broker, cluster.now_s))
        return texts

    cluster.publish(40)
    assert not problems_during(12, rate=1)
    (warning,) = problems_during(5, rate=30)
    assert 'later and later' in warning
    cluster.run(30)
    assert not problems_during(1, rate=1)


@pytest.mark.parametrize('period_s, burst', [(0.002, 1), (0.25, 1), (1.0, 10), (8.0, 1)])
def test_regular_events_have_their_rate_at_every_moment(period_s, burst):
    flow = Flow()
    for index in range(round(max(6 / period_s, 6))):
        for _ in range(burst):
            flow.add(3.0, index * period_s)
    for phase in 0, 0.5, 0.99:
        now_s = (index + phase) * period_s
        assert flow.rate(now_s) == pytest.approx(burst / period_s, rel=0.03)
    assert flow.mean(now_s) == 3 and flow.rate(now_s + 31) == 0
