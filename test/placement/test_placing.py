"""What placement finds, in missions whose best answer is known."""

import math
import pickle

import numpy as np
import pytest

from covcomp_ros import InputError, Swarm, place
from covcomp_ros.model.area import Part
from covcomp_ros.model.swarm import altered, part_of
from covcomp_ros.placement.placing import placed_problem
from covcomp_ros.solvers.solve import solve
from support.placing import SHORT_RANGE, WIFI, box, mission, place_briefly, positions_of

FIELD = [Part(box(0, 0, 1000, 1000))]
DISC = math.pi * 100**2 / 1000**2
# Each UAV keeps up with its own tasks.
EASY = WIFI | {'coverage_radius_m': 100, 'compute_rate': 1, 'task.arrival_rate': 0.5}
ROAD = EASY | {'dimensions': 1, 'area.x_range': [0, 1000]}


def scattered(count, seed=0):
    return np.random.default_rng(seed).uniform(0, 1000, (count, 2))


def flights_m(problem, plan):
    return np.linalg.norm(positions_of(plan) - problem.positions, axis=1)


@pytest.mark.parametrize(('count', 'radius_m'), [(5, 326.17), (9, 230.64)])
def test_discs_that_can_cover_a_square_do(count, radius_m):
    problem = mission(scattered(count), EASY | {'coverage_radius_m': radius_m}, FIELD)
    assert place_briefly(problem).coverage >= 0.998


def test_masters_tile_a_road():
    plan = place_briefly(mission(np.zeros((5, 1)), ROAD))
    assert sorted(positions_of(plan)[:, 0]) == pytest.approx([100, 300, 500, 700, 900], abs=1)


@pytest.mark.parametrize('sharing', ['clusters', 'pooled'])
def test_workers_hover_beside_their_masters_where_links_are_short(sharing):
    # Links die at 45 m, and each master needs two workers.
    tight = {'radio.min_snr_db': 37.5, 'task.arrival_rate': 2.5, 'sharing': sharing}
    problem = mission(scattered(9), EASY | tight, FIELD)
    plan = place_briefly(problem, 30)
    assert not solve(problem).feasible
    assert plan.feasible
    assert plan.coverage == pytest.approx(3 * DISC, abs=2e-4)
    assert solve(placed_problem(problem, plan)).coverage == pytest.approx(plan.coverage, abs=2e-4)


def test_a_fast_computer_without_a_camera_goes_between_the_cameras_that_it_serves():
    swarm = Swarm([[0], [20], [40]], compute_rates=[0, 0, 50], coverage_radii=[250, 250, 0])
    plan = place_briefly(mission(swarm, ROAD | SHORT_RANGE | {'sharing': 'pooled'}))
    assert plan.feasible
    assert plan.coverage > 0.999
    assert 750 - 306 < plan.positions['uav_2'][0] < 250 + 306


def test_cameras_give_up_ground_to_fit_their_tasks_into_a_shared_channel():
    # Two cameras send 10 Mbit/s each in 60% of the time. That takes 33.3 Mbit/s, which is 5.56
    # bit/s/Hz, 16.6 dB and 405 m. So they hover at ±405 m, and see 500 m further.
    shared = {'sharing': 'pooled', 'radio.channel': 'shared', 'radio.airtime': 0.6}
    tasks = {'task.input_bits': 10e6, 'task.output_bits': 0, 'task.arrival_rate': 1}
    van = {'stations': ['uav_2'], 'area.x_range': [-1000, 1000], 'coverage_radius_m': 500}
    swarm = Swarm([[0], [20], [0]], compute_rates=[0, 0, 1e6])
    plan = place_briefly(mission(swarm, ROAD | shared | tasks | van))
    assert plan.feasible
    assert plan.coverage == pytest.approx(2 * (405 + 500) / 2000, abs=0.004)


@pytest.mark.parametrize(('hops', 'furthest_m'), [(1, 306), (3, 3 * 306)])
def test_a_camera_goes_as_far_from_the_station_as_relays_allow(hops, furthest_m):
    swarm = Swarm([[0], [10], [20], [30]], coverage_radii=[0, 1000, 0, 0])
    van = {'stations': ['uav_0'], 'radio.max_hops': hops, 'area.x_range': [0, 3000]}
    plan = place_briefly(mission(swarm, ROAD | SHORT_RANGE | van), 20)
    assert 0.97 * furthest_m < plan.positions['uav_1'][0] < furthest_m


def test_a_heavy_zone_in_another_part_of_the_area_draws_the_only_camera():
    parts = [Part(box(0, 0, 500, 500)), Part(box(2000, 0, 2400, 400))]
    zone = {'zones.fire.polygon': box(2200, 200, 2300, 300), 'zones.fire.weight': 20}
    plan = place_briefly(mission([[250, 250]], EASY | zone, parts), 20)
    assert plan.zones['fire'] == pytest.approx(1, abs=1e-3)


def test_the_widest_cameras_sense_and_the_others_compute():
    swarm = Swarm(scattered(4), coverage_radii=[50, 200, 60, 150])
    plan = place_briefly(mission(swarm, EASY | {'task.arrival_rate': 1.5}, FIELD), 30)
    assert plan.masters == ('uav_1', 'uav_3')
    assert plan.coverage == pytest.approx(DISC * (2**2 + 1.5**2), abs=2e-4)


