"""Handlers that break for good, start slowly or find nothing, on a simulated clock."""

import pytest

from covcomp_ros.diagnosis.dispatcher_health import handler_problems
from support.simulated_cluster import Cluster


def break_until_reloaded(uav):
    loads = uav.load_count
    uav.faults = lambda _number: 'raise' if uav.load_count == loads else None


def test_a_handler_that_raises_until_it_is_replaced_is_replaced_each_time():
    cluster = Cluster([0.05])
    for fault_count in range(1, 4):
        cluster.run(2, rate=5)
        break_until_reloaded(cluster.master)
        cluster.run(3, rate=5)
        assert cluster.master.load_count == 1 + fault_count
        assert cluster.count('failed') == 2 * fault_count
    cluster.run(1)
    assert cluster.count('completed') == cluster.task_count - 6


def test_beside_a_worker_such_a_fault_costs_no_task():
    cluster = Cluster([0.05] * 2)
    break_until_reloaded(cluster.master)
    cluster.run(5, rate=10)
    cluster.run(1)
    assert cluster.has_every_result_once and cluster.computed_by['uav_0'] > 15


def test_bad_frames_among_good_ones_do_not_reload_the_handler():
    cluster = Cluster([0.05])
    cluster.master.faults = lambda number: 'raise' if number % 3 else None
    cluster.run(10, rate=5)
    assert cluster.count('failed') > 30 and cluster.master.load_count == 1


def test_a_handler_that_always_raises_is_reloaded_ever_more_rarely():
    cluster = Cluster([0.05])
    cluster.master.faults = lambda _number: 'raise'
    cluster.run(20, rate=4)
    assert cluster.master.load_count == 1 + len([3, 6, 12, 24])


@pytest.mark.parametrize('build_s', [65, 400])
def test_a_first_call_may_build_an_engine_and_says_nothing_of_the_speed(build_s):
    cluster = Cluster([build_s], compute_rate=7.0)
    uav = cluster.master
    cluster.publish(1)
    cluster.run(build_s - 1)
    assert 'first call' in handler_problems(uav.handler_queue, cluster.now_s)[0]
    cluster.run(2)
    assert cluster.results == [1] and uav.load_count == 1
    assert uav.handler_queue.compute_rate(cluster.now_s) == pytest.approx(7)


def test_an_engine_that_is_first_needed_later_is_built_within_a_few_tasks():
    cluster = Cluster([0.05])
    cluster.run(1, rate=5)
    cluster.master.task_s = 65
    cluster.run(2 * (5 + 20 + 20) + 65 + 5, rate=1)
    assert len(cluster.results) == 6 and cluster.count('failed') == 2


def test_a_first_call_that_outlasts_the_users_own_limit_is_told_the_cure():
    cluster = Cluster([3.0], handler_timeout_s=1.0)
    cluster.publish(1)
    cluster.run(2)
    assert 'when the module is imported' in cluster.master.warnings[0]


def test_a_task_with_no_result_is_completed_after_one_call_on_any_member():
    cluster = Cluster([0.05] * 2)
    for uav in cluster.uavs.values():
        uav.faults = lambda _number: 'nothing'
    cluster.publish(10)
    cluster.run(2)
    assert [(one.status, one.result) for one in cluster.outcomes] == [('completed', b'')] * 10
    for uav in cluster.uavs.values():
        assert len(uav.calls) == uav.broker.values()['handled_without_result'] == 5
