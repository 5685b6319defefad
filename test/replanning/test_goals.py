"""Live placement, with a simulated swarm that flies to its goals."""

import math
from dataclasses import replace

import numpy as np
import pytest

from covcomp_ros import place
from covcomp_ros.model.geodesy import LocalFrame
from covcomp_ros.model.plan import goals_of, header_of, with_goals
from covcomp_ros.replanning.searchers import InlineSearcher, SearchError
from covcomp_ros.solvers.solution import Solution
from covcomp_ros.tracking.readings import Reading
from support.goal_flight import REPEATABLE, GoalFlight, simulated

# Each UAV keeps up alone, and sees a quarter of the road.
ROAD = {'dimensions': 1, 'area.x_range': [0, 800], 'coverage_radius_m': 100, 'compute_rate': 2}
FIELD = {'area.polygon': [0, 0, 400, 0, 400, 200, 0, 200], 'coverage_radius_m': 100}
FIELD |= {'compute_rate': 2}


@pytest.fixture(autouse=True)
def short_searches(request, monkeypatch):
    """In the small swarms, the first layouts are the best."""
    patience = 20 if request.node.get_closest_marker('slow') else 2
    monkeypatch.setattr('covcomp_ros.placement.search._PATIENCE', patience)


def flight_from(xs, planning=ROAD, speed_mps=200, **options):
    """With UAVs that hover at these x until they get goals."""
    simulation = simulated(planning, uav_count=len(xs), speed_mps=1e4)
    for name, x in zip(simulation.names, xs, strict=True):
        simulation.fly_to(name, (x, 0, 0) if 'dimensions' in planning else (x, 50, 100))
    simulation.advance(1)
    simulation.settings = simulation.settings.replace({'speed_mps': speed_mps})
    return GoalFlight(simulation, planning, **options)


def change_swarm(flight, **changes):
    flight.simulation.settings = flight.simulation.settings.replace(changes)


def goal_xs(flight):
    return sorted(goal[0] for goal in flight.goals.values())


def seen_of_road(plan):
    ends = np.clip(np.sort([plan.positions[name][0] for name in plan.masters]), -100, 900)
    return (min(ends[0], 100) + np.diff(ends).clip(max=200).sum() + min(800 - ends[-1], 100)) / 800


def test_plans_hold_for_where_the_uavs_are_while_they_fly_to_goals_that_stay():
    flight = flight_from([10, 30, 50, 70], speed_mps=50)
    assert flight.fly(20).coverage > 0.99
    assert goal_xs(flight) == pytest.approx([100, 300, 500, 700], abs=8)
    advised = [plan for plan in flight.plans if goals_of(plan)]
    assert advised[0].coverage < 0.3 and all(goals_of(p) == flight.goals for p in advised)
    for plan in flight.plans:
        assert plan.coverage == pytest.approx(seen_of_road(plan))
    searches = flight.keeper.searches
    flight.fly(30)
    assert flight.keeper.searches == searches
    assert 'the goals give coverage' in flight.status().message


@pytest.mark.parametrize(('margin', 'is_moved'), [(0.02, True), (0.1, False)])
def test_goals_call_a_swarm_away_only_for_a_gain_of_switch_margin(margin, is_moved):
    # Two views overlap by 40 m, so 5.3% is to be gained.
    flight = flight_from([140, 300, 500, 700], ROAD | {'switch_margin': margin})
    flight.fly(4)
    assert (goal_xs(flight) != pytest.approx([140, 300, 500, 700])) == is_moved


def test_the_goals_close_the_gap_that_a_master_leaves():
    flight = flight_from([80, 240, 400, 560, 720])
    flight.fly(3)
    change_swarm(flight, failed_uavs=['uav_2'])
    assert flight.fly(6).coverage > 0.99
    assert min(plan.coverage for plan in flight.plans) == pytest.approx(1 - 120 / 800)
    assert 'uav_2' not in flight.goals


