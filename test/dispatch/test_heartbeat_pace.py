"""An idle dispatcher reports less often, and nobody takes it for dead."""

import json
from dataclasses import replace

import pytest

from covcomp_ros.dispatch.heartbeat_pace import HeartbeatPace
from covcomp_ros.dispatch.member import Member
from covcomp_ros.dispatch.messages import Heartbeat
from covcomp_ros.dispatch.role import Role
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.reports import Reports
from support.assignments import assignment_text
from support.simulated_cluster import Cluster

READY = Heartbeat(runs_tasks=True, ready=True)


def sent_in(seconds, worked_s=-100.0, heartbeat_at=lambda time_s: READY, **assigned):
    """By time. The node asks ten times a second."""
    role = Role()
    role.hear(assignment_text(**assigned), 0)
    pace, times_s = HeartbeatPace(role), [tick / 10 for tick in range(10 * seconds)]
    texts = {at_s: pace.text_due(heartbeat_at(at_s), worked_s, at_s) for at_s in times_s}
    return {at_s: text for at_s, text in texts.items() if text}


def test_it_slows_down_only_when_idle_and_only_if_the_planner_allows_it():
    assert len(sent_in(6, slow_heartbeats=True)) == 10
    assert len(sent_in(4, worked_s=0, slow_heartbeats=True)) == 20
    assert len(sent_in(6)) == len(sent_in(6, slow_heartbeats=False)) == 30
    assert len(sent_in(6, slow_heartbeats=True, valid_for_s=3)) == pytest.approx(5 + 15, abs=1)


def test_news_does_not_wait_for_the_slow_pace():
    def heartbeat_at(time_s):
        return replace(READY, ready=time_s < 0.9)

    assert list(sent_in(2, heartbeat_at=heartbeat_at, slow_heartbeats=True)) == [0, 0.6, 0.9, 1.5]


def test_a_master_and_its_workers_are_busy_exactly_while_tasks_are_under_way():
    cluster = Cluster([1.0, 1.0], fractions=[0, 1])
    cluster.publish(3)
    cluster.run(6)
    assert cluster.has_every_result_once
    for uav in cluster.uavs.values():
        assert uav.broker.worked_s == pytest.approx(0.5 + 3, abs=0.2)


@pytest.mark.parametrize(('is_idle', 'limit_s'), [(False, 1.6), (True, 4.5)])
def test_a_planner_allows_seven_lost_heartbeats_at_either_pace(is_idle, limit_s):
    reports = Reports({'a'})
    reports.hear_dispatcher('a', sent_in(1, slow_heartbeats=is_idle)[0], Instant(0, 0))
    assert not reports.of('a').needs_quick_heartbeats
    for time_s, overdue in (limit_s - 0.01, []), (limit_s + 0.01, ['a']):
        assert reports.overdue_dispatchers(Instant(time_s, time_s), 2.0) == overdue


def test_a_planner_knows_a_released_dispatcher_with_a_handler():
    reports = Reports({'a'})
    for runs_tasks in True, False:
        reports.hear_dispatcher('a', json.dumps({'runs_tasks': runs_tasks}), Instant(0, 0))
        assert reports.of('a').needs_quick_heartbeats == runs_tasks


def test_a_master_is_patient_with_an_idle_worker_until_it_gives_it_a_task():
    member = Member(0)
    member.hear_heartbeat(replace(READY, valid_for_s=4.5), 0)
    assert member.is_usable(4.4) and not member.is_usable(4.6)
    member.give(7, 1)
    assert (member.review('', 2.4), member.review('', 2.6)) == ([], [7])
