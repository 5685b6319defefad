"""A planner that starts in mid-flight keeps the roles being flown."""

import json

from covcomp_ros.model.plan import header_of
from covcomp_ros.replanning.handover import FlownRoles
from support.playback import Playback, message, pose

# Any one of these may as well be the master of all, so only memory can prefer c.
POSES = {f'/{name}/pose': pose(50) for name in 'abcd'}
PARAMETERS = {'task.arrival_rate': 0.6}
ROLES = dict.fromkeys('abcd', 'c')


def following(master):
    return message('std_msgs/String', data=json.dumps({'runs_tasks': False, 'master': master}))


def test_without_a_handover_another_uav_is_the_master():
    assert Playback(POSES, PARAMETERS).play(3).master_of != ROLES


def test_a_restarted_planner_waits_for_the_master_that_dispatchers_name():
    topics = {**POSES, **{f'/{name}/covcomp/dispatcher': following('c') for name in 'abcd'}}
    late = topics.pop('/c/pose')
    flight = Playback(
        {**topics, '/c/pose': lambda time_s: late if time_s > 1.5 else None}, PARAMETERS
    )
    flight.play(5)
    assert all(plan.master_of == ROLES for plan in flight.plans)


def test_a_master_that_never_comes_is_not_awaited_for_long():
    topics = {**POSES, '/a/covcomp/dispatcher': following('gone')}
    assert Playback(topics, PARAMETERS).play(3).feasible


def test_a_resting_planner_is_silent_and_then_leads_at_once_from_the_last_plans_roles():
    flight = Playback(POSES, PARAMETERS)
    flight.pipeline.rest()
    flight.play(5)
    assert not flight.plans
    flight.pipeline.lead('second', {**ROLES, 'dead': 'dead'})
    plan = flight.play(0.1)
    assert (plan.master_of, header_of(plan).planner_id) == (ROLES, 'second')
    assert flight.play(5).master_of == ROLES


def test_a_plan_that_has_lost_uavs_counts_as_flown_only_after_a_moment():
    flown, fewer = FlownRoles(), dict.fromkeys('ab', 'a')
    for time_s, roles in (0, ROLES), (10, dict.fromkeys('abd', 'a')), (11, fewer):
        flown.hear(roles, time_s)
    assert (flown.at(12), flown.at(14)) == (ROLES, fewer)