def test_compute_rates_that_hover_about_a_limit_do_not_send_the_swarm_to_and_fro():
    # Above 1 task/s each UAV can be a master. Below, they must work in pairs.
    flight = flight_from([10, 30, 50, 70], ROAD | {'compute_rate': 0.995})
    assert len(flight.fly(4).masters) < 4
    settled = flight.goals
    for rate in 1.019, 0.995, 1.019:
        change_swarm(flight, compute_rate=rate)
        flight.fly(6)
        assert flight.goals == settled
    change_swarm(flight, compute_rate=1.05)
    assert flight.fly(9).coverage > 0.99


def test_the_plan_takes_the_roles_of_the_placement_where_its_own_search_misses_them(monkeypatch):
    def keep_the_start(problem, _deadline, start):
        return Solution(np.zeros(problem.size, int) if start is None else start)

    monkeypatch.setattr('covcomp_ros.solvers.refined.search', keep_the_start)
    flight = flight_from([10, 30, 50, 70])
    assert len(flight.fly(1).masters) == 1
    assert flight.fly(6).coverage > 0.99


def test_fixed_uavs_and_stations_get_no_goal():
    staying = {'placement.fixed': ['uav_0'], 'stations': ['uav_1']}
    flight = flight_from([100, 30, 50, 70], ROAD | staying)
    assert flight.fly(6).coverage == pytest.approx(0.75)
    assert sorted(flight.goals) == ['uav_2', 'uav_3']


def test_a_uav_that_its_autopilot_has_called_off_loses_its_goal():
    flight = flight_from([10, 30], ROAD | {'masters_on_mission_only': True})
    flight.fly(2)
    assert len(flight.goals) == 2
    flight.pipeline.tracker.reports.set_flight_state('uav_0', 'returning')
    flight.fly(1)
    assert list(flight.goals) == ['uav_1']


def test_a_goal_follows_its_uav_to_another_height_but_not_its_noise():
    lift_m = 0.0
    flight = flight_from([10, 30], FIELD, reading=lambda at: Reading((*at[:2], 100 + lift_m)))
    flight.fly(4)
    before = flight.goals
    for lift_m, height_m in (1.5, 100), (30, 130):  # noqa: B007
        flight.fly(2)
        assert flight.goals == {name: (*goal[:2], height_m) for name, goal in before.items()}


@pytest.mark.parametrize(
    ('flaw', 'cure'),
    [
        ({'area.polygon': None}, 'needs an area'),
        ({'dimensions': 3, 'area.z_range': [0, 200]}, 'set dimensions to 2'),
        ({'placement.min_separation_m': 1000}, 'lower placement.min_separation_m'),
        ({'placement.live': False}, None),
    ],
)
def test_goals_end_and_begin_again_in_flight_while_plans_go_on(flaw, cure):
    flight = flight_from([10, 30], FIELD)
    sound = {name: flight.pipeline.settings[name] for name in flaw}
    flight.fly(3)
    assert len(flight.goals) == 2
    flight.set(flaw)
    assert flight.fly(3).feasible and not flight.goals
    assert bool(flight.status()) == bool(cure)
    assert not cure or any('gives no goals' in line and cure in line for line in flight.warnings)
    flight.set(sound)
    flight.fly(3)
    assert len(flight.goals) == 2


class StuckSearcher(InlineSearcher):
    is_stuck = True

    def has_ended(self, wall_s):
        return not self.is_stuck and super().has_ended(wall_s)


def test_plans_come_each_period_while_a_placement_takes_for_ever():
    flight = flight_from([10, 30], placer=StuckSearcher())
    flight.fly(10)
    assert np.diff([header_of(plan).stamp for plan in flight.plans]).max() <= 1
    assert len(flight.plans) >= 9 and not flight.goals


