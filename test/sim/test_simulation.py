"""Where simulated UAVs fly, and what they report."""

import numpy as np
import pytest
from shapely.geometry import LineString, Point, Polygon

from covcomp_ros import InputError, Settings
from covcomp_ros.files.areas import read_area_files
from covcomp_ros.model.links import link_rate_bps
from covcomp_ros.settings.simulator import SimulatorSettings
from covcomp_ros.sim.simulation import REPORTED_PEERS, Simulation
from support import area_files as site

U_SHAPE = [0, 0, 900, 0, 900, 900, 600, 900, 600, 300, 300, 300, 300, 900, 0, 900]
THIN_CORNER = [0, 0, 0, 9000, 5, 9000, 5, 5, 9000, 5, 9000, 0, 0, 0]
MOVING = ['random_waypoint', 'flocks']


def simulated(**parameters):
    settings = SimulatorSettings(parameters)
    return Simulation(settings, read_area_files(settings, pytest.fail))


def record(simulation, figure, count, step_s=0.25):
    values = []
    for _ in range(count):
        simulation.advance(step_s)
        values.append(figure(simulation))
    return np.array(values)


def fly(simulation, count):
    """(count, n, 3)"""
    return record(simulation, lambda simulation: simulation.positions, count)


@pytest.mark.parametrize('mobility', MOVING)
@pytest.mark.parametrize('polygon', [U_SHAPE, THIN_CORNER])
def test_uavs_keep_moving_and_never_leave_the_airspace(mobility, polygon):
    area = {'area.polygon': polygon, 'area.z_range': [20, 60]}
    tracks = fly(simulated(uav_count=8, mobility=mobility, speed_mps=8, **area), 800)
    # A chord between two samples may cut a corner at which the UAV turned.
    outline = Polygon(np.reshape(polygon, (-1, 2))).buffer(1)
    for track in tracks.transpose(1, 0, 2):
        assert outline.contains(LineString(track[:, :2]))
        assert LineString(track[400:, :2]).length > 200
    assert 20 <= tracks[..., 2].min() < tracks[..., 2].max() <= 60


def test_uavs_start_uniformly_in_a_polygon_that_is_not_convex():
    x, y, _ = simulated(uav_count=4900, **{'area.polygon': U_SHAPE}).positions.T
    counts, _, _ = np.histogram2d(x, y, 3, [[0, 900], [0, 900]])
    assert counts == pytest.approx(700 * np.array([[1, 1, 1], [1, 0, 0], [1, 1, 1]]), rel=0.12)


@pytest.mark.parametrize(('mobility', 'speed_mps'), [('static', 0), *((m, 15) for m in MOVING)])
def test_uavs_fly_at_the_set_speed(mobility, speed_mps):
    speeds = np.linalg.norm(np.diff(fly(simulated(mobility=mobility), 100), axis=0), axis=2) / 0.25
    assert speeds.max() == pytest.approx(speed_mps)
    assert speeds.mean() == pytest.approx(speed_mps, rel=0.01)


def test_flocks_travel_and_stay_together():
    tracks = fly(simulated(uav_count=12, mobility='flocks', flock_count=2, speed_mps=100), 600)
    for flock in tracks[:, ::2], tracks[:, 1::2]:
        centres = flock.mean(axis=1)
        assert np.linalg.norm(flock - centres[:, None], axis=2).max() < 1500
        assert np.ptp(centres, axis=0).max() > 2500


def test_on_a_road_the_swarm_stays_in_its_lane():
    tracks = fly(simulated(dimensions=1, mobility='flocks', **{'area.x_range': [-300, 0]}), 50)
    assert (np.abs(tracks - [-150, 0, 0]) <= [150, 2, 0]).all()


def test_a_geographic_area_lies_about_the_origin():
    square = [0, 0, 0, 0.01, 0.01, 0.01, 0.01, 0]  # 0.01° is about 1.11 km at the equator
    positions = simulated(uav_count=500, origin=[0, 0], **{'area.geo_polygon': square}).positions
    assert positions.max(axis=0) == pytest.approx([1110, 1110, 100], rel=0.02)
    with pytest.raises(InputError, match='origin is unset'):
        simulated(**{'area.geo_polygon': square})


@pytest.mark.parametrize('mobility', MOVING)
def test_uavs_fly_in_every_part_of_an_area_file_and_stay_out_of_its_holes(mobility, tmp_path):
    path = tmp_path / 'farm.geojson'
    path.write_text(site.geojson(site.feature('farm', [site.FIELD, site.POND], [site.MEADOW])))
    area = {'area.file': str(path), 'origin': site.ORIGIN}
    in_meadow = simulated(uav_count=5000, **area).positions[:, 0] > 650
    assert in_meadow.mean() == pytest.approx(20_000 / 250_000, abs=0.01)
    tracks = fly(simulated(uav_count=10, mobility=mobility, speed_mps=40, **area), 200)
    allowed = Polygon(site.FIELD, [site.POND]).union(Polygon(site.MEADOW)).buffer(0.5)
    assert all(allowed.contains(Point(place)) for place in tracks[..., :2].reshape(-1, 2))
    with pytest.raises(InputError, match=r'origin is unset; with area\.file'):
        simulated(**{'area.file': str(path)})


