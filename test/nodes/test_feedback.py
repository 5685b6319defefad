"""A real planner and real dispatchers on separate hosts, with frames of real size."""

import pytest

from support.flying_team import flying_team, in_a_row, is_delivered, share_of, tasks_of
from support.ground_watch import PLANS
from support.schemas import check_document

SIZE_BYTES, RATE_HZ = 300_000, 4


@pytest.mark.slow
def test_work_leaves_a_link_that_falls_and_returns_when_it_heals(tmp_path):
    uavs, parameters = in_a_row(['camera'], ['near', 'far'])
    with flying_team(tmp_path, uavs) as team:
        team.start_planner(parameters | tasks_of(SIZE_BYTES, RATE_HZ))
        team.film(['camera'], SIZE_BYTES, RATE_HZ)
        plan = team.wait_for(PLANS, lambda plan: is_delivered(plan, RATE_HZ))
        worker = max('near', 'far', key=lambda name: share_of(plan, name))
        team.hosts[worker].limit_rate(1)
        plan = team.wait_for(PLANS, lambda plan: share_of(plan, worker) < 0.1)
        links_bps = {uav['name']: uav['link_bps'] for uav in plan['uavs']}
        assert links_bps[worker] < 3e6 and plan['stable']
        team.hosts[worker].limit_rate(None)
        team.wait_for(PLANS, lambda plan: share_of(plan, worker) > 0.25)
        plan = team.wait_for(PLANS, lambda plan: is_delivered(plan, RATE_HZ))
    check_document({key: plan[key] for key in plan.keys() - {'kind', 'at_s'}})
    assert plan['clusters'][0]['delivery']['task_bits'] == pytest.approx(8 * SIZE_BYTES, rel=0.01)
    assert f'the link from camera to {worker} carries only' in team.planner.log