@pytest.mark.parametrize(
    ('goal', 'masters'),
    [
        ({'objective': 'max_rate', 'min_coverage': 0.39}, 2),
        ({'objective': 'max_rate', 'min_coverage': 1, 'coverage_radius_m': 260}, 2),
        # R + λC is about 6 / k plus a multiple of k, which is highest at one end or the other.
        ({'objective': 'weighted', 'coverage_weight': 3}, 1),
        ({'objective': 'weighted', 'coverage_weight': 30, 'coverage_radius_m': 80}, 6),
    ],
)
def test_other_objectives_take_as_many_masters_as_they_are_worth(goal, masters):
    plan = place_briefly(mission(np.zeros((6, 1)), ROAD | goal | {'task.input_bits': 1e5}))
    assert plan.feasible
    assert len(plan.masters) == masters
    assert plan.rate == pytest.approx(6 // masters, rel=0.01)


class TestTravel:
    def test_nobody_moves_where_nothing_is_gained(self):
        problem = mission([[200, 200], [700, 300], [500, 800]], EASY, FIELD)
        assert not flights_m(problem, place_briefly(problem)).any()

    def test_overlapping_cameras_part_only_as_far_as_they_must(self):
        problem = mission([[450, 500], [550, 500], [150, 150]], EASY, FIELD)
        plan = place_briefly(problem)
        assert plan.coverage == pytest.approx(3 * DISC, abs=1e-4)
        assert flights_m(problem, plan).sum() == pytest.approx(100, abs=10)
        assert plan.positions['uav_2'] == (150, 150, 0)

    def test_uavs_that_are_alike_take_the_nearest_places(self):
        problem = mission([[900], [880], [0], [860], [20]], ROAD)
        plan = place_briefly(problem)
        ends = positions_of(plan)[:, 0]
        assert flights_m(problem, plan).sum() == pytest.approx(920, abs=5)
        assert sorted(ends[[2, 4]]) == pytest.approx([100, 300], abs=1)

    def test_workers_that_nobody_needs_stay(self):
        swarm = Swarm([[0, 0], [900, 900], [100, 700]], coverage_radii=[100, 0, 0])
        problem = mission(swarm, EASY, FIELD)
        assert (flights_m(problem, place_briefly(problem)) > 0).tolist() == [True, False, False]


class TestAnEarlierPlacement:
    def problem(self, margin):
        return mission([[100], [290]], ROAD | {'switch_margin': margin})

    def test_is_kept_unless_another_gains_the_margin(self):
        earlier = solve(self.problem(0))  # it sees 390 m, of the 400 m that it could
        assert place_briefly(self.problem(0.03), start=earlier).positions == earlier.positions
        assert place_briefly(self.problem(0.02), start=earlier).coverage > 0.399

    def test_is_mended_when_a_master_drops_out(self):
        problem = mission([[100], [300], [500], [520]], ROAD | {'area.x_range': [0, 600]})
        earlier = pickle.loads(pickle.dumps(place_briefly(problem)))
        rest = problem.replace(swarm=part_of(problem.swarm, np.array([0, 2, 3])))
        assert place_briefly(rest, start=earlier).coverage > 0.999


def test_a_measured_link_counts_only_while_both_ends_stay():
    swarm = Swarm([[0], [20]], link_rates={('uav_0', 'uav_1'): 0})
    problem = mission(swarm, ROAD | {'task.arrival_rate': 1.5})
    assert place_briefly(problem).feasible
    fixed = problem.settings.replace({'placement.fixed': swarm.names})
    assert not place_briefly(problem.replace(settings=fixed)).feasible


@pytest.mark.parametrize(
    ('parameters', 'words'),
    [
        ({}, 'needs an area; set area.file'),
        ({'dimensions': 1}, 'needs an area; set area.x_range'),
        ({'dimensions': 3, 'area.polygon': box(0, 0, 9, 9), 'area.z_range': [0, 9]}, 'a volume'),
        ({'area.polygon': box(0, 0, 9, 9), 'coverage_radius_m': 5}, 'no room .* 5 UAVs'),
    ],
)
def test_what_cannot_be_placed_is_refused(parameters, words):
    with pytest.raises(InputError, match=words):
        place(np.arange(10).reshape(5, 2), parameters)


@pytest.mark.parametrize(
    'changes',
    [
        {'compute_rates': [0, 0, 0]},
        {'coverage_radii': [0, 0, 0]},
        {'coverage_radii': [1e7, 1e-3, 1]},
        {'batteries': [0, 0, 0]},
    ],
)
def test_useless_uavs_are_still_kept_apart(changes):
    swarm = altered(Swarm(np.zeros((3, 2))), **changes)
    plan = place_briefly(mission(swarm, EASY | {'battery.min_master': 0.1}, FIELD), 10)
    assert len({*plan.positions.values()}) == 3


def test_masters_that_see_well_but_reach_no_station_come_nearer():
    van = ROAD | SHORT_RANGE | {'stations': ['uav_0']}
    plan = place_briefly(mission([[0], [600], [900]], van), 20)
    assert all(plan.positions[master][0] < 306 for master in plan.masters)
    assert plan.coverage > 0.39


def test_a_station_beyond_all_reach_is_warned_of_and_the_area_is_still_watched():
    van = EASY | SHORT_RANGE | {'stations': ['van'], 'area.polygon': box(0, 0, 400, 200)}
    swarm = {'van': (-2000, 0), 'a': (0, 0), 'b': (20, 0)}
    with pytest.warns(UserWarning, match='no path from a, b to any station'):
        plan = place(swarm, van | {'placement.time_budget_s': 1e-3})
    assert plan.coverage == pytest.approx(math.pi / 4, abs=0.01)