def test_goals_for_a_swarm_that_has_changed_meanwhile_are_not_sent():
    flight = flight_from([10, 30, 50, 70], placer=(placer := StuckSearcher()))
    change_swarm(flight, failed_uavs=['uav_2', 'uav_3'])
    flight.fly(2)
    change_swarm(flight, failed_uavs=[])
    flight.fly(2)
    placer.is_stuck = False
    flight.fly(4)
    assert {len(goals_of(plan)) for plan in flight.plans} == {0, 4}


def test_a_failed_placement_is_tried_again_and_moves_no_goal(monkeypatch):
    def crash():
        raise SearchError('it crashed')

    flight = flight_from([10, 30], speed_mps=1, placer=(placer := InlineSearcher()))
    flight.fly(2)
    goals = flight.goals
    monkeypatch.setattr(placer, 'result', crash)
    flight.fly(5)
    assert 'it crashed' in flight.status().message and not flight.goals
    monkeypatch.delattr(placer, 'result')
    flight.fly(6)
    assert flight.goals == goals != {}


@pytest.mark.parametrize('has_own_frame', [False, True])
def test_a_standby_that_takes_over_keeps_the_goals_of_a_swarm_under_way(has_own_frame):
    site, corners = LocalFrame([47.0, 8.0, 400.0]), [47, 8, 47, 8.005, 47.002, 8.005, 47.002, 8]
    planning = {'area.geo_polygon': corners, 'coverage_radius_m': 60, 'compute_rate': 2}
    simulation = simulated(planning | {'origin': site.origin}, uav_count=4, speed_mps=0)
    planning |= {} if has_own_frame else {'origin': site.origin}
    for name in simulation.names:
        simulation.positions[int(name[-1])] = 10 + 20 * int(name[-1]), 10, 100

    def fix_of(position):
        return Reading(fix=site.fix_of(position))

    def on_earth(flight):
        return np.array([flight.pipeline.frame.fix_of(flight.goals[n]) for n in simulation.names])

    leader = GoalFlight(simulation, planning, reading=fix_of)
    leader.fly(2)
    simulation.positions[:] = simulation.positions[::-1] + np.array([0, 150, 0])
    last_plan = leader.fly(2)
    standby = GoalFlight(simulation, planning | {'seed': 5}, reading=fix_of)
    standby.pipeline.rest()
    standby.keeper.hear(last_plan)
    # The leader goes deaf before it is relieved.
    deaf = replace(last_plan, positions={'uav_1': last_plan.positions['uav_1']})
    standby.keeper.hear(with_goals(deaf, {'uav_1': leader.goals['uav_1']}))
    standby.keeper.hear(with_goals(last_plan, {'uav_0': (math.nan, 0, 0)}))
    assert standby.fly(2) is None and standby.keeper.searches == 0
    standby.pipeline.lead('second', last_plan.master_of)
    standby.fly(8)
    assert standby.keeper.searches > 1 and all(goals_of(plan) for plan in standby.plans)
    assert on_earth(standby)[:, :2] == pytest.approx(on_earth(leader)[:, :2], abs=1e-6)
    assert (math.dist(standby.goals['uav_0'], leader.goals['uav_0']) > 50) == has_own_frame


@pytest.mark.slow
def test_50_uavs_that_follow_their_goals_settle_within_2_percent_of_the_offline_placement():
    paper = {'area.polygon': [0, 0, 1e4, 0, 1e4, 1e4, 0, 1e4]}
    simulation = simulated(paper, speed_mps=1000)
    offline = place(simulation.snapshot(), paper | REPEATABLE | {'seed': 1})
    flight = GoalFlight(simulation, paper)
    assert flight.fly(1).coverage < 0.75 < 0.88 < offline.coverage
    plan = flight.fly(15)
    assert plan.stable and plan.coverage >= 0.98 * offline.coverage
    assert np.allclose([plan.positions[name] for name in flight.goals], [*flight.goals.values()])
    assert (len(flight.goals), flight.keeper.changes) == (50, 1) and flight.keeper.searches > 1