@pytest.mark.parametrize('mobility', ['static', 'random_waypoint'])
def test_uavs_climb_and_sink_through_the_heights_without_changing_their_course(mobility):
    flight = {'uav_count': 8, 'mobility': mobility, 'area.z_range': [20, 60]}
    climbing, usual = simulated(climb_mps=2, **flight), simulated(**flight)
    assert (climbing.snapshot().positions == usual.positions).all()
    tracks = fly(climbing, 160)  # 80 m: up and down once
    assert (tracks[..., :2] == fly(usual, 160)[..., :2]).all()
    heights_m = tracks[..., 2]
    assert heights_m.min(axis=0) == pytest.approx(20.125, abs=0.125)
    assert heights_m.max(axis=0) == pytest.approx(59.875, abs=0.125)
    climbs_m = np.diff(heights_m, axis=0)
    assert np.quantile(np.abs(climbs_m), [0.05, 1]) == pytest.approx([0.5, 0.5])
    assert climbs_m[0].min() < 0 < climbs_m[0].max()


@pytest.mark.parametrize('parameters', [{}, {'dimensions': 1, 'area.z_range': [0, 9]}])
def test_climbing_needs_heights(parameters):
    with pytest.raises(InputError, match='no heights to climb through'):
        simulated(climb_mps=1, **parameters)


def test_batteries_drain_and_an_empty_one_keeps_its_uav_down_until_it_is_swapped():
    battery = {'battery.endurance_s': 64, 'battery.lowest_start': 1, 'battery.swap_s': 8}
    simulation = simulated(uav_count=2, **battery)
    simulation.advance(48)
    assert simulation.snapshot().batteries == pytest.approx([0.25, 0.25])
    alive = record(simulation, lambda simulation: simulation.alive.any(), 30, step_s=1)
    assert alive.tolist() == [True] * 15 + [False] * 8 + [True] * 7
    assert simulation.snapshot().batteries == pytest.approx([1 - 6 / 64] * 2)


def test_charges_start_apart_and_reviving_swaps_only_the_empty_batteries():
    simulation = simulated(**{'battery.endurance_s': 20, 'battery.swap_s': 0})
    start = simulation.snapshot().batteries
    assert 0.5 <= start.min() < 0.6 < 0.9 < start.max() <= 1
    simulation.advance(15)
    assert (simulation.alive == (start > 0.75)).all()
    simulation.revive_all()
    assert simulation.snapshot().batteries == pytest.approx(np.where(start > 0.75, start - 0.75, 1))


def test_by_default_no_charge_is_known():
    assert np.isnan(simulated().snapshot().batteries).all()


def test_a_valid_rate_of_a_real_computer_replaces_the_simulated_one_until_it_is_forgotten():
    simulation = simulated(uav_count=2, compute_rate=2, compute_rate_drift=0)
    for rate in 7.0, -1.0, np.inf, np.nan:
        simulation.hear_compute_rate('uav_1', rate)
        assert list(simulation.compute_rates) == [2, 7]
    simulation.forget_compute_rate('uav_1')
    assert list(simulation.compute_rates) == [2, 2]


def test_each_uav_may_have_its_own_compute_rate_and_0_does_not_drift():
    simulation = simulated(uav_count=5, compute_rates=[3, 0])
    simulation.advance(30)
    assert simulation.snapshot().compute_rates == pytest.approx([3, 0, 3, 0, 3], rel=0.1, abs=0)


@pytest.mark.parametrize('mobility', MOVING)
def test_the_seed_alone_decides_the_flight(mobility):
    def flight(**parameters):
        return fly(simulated(uav_count=5, mobility=mobility, speed_mps=500, **parameters), 60)

    assert (flight(seed=1) == flight(seed=1, mean_uptime_s=3, fading_db=5)).all()
    assert (flight(seed=1) != flight(seed=2)).any()


@pytest.mark.parametrize('mobility', ['static', *MOVING])
@pytest.mark.parametrize('count', [0, 1])
def test_the_smallest_swarms_run(mobility, count):
    simulation = simulated(uav_count=count, mobility=mobility, publish_link_rates=True)
    simulation.advance(1)
    assert len(simulation.snapshot()) == count
    assert simulation.fail_one() == ('uav_0' if count else None)


