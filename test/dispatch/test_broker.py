"""Tasks through dispatchers with handlers, on a simulated clock."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from covcomp_ros.diagnosis.dispatcher_health import delivery_problems, handler_problems
from covcomp_ros.dispatch.messages import Result, Ticket, read_heartbeat, write_message
from support.simulated_cluster import Cluster
from support.strategies import seeded


def latencies_s(outcomes):
    return [one.task.ended_s - one.task.accepted_s for one in outcomes if one.status == 'completed']


def test_a_burst_is_split_by_the_fractions_and_each_task_is_computed_once():
    cluster = Cluster([0.01] * 3, [0.5, 0.3, 0.2])
    cluster.publish(200)
    cluster.run(3)
    assert cluster.has_every_result_once
    assert [len(uav.calls) for uav in cluster.uavs.values()] == [100, 60, 40]


@pytest.mark.parametrize('delay_s', [0.0, 0.1])
def test_unequal_handlers_keep_up_with_nearly_the_sum_of_their_rates(delay_s):
    cluster = Cluster([0.2, 0.1, 0.02])
    cluster.master.delay_s = delay_s
    cluster.run(20, rate=0.95 * (5 + 10 + 50))
    assert max(latencies_s(cluster.outcomes[-100:])) < 0.8
    assert cluster.count('waiting') < 10 and cluster.count('resent') == 0


def test_a_member_whose_speed_is_a_guess_gets_a_task_at_once_however_small_its_share():
    cluster = Cluster([0.01] * 2, [0.999, 0.001])
    cluster.run(2, rate=10)
    assert len(cluster.uavs['uav_1'].calls) == 1
    assert cluster.uavs['uav_1'].handler_queue.compute_rate(cluster.now_s) == pytest.approx(100)


def test_the_tasks_of_a_silent_worker_go_to_others_and_it_is_used_again_once_heard():
    cluster = Cluster([0.05] * 3)
    cluster.run(1, rate=30)
    cluster.uavs['uav_1'].is_cut_off = True
    cluster.run(3, rate=30)
    assert "'uav_1' is silent" in delivery_problems(cluster.master.broker, cluster.now_s)[0]
    before = cluster.computed_by['uav_1']
    cluster.uavs['uav_1'].is_cut_off = False
    cluster.run(2, rate=30)
    cluster.run(2)
    assert cluster.has_every_result_once and max(latencies_s(cluster.outcomes)) < 2.5
    assert cluster.computed_by['uav_1'] > before + 10


def test_an_overdue_task_goes_to_another_member_and_its_late_result_is_dropped():
    cluster = Cluster([0.05] * 2)
    cluster.run(1, rate=10)
    cluster.uavs['uav_1'].task_s = 4.0
    cluster.publish(2)
    cluster.run(2.5)
    assert cluster.has_every_result_once
    cluster.run(3)
    assert cluster.has_every_result_once and cluster.count('duplicate_results') == 1


def test_a_worker_that_reports_but_gets_no_messages_is_tried_again_later():
    cluster = Cluster([0.05] * 2)
    cluster.uavs['uav_1'].loses_messages = True
    cluster.run(8, rate=5)
    cluster.uavs['uav_1'].loses_messages = False
    cluster.run(8, rate=5)
    cluster.run(1)
    assert cluster.has_every_result_once and cluster.computed_by['uav_1'] > 10


def test_what_a_restarted_worker_held_is_sent_again_at_once():
    cluster = Cluster([0.05, 1.0], [0.0, 1.0])
    cluster.publish(2)
    cluster.run(0.5)
    cluster.start('uav_1', 0.05)
    cluster.run(0.7)
    assert cluster.has_every_result_once


@pytest.mark.parametrize('size', [1, 5])
@pytest.mark.parametrize(
    ('fault', 'counter'),
    [('raise', 'handler_errors'), ('hang', 'handler_timeouts'), ('crash', 'handler_crashes')],
)
def test_a_task_that_breaks_every_handler_is_tried_three_times_and_costs_no_other(
    fault, counter, size
):
    cluster = Cluster([0.05] * size)
    for uav in cluster.uavs.values():
        uav.faults = {20: fault}.get
    cluster.run(4, rate=10)
    cluster.run(20)
    assert cluster.results == [number for number in range(1, 41) if number != 20]
    assert cluster.count('failed') == 1
    assert sum(uav.calls.count(20) for uav in cluster.uavs.values()) == 3
    assert sum(uav.broker.values()[counter] for uav in cluster.uavs.values()) == 3
    assert sum(len(uav.warnings) for uav in cluster.uavs.values()) == 3


def test_a_handler_that_becomes_very_slow_is_soon_given_the_time_that_it_needs():
    cluster = Cluster([0.05])
    cluster.run(1, rate=10)
    cluster.master.task_s = 8.0
    cluster.publish(3)
    cluster.run(40)
    assert cluster.results == [*range(1, 11), 12, 13] and cluster.count('failed') == 1


def test_a_worker_that_always_fails_costs_no_result_and_reports_a_low_rate():
    cluster = Cluster([0.05] * 2)
    cluster.run(1, rate=10)
    cluster.uavs['uav_1'].faults = lambda _number: 'raise'
    cluster.run(10, rate=10)
    cluster.run(1)
    assert cluster.has_every_result_once
    assert 0 < cluster.uavs['uav_1'].handler_queue.compute_rate(cluster.now_s) < 2


def test_a_worker_with_another_result_type_gives_no_result():
    cluster = Cluster([0.05] * 2, [0.0, 1.0])
    cluster.start('uav_1', 0.05, result_type='std_msgs/Bool')
    cluster.publish(1)
    cluster.run(2)
    (outcome,) = cluster.outcomes
    assert outcome.status == 'failed' and 'std_msgs/msg/Bool' in outcome.cause


def test_members_with_a_fraction_of_0_get_no_task_even_when_all_others_fail():
    cluster = Cluster([0.05] * 4, [0.0, 0.5, 0.5, 0.0])
    cluster.uavs['uav_2'].faults = {3: 'raise', 4: 'crash'}.get
    cluster.run(1, rate=10)
    for name in 'uav_1', 'uav_2':
        cluster.uavs[name].is_cut_off = True
    cluster.run(8, rate=10)
    cluster.uavs['uav_2'].is_cut_off = False
    cluster.run(8)
    assert cluster.has_every_result_once
    assert not cluster.master.calls and not cluster.uavs['uav_3'].calls


def test_a_new_plan_applies_to_the_tasks_that_wait():
    cluster = Cluster([0.05, 0.05], [0.0, 1.0])
    cluster.publish(50)
    cluster.assign([1.0, 0.0])
    cluster.run(4)
    assert cluster.computed_by == {'uav_0': 48, 'uav_1': 2}


@pytest.mark.parametrize('limit', [{'queue_depth': 10}, {'max_queue_bytes': 24_000}])
def test_a_full_queue_drops_the_oldest_tasks(limit):
    cluster = Cluster([0.05], **limit)
    cluster.publish(50, size=1000)
    cluster.run(2)
    assert cluster.results == [1, 2, *range(41, 51)]
    assert cluster.count('dropped_in_overload') == 38


@pytest.mark.parametrize('max_age_s', [0.15, 0.5, 2.0])
def test_in_overload_results_stay_fresh_and_the_handlers_stay_useful(max_age_s):
    cluster = Cluster([0.1, 0.1], max_task_age_s=max_age_s)
    cluster.run(20, rate=60)
    cluster.run(3)
    assert max(latencies_s(cluster.outcomes)) <= max_age_s
    assert cluster.count('completed') > 0.8 * 20 * 20
    assert cluster.count('completed') + cluster.count('dropped_too_old') == cluster.task_count


def test_the_rate_is_a_guess_then_measured_and_outlasts_idleness_and_a_slow_first_call():
    cluster = Cluster([3.0], compute_rate=7.0)

    def rate():
        return cluster.master.handler_queue.compute_rate(cluster.now_s)

    assert rate() == pytest.approx(7)
    cluster.publish(1)
    cluster.master.task_s = 0.05
    cluster.run(4, rate=1)
    cluster.run(60)
    assert rate() == pytest.approx(20)
    cluster.master.task_s = 0.2
    cluster.run(3, rate=2)
    assert rate() == pytest.approx(5)
    cluster.master.faults = lambda _number: 'hang'
    cluster.run(4, rate=1)
    assert rate() < 2.5


def test_a_handler_that_cannot_be_loaded_again_reports_0_until_it_can():
    cluster = Cluster([0.05])
    uav = cluster.master
    uav.faults, uav.load_error = {1: 'crash'}.get, 'no GPU'
    cluster.publish(2)
    cluster.run(3)
    assert uav.handler_queue.compute_rate(cluster.now_s) == 0
    assert 'no GPU' in handler_problems(uav.handler_queue, cluster.now_s)[0]
    uav.faults, uav.load_error = {}.get, ''
    cluster.run(3)
    assert cluster.has_every_result_once and uav.handler_queue.compute_rate(cluster.now_s) > 0


def test_a_result_for_an_earlier_run_of_the_master_is_not_taken():
    cluster = Cluster([1.0])
    cluster.publish(1)
    stale = Result(Ticket('uav_0', 'earlier', 'uav_1', 1), 'std_msgs/msg/String', b'99')
    cluster.master.broker.read_inbox(write_message(stale), cluster.now_s)
    cluster.run(2)
    assert cluster.results == [1]


WHOLE = write_message(Result(Ticket('a', 'b', 'c', 1), 'd', b'e'))


@pytest.mark.parametrize(
    'packed',
    [b'', b'\xff\n', b'[]\n', b'[' * 5000 + b'\n', WHOLE[:-2]]
    + [WHOLE.replace(*change) for change in [(b'1', b'"1"'), (b'result', b'x'), (b'"a"', b'[]')]]
    + [WHOLE.replace(b'"c"', b'""')],
    ids=lambda packed: str(len(packed)),
)
def test_a_malformed_message_is_refused(packed):
    cluster = Cluster([1.0])
    cluster.master.broker.read_inbox(packed, 1.0)
    assert cluster.count('malformed_messages') == len(cluster.master.warnings) == 1


def test_a_heartbeat_may_lack_fields_and_have_others():
    assert read_heartbeat('{"runs_tasks": true, "later": 1}').runs_tasks


events = st.one_of(
    st.tuples(st.just('tasks'), st.integers(1, 12)),
    st.tuples(st.just('wait'), st.sampled_from([0.05, 0.5, 3.0])),
    st.tuples(st.sampled_from(['cut', 'lose', 'restart']), st.sampled_from(['uav_1', 'uav_2'])),
    st.tuples(st.just('plan'), st.sampled_from([[1.0], [0, 0.5, 0.5], [0.2, 0.7, 0.1]])),
)


@seeded(25)
@given(st.lists(events, min_size=6, max_size=16))
def test_every_task_gives_one_result_whatever_happens_to_the_workers(story):
    cluster = Cluster([0.05, 0.1, 0.3])
    for event, detail in story:
        if event == 'tasks':
            cluster.publish(detail)
        elif event == 'wait':
            cluster.run(detail)
        elif event == 'plan':
            cluster.assign(detail)
        elif event == 'restart':
            cluster.start(detail, 0.1)
        elif event == 'cut':
            cluster.uavs[detail].is_cut_off ^= True
        else:
            cluster.uavs[detail].loses_messages ^= True
    cluster.assign([0.4, 0.3, 0.3])
    while cluster.now_s < 200 and len(cluster.outcomes) < cluster.task_count:
        cluster.run(1)
    assert cluster.has_every_result_once


def completed_of_bursts(task_times_s, fractions, burst):
    cluster = Cluster(task_times_s, fractions, max_task_age_s=0.51)
    for _ in range(6):
        cluster.publish(burst)
        cluster.run(0.6)
    return cluster.count('completed')


@pytest.mark.parametrize('burst', [1, 10, 30])
@pytest.mark.parametrize('is_overrated', [False, True])
@pytest.mark.parametrize('workers_s', [[0.3], [0.45], [2.0], [0.45, 0.45]], ids=str)
def test_a_slow_worker_costs_no_task_that_the_master_alone_would_finish_in_time(
    workers_s, is_overrated, burst
):
    times_s = [0.02, *workers_s]
    fractions = [1 / len(times_s)] * len(times_s) if is_overrated else None
    assert completed_of_bursts(times_s, fractions, burst) >= 6 * min(burst, 0.5 / 0.02)


def test_a_worker_that_is_too_slow_for_the_oldest_tasks_helps_with_newer_ones():
    cluster = Cluster([0.1, 0.3], max_task_age_s=0.5)
    cluster.run(10, rate=50)
    assert cluster.computed_by['uav_1'] > 0.8 * 10 / 0.3 and cluster.computed_by['uav_0'] > 95


def test_tasks_on_a_worker_that_has_just_failed_are_done_in_time_by_another():
    cluster = Cluster([0.02, 0.02], max_task_age_s=0.5)
    cluster.run(1, rate=20)
    cluster.uavs['uav_1'].is_cut_off = True
    cluster.run(2, rate=20)
    cluster.run(1)
    assert cluster.has_every_result_once


def test_members_that_keep_up_get_their_shares_under_an_age_limit_and_no_task_twice():
    cluster = Cluster([0.02] * 2, [0.25, 0.75], max_task_age_s=0.5)
    cluster.run(1, rate=20)
    before, resent = cluster.computed_by, cluster.count('resent')
    cluster.run(5, rate=20)
    assert cluster.computed_by - before == {'uav_0': 25, 'uav_1': 75}
    assert cluster.count('resent') == resent


def test_in_a_flood_little_more_is_accepted_than_is_completed():
    cluster = Cluster([0.01])
    admission = cluster.master.broker.scheduler.ledger.admission
    assert admission.allowance(cluster.now_s) == 5000
    cluster.publish(5000)
    for _ in range(200):
        cluster.run(0.01)
        cluster.publish(admission.allowance(cluster.now_s))
    assert cluster.task_count - 5000 == pytest.approx(2 * (100 + 300), abs=2)


def test_what_was_under_way_on_a_broken_connection_is_sent_again_at_once(monkeypatch):
    cluster = Cluster([0.05] * 2, [0.0, 1.0])
    cluster.uavs['uav_1'].loses_messages = True
    cluster.publish(1)
    cluster.uavs['uav_1'].loses_messages = False
    breaks = iter([True])
    route = cluster.master.broker.carrier.routes['uav_1']
    monkeypatch.setattr(route, 'follow_connection', lambda: next(breaks, False))
    cluster.run(0.3)
    assert cluster.has_every_result_once


def test_only_in_a_flood_reading_pauses_and_the_longer_the_slower_it_is():
    cluster = Cluster([1.0])
    admission = cluster.master.broker.scheduler.ledger.admission
    assert admission.pause_s(0.3, cluster.now_s) == 0
    cluster.publish(101)
    assert admission.pause_s(0.3, cluster.now_s) == pytest.approx(0.3 / 0.15 - 0.3)
