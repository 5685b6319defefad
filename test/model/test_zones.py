"""Ground that counts more, against hand calculation and against counting points."""

import numpy as np
import pytest
from scipy.stats.qmc import Sobol

from covcomp_ros import InputError, Plan, Settings, Swarm, solve
from covcomp_ros.model.cells import sampled_cells
from covcomp_ros.model.exact_cells import exact_cells, separate_cells
from covcomp_ros.model.mission import Mission
from covcomp_ros.model.problem import Problem
from support.exhaustive import best_roles
from support.schemas import check_document

# The corners and the weight. They overlap, and one lies partly outside the area.
ZONES = {
    'village': ((100, 50, 300, 250), 8),
    'road': ((-200, 200, 700, 215), 30),
    'lake': ((250, 100, 500, 400), 0),
    'marsh': ((450, 300, 800, 390), 0.5),
}
ROAD = {'dimensions': 1, 'area.x_range': [0, 1000], 'coverage_radius_m': 100}


def box(x0, y0, x1, y1):
    return [x0, y0, x1, y0, x1, y1, x0, y1]


def zone(name, corners, weight):
    return {f'zones.{name}.polygon': box(*corners), f'zones.{name}.weight': weight}


def in_zones(swarm, **changes):
    zones = {key: value for name, own in ZONES.items() for key, value in zone(name, *own).items()}
    area = {'area.polygon': box(0, 0, 900, 400), 'area.z_range': [0, 100]}
    return Problem(swarm, Settings({**area, **zones, **changes}))


def scattered(seed, count=10):
    random = np.random.default_rng(seed)
    positions = random.uniform(0, [900, 400, 100], (count, 3))
    return Swarm(positions, coverage_radii=random.uniform(60, 160, count))


def test_on_a_road_a_zone_is_its_extent_in_x():
    # The master sees 100 m of road, and 100 m of a zone of 400 m that counts three times.
    settings = Settings(ROAD | zone('town', (600, 50, 1300, 60), 3))
    plan = Problem(Swarm([[600]]), settings).plan(np.array([0]))
    assert plan.coverage == pytest.approx((100 + 3 * 100) / (600 + 3 * 400))
    assert plan.zones == {'town': pytest.approx(1 / 4)}


@pytest.mark.parametrize('has_area', [True, False])
@pytest.mark.parametrize('dimensions', [2, 3])
def test_weighted_coverage_and_each_zones_share_agree_with_counting_points(dimensions, has_area):
    unset = {} if has_area else {'area.polygon': None, 'area.z_range': None}
    problem = in_zones(scattered(dimensions), dimensions=dimensions, **unset)
    low, high = ([0, 0, 0], [900, 400, 100]) if has_area else ([-160] * 3, [1060, 560, 260])
    points = low + Sobol(3, seed=0).random_base2(19) * np.subtract(high, low)
    offsets_m = (points[:, None] - problem.positions)[..., :dimensions]
    sees = (offsets_m**2).sum(axis=2) < problem.radii_m**2
    counted, seen = sees.any(axis=1) | has_area, sees[:, :5].any(axis=1)
    inside = {
        name: ((points[:, :2] > corners[:2]) & (points[:, :2] < corners[2:])).all(axis=1) & counted
        for name, (corners, _) in ZONES.items()
    }
    heaviest = np.max([np.where(inside[name], ZONES[name][1], -1) for name in ZONES], axis=0)
    weights = np.where(heaviest < 0, 1, heaviest) * counted

    plan = problem.plan(np.arange(10) % 5)
    assert plan.coverage == pytest.approx(weights[seen].sum() / weights.sum(), abs=2e-3)
    assert plan.zones == pytest.approx(
        {name: seen[inside[name]].mean() for name in ZONES}, abs=6e-3
    )


@pytest.mark.parametrize('dimensions', [1, 2, 3])
def test_the_searches_cells_carry_the_weights(dimensions):
    problem, masters = in_zones(scattered(5), dimensions=dimensions), np.arange(4)
    coverage, sampled = problem.coverage(masters), sampled_cells(problem, 3000)
    assert exact_cells(problem).coverage(masters) == pytest.approx(coverage, abs=1e-9)
    assert sampled.coverage(masters) == pytest.approx(coverage, abs=sampled.error + 1e-9)
    alone = [problem.coverage(np.array([uav])) for uav in range(10)]
    assert (separate_cells(problem).footprints + 1e-12 >= alone).all()