def test_compute_rates_drift_slowly_within_their_bounds():
    simulation = simulated(mobility='static', compute_rate=2, compute_rate_drift=0.2)
    rates = record(simulation, lambda simulation: simulation.compute_rates, 200, step_s=1)
    assert 1.6 <= rates.min() < 1.8 < 2.2 < rates.max() <= 2.4
    assert 0 < np.abs(np.diff(rates, axis=0)).max() < 0.03


@pytest.mark.parametrize('fading_db', [0, 6])
def test_links_fade_about_equation_18_by_the_set_decibels_alike_in_both_directions(fading_db):
    simulation = simulated(mobility='static', fading_db=fading_db, publish_link_rates=True)
    simulation.advance(5)
    swarm = simulation.snapshot()
    place = dict(zip(swarm.names, swarm.positions, strict=True))
    distances_m = np.array([np.linalg.norm(place[a] - place[b]) for a, b in swarm.link_rates])
    rates_bps = np.array([list(swarm.link_rates.values()), link_rate_bps(distances_m, Settings())])
    faded_db, plain_db = 10 * np.log10(2 ** (rates_bps / 1e6) - 1)
    assert np.std(faded_db - plain_db) == pytest.approx(fading_db, rel=0.1, abs=1e-6)
    assert np.mean(faded_db - plain_db) == pytest.approx(0, abs=0.6)
    assert all(rate == swarm.link_rates[b, a] for (a, b), rate in swarm.link_rates.items())


def test_a_link_is_dead_while_it_fades_below_the_least_snr_and_never_passes_the_top_rate():
    def rates_bps(**radio):
        simulation = simulated(mobility='static', fading_db=6, publish_link_rates=True, **radio)
        return np.array(list(simulation.snapshot().link_rates.values()))

    shannon_bps = rates_bps()
    radio = {'radio.efficiency': 0.5, 'radio.max_rate_bps': 2e6, 'radio.min_snr_db': 0}
    # At 0 dB, equation (18) gives the bandwidth.
    expected_bps = np.where(shannon_bps < 1e6, 0, np.minimum(shannon_bps / 2, 2e6))
    assert {0, 2e6} < set(expected_bps)
    assert rates_bps(**radio) == pytest.approx(expected_bps)


def test_in_a_large_swarm_each_uav_reports_its_nearest_live_peers():
    simulation = simulated(uav_count=100, failed_uavs=['uav_1'])
    distances_m = np.linalg.norm(simulation.positions - simulation.positions[0], axis=1)
    nearest = [f'uav_{uav}' for uav in distances_m.argsort() if uav > 1][:REPORTED_PEERS]
    reports = simulation.link_reports()
    assert reports['uav_0'].keys() == set(nearest)
    assert 'uav_1' not in reports


def test_uavs_fail_and_revive_by_seed_for_the_set_mean_times():
    def history():
        simulation = simulated(mobility='static', mean_uptime_s=6, mean_downtime_s=2)
        return record(simulation, lambda simulation: simulation.alive, 800)

    alive = history()
    assert alive.mean() == pytest.approx(6 / 8, abs=0.03)
    assert (alive[:-1] & ~alive[1:]).sum() == pytest.approx(50 * 200 / 8, rel=0.12)
    assert (alive == history()).all()


def test_a_failure_on_request_lasts_until_revived():
    simulation = simulated(uav_count=3, mean_downtime_s=0.1)
    failed = simulation.fail_one()
    simulation.advance(10)
    assert set(simulation.snapshot().names) == set(simulation.names) - {failed}
    simulation.failures.revive_all()
    assert simulation.alive.all()


def test_a_uav_flies_straight_to_its_goal_at_its_speed_and_the_others_hover():
    simulation = simulated(uav_count=2, mobility='goals', speed_mps=10)
    start = simulation.positions.copy()
    simulation.fly_to('uav_1', tuple(start[1] + [30, -40, 0]), '/map')
    moves = record(simulation, lambda simulation: simulation.positions - start, 7, step_s=1)
    assert moves[:, 1] == pytest.approx(np.outer([1, 2, 3, 4, 5, 5, 5], [6, -8, 0]))
    assert not moves[:, 0].any()


@pytest.mark.parametrize(
    ('goal', 'frame', 'cause'), [((1, np.nan, 3), '', 'finite'), ((1, 2, 3), 'odom', 'frame_id')]
)
def test_a_goal_that_cannot_be_flown_to_is_refused(goal, frame, cause):
    simulation = simulated(uav_count=1, mobility='goals')
    start = simulation.positions.copy()
    with pytest.raises(InputError, match=cause):
        simulation.fly_to('uav_0', goal, frame)
    assert (fly(simulation, 2) == start).all()
