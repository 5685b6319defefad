"""Where simulated UAVs fly, and what they report."""

import numpy as np
import pytest
from shapely.geometry import LineString, Polygon

from covcomp_ros import InputError, Settings
from covcomp_ros.model.links import link_rate_bps
from covcomp_ros.settings.simulator import SimulatorSettings
from covcomp_ros.sim.simulation import REPORTED_PEERS, Simulation

U_SHAPE = [0, 0, 900, 0, 900, 900, 600, 900, 600, 300, 300, 300, 300, 900, 0, 900]
THIN_CORNER = [0, 0, 0, 9000, 5, 9000, 5, 5, 9000, 5, 9000, 0, 0, 0]
MOVING = ['random_waypoint', 'flocks']


def simulated(**parameters):
    return Simulation(SimulatorSettings(parameters))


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
