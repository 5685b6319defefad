"""An implausible area is named with its likely slip, and a plausible one is left in peace."""

import numpy as np
import pytest

from covcomp_ros import Settings, Swarm
from covcomp_ros.diagnosis.doubts.area import doubt_area
from covcomp_ros.model.geodesy import LocalFrame
from covcomp_ros.model.mission import Mission
from support.area_files import FIELD, ORIGIN, box, lat_lon

OVER_FIELD = [[50, 50, 60], [300, 200, 60], [550, 350, 60]]
DEGREES = np.array(lat_lon(FIELD))


def doubt(parameters, positions=OVER_FIELD, origin=ORIGIN):
    settings = Settings({'coverage_radius_m': 80, **parameters})
    return doubt_area(Mission(settings), LocalFrame(origin), Swarm(positions).positions)


@pytest.mark.parametrize(
    ('name', 'corners', 'slip'),
    [
        ('area.polygon', DEGREES, 'look like degrees'),
        ('area.polygon', DEGREES[:, ::-1] * (-15, 1), 'look like degrees'),
        ('area.polygon', np.array(FIELD) / 1000, 'not kilometres'),
        ('area.polygon', np.array(FIELD) * 1000, 'a unit other than metres'),
        ('area.polygon', np.array(box(100, 100, 600, 400)) * 100, 'centimetres'),
        ('area.polygon', np.array(FIELD) + np.array([424_000, 5_205_000]), 'not UTM'),
        ('area.polygon', np.array(FIELD) + 9000, 'is 12.1 km from the nearest UAV'),
        ('area.geo_polygon', DEGREES[:, ::-1], 'latitude and longitude are exchanged'),
        ('area.geo_polygon', DEGREES * (1, -1), 'west is negative'),
        ('area.geo_polygon', DEGREES * (-1, 1), 'south is negative'),
        ('area.geo_polygon', DEGREES * (-1, 1) - (0, 180), 'check that both are this site'),
        ('area.geo_polygon', [*DEGREES[:3], (48, 8)], 'a mistyped corner'),
        ('area.geo_polygon', np.array(FIELD) / 10, 'metres in place of degrees'),
    ],
)
def test_a_slip_is_named(name, corners, slip):
    warning = doubt({name: corners})
    assert warning.startswith(f'{name} is ')
    assert slip in warning


def test_a_slip_in_the_origin_is_found_too():
    warning = doubt({'area.geo_polygon': DEGREES}, origin=[8, 47])
    assert 'exchanged, in it or in the origin 8.00000, 47.00000' in warning


def test_north_before_east_is_named():
    assert 'x and y are exchanged' in doubt({'area.polygon': box(0, 5000, 99, 5099)}, [[5050, 50]])


def test_roads_and_heights_are_checked_too():
    assert 'not kilometres' in doubt({'dimensions': 1, 'area.x_range': [0, 0.6]})
    volume = {'dimensions': 3, 'area.polygon': FIELD, 'area.z_range': [420, 440]}
    assert 'not from sea level' in doubt(volume)


@pytest.mark.parametrize(
    ('parameters', 'positions'),
    [
        ({}, OVER_FIELD),
        ({'area.polygon': FIELD}, []),
        ({'area.polygon': FIELD}, OVER_FIELD),
        ({'area.polygon': FIELD}, [*OVER_FIELD, [1e6, 0, 0]]),  # one UAV is lost
        ({'area.polygon': FIELD}, [[-1500, 0], [-1501, 0]]),  # on the pad, before the flight
        ({'area.geo_polygon': DEGREES}, [[-1500, 0], [-1501, 0]]),
        ({'area.polygon': box(290, 190, 310, 210)}, OVER_FIELD),  # one house
        ({'area.polygon': box(0, 0, 1, 1)}, [[0, 0], [1, 1]]),  # a table top
        ({'area.polygon': box(20, 8, 21, 9), 'coverage_radius_m': 0.5}, [[20, 8], [21, 9]]),
        ({'area.polygon': box(0, 0, 1e4, 1e4)}, [[0, 0]]),
        ({'dimensions': 1, 'area.polygon': FIELD}, [[10, 1e5]]),  # y does not count on a road
        ({'dimensions': 3, 'area.polygon': FIELD, 'area.z_range': [50, 120]}, [[0, 0, 0]]),
    ],
)
def test_a_plausible_area_gets_no_warning(parameters, positions):
    assert doubt(parameters, positions) is None
