import math

import numpy as np
import pytest
from pyproj import Geod

from covcomp_ros.model.geodesy import LocalFrame
from covcomp_ros.model.mission import Mission
from covcomp_ros.settings.planner import Settings

ORIGINS = [(0.0, 10.0), (47.4, 8.5), (-33.9, 151.2), (78.2, 15.6), (89.95, 0.0), (-16.8, 179.95)]


def test_a_hundredth_of_a_degree_on_the_equator_has_its_tabulated_length():
    north, east = LocalFrame((0, 10)).to_enu([(0.01, 10, 0), (0, 10.01, 0)])
    assert north[:2] == pytest.approx([0, 1105.743], abs=0.001)
    assert east[:2] == pytest.approx([1113.195, 0], abs=0.001)


def test_up_is_the_height_above_the_origin():
    assert LocalFrame((47, 8, 400)).locate(47, 8, 520) == pytest.approx((0, 0, 120), abs=1e-6)


@pytest.mark.parametrize(('lat', 'lon'), ORIGINS)
def test_points_20_km_away_lie_where_the_geodesic_leads(lat, lon):
    bearings = np.arange(0, 360, 15.0)
    lons, lats, _ = Geod(ellps='WGS84').fwd(*np.broadcast_arrays(lon, lat, bearings, 20_000.0))
    positions = LocalFrame((lat, lon)).to_enu(np.column_stack([lats, lons, 0 * lats]))
    expected = 20_000 * np.column_stack(
        [np.sin(np.radians(bearings)), np.cos(np.radians(bearings))]
    )
    assert np.linalg.norm(positions[:, :2] - expected, axis=1).max() < 0.1  # 0.1% would be 20 m


def test_longitudes_from_0_to_360_mean_the_same():
    frame = LocalFrame((10, -100))
    assert frame.locate(10, 260.01, 0) == pytest.approx(frame.locate(10, -99.99, 0), abs=1e-6)


def test_an_area_across_the_180th_meridian_keeps_its_size():
    corners = [60.0, 179.9, 60.0, -179.9, 60.1, -179.9, 60.1, 179.9]
    placed = Mission(Settings({'area.geo_polygon': corners, 'origin': [60, 180]})).region()
    expected_m2, _ = Geod(ellps='WGS84').polygon_area_perimeter(corners[1::2], corners[::2])
    assert math.isclose(placed.shape.area, abs(expected_m2), rel_tol=1e-4)


def test_an_area_with_no_origin_yet_is_left_out_and_named():
    mission = Mission(Settings({'area.geo_polygon': [47, 8, 47, 8.1, 47.1, 8]}))
    region, unplaced = mission.placeable_region(None)
    assert (region.is_bounded, unplaced) == (False, ['area.geo_polygon'])
    region, unplaced = mission.placeable_region(LocalFrame((47, 8)))
    assert region.polygon[:2] == pytest.approx((0, 0), abs=1e-6)
    assert not unplaced