@pytest.mark.parametrize('solver', ['refined', 'exact'])
def test_the_best_plan_with_zones_is_that_of_exhaustive_search(solver):
    problem = in_zones(
        scattered(1, 7), solver=solver, time_budget_s=0, **{'task.arrival_rate': 0.5}
    )
    plan = solve(problem.swarm, problem.settings)
    assert plan.coverage == pytest.approx(problem.coverage(best_roles(problem)))
    assert plan.upper_bound == pytest.approx(plan.coverage, rel=1e-3)


def test_a_small_heavy_zone_draws_a_master_in_a_large_swarm():
    positions = np.random.default_rng(0).uniform(0, 10_000, (60, 2))
    spot = (*positions[7], *(positions[7] + 10))
    settings = {'area.polygon': box(0, 0, 10_000, 10_000), 'coverage_radius_m': 300}
    settings |= {'task.arrival_rate': 1.5, 'time_budget_s': 0}
    assert solve(positions, settings | zone('crash', spot, 1)).zones == {'crash': 0}
    assert solve(positions, settings | zone('crash', spot, 1e5)).zones == {
        'crash': pytest.approx(1)
    }


def test_a_plan_carries_its_zones():
    plan = in_zones(scattered(0), stations=['uav_9']).plan(np.zeros(10, dtype=int))
    document = plan.to_dict()
    check_document(document)
    assert document['stations'] == ['uav_9']
    assert document['region']['zones'][0] == {
        'name': 'lake',
        'weight': 0,
        'parts': [{'outline': box(250, 100, 500, 400), 'holes': []}],
    }
    assert Plan.from_dict(document) == plan


@pytest.mark.parametrize('corners', [(2000, 0, 2100, 100), (900, 0, 1000, 100)])
def test_a_zone_outside_the_area_changes_nothing(corners):
    plan = in_zones(scattered(0), **zone('far', corners, 9)).plan(np.arange(10))
    assert plan.zones['far'] == 0
    assert plan.coverage == pytest.approx(in_zones(scattered(0)).coverage(np.arange(10)))


def test_a_zone_in_degrees_that_cannot_be_placed_is_left_out_and_the_area_stays():
    zone = {'zones.fire.geo_polygon': [47, 8, 47, 8.1, 47.1, 8], 'area.polygon': box(0, 0, 9, 9)}
    region, unplaced = Mission(Settings(zone)).placeable_region(None)
    assert (region.is_bounded, region.zones, unplaced) == (True, (), ['zones.fire.geo_polygon'])


def test_none_removes_a_whole_zone():
    settings = Settings(zone('a', (0, 0, 1, 1), 2) | zone('b', (0, 0, 1, 1), 3))
    region = Mission(settings.replace({'zones': {'a': None}})).region()
    assert [(zone.name, zone.weight) for zone in region.zones] == [('b', 3)]


@pytest.mark.parametrize(
    ('parameters', 'words'),
    [
        ({'zones.fire.weight': -1}, 'zones.fire.weight is -1; it must be a number from 0'),
        ({'zones.fire.wieght': 2}, 'the nearest real one is zones.fire.weight'),
        ({'zones.fire': 2}, 'takes no value; set zones.fire.weight, zones.fire.polygon'),
        ({'zones.fire.polygon': [0, 0, 1, 1]}, 'fewer than three different corners'),
        ({'zones.fire.polygon': box(0, 0, 1, 1), 'zones.fire.file': 'x'}, 'it must be only one'),
        ({'zones.fire.file': 'absent.kml'}, 'parameter zones.fire.file: there is no file'),
        ({'zones.fire.geo_polygon': [47, 8, 47, 9, 48, 8]}, 'cannot be placed .* set origin'),
        ({f'zones.{n}.polygon': box(0, 0, 1, 1) for n in range(101)}, 'the limit is 100'),
        ({'stations': ['a'], 'required_masters': ['a']}, 'required_masters and stations both'),
    ],
)
def test_a_bad_value_is_refused_with_its_cure(parameters, words):
    with pytest.raises(InputError, match=words):
        solve([[0, 0]], parameters)
