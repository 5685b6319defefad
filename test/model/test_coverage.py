"""Coverage in one, two and three dimensions, against closed forms."""

import math

import numpy as np
import pytest

from covcomp_ros import InputError, Settings, Swarm
from covcomp_ros.model.problem import Problem

DISC, BALL = math.pi, 4 / 3 * math.pi  # All lengths here are in coverage radii.


def coverage(positions, masters=None, radius_m=2000.0, offset_m=0.0, dimensions=2, **area):
    settings = {
        f'area.{name}': np.multiply(bounds, radius_m) + offset_m for name, bounds in area.items()
    }
    settings |= {'dimensions': dimensions, 'coverage_radius_m': radius_m}
    swarm = Swarm(np.multiply(positions, radius_m) + offset_m)
    masters = range(len(swarm)) if masters is None else masters
    return Problem(swarm, Settings(settings)).coverage(np.array(masters))


def rectangle(x0, y0, x1, y1):
    return [x0, y0, x1, y0, x1, y1, x0, y1]


def near(share):
    return pytest.approx(share, abs=1e-3)


def segment(distance):
    """The part of a disc beyond a line at this distance from its centre."""
    return math.acos(distance) - distance * math.sqrt(1 - distance**2)


def cap(distance):
    """The same for a ball and a plane."""
    return math.pi * (1 - distance) ** 2 * (2 + distance) / 3


@pytest.mark.parametrize(
    ('xs', 'length'),
    [
        ([5], 2),
        ([0], 1),
        ([3, 4.5], 3.5),
        ([3, 5], 4),
        ([3, 3], 2),
        ([-0.5, 10.75], 0.75),
        ([-1, 30], 0),
        ([1, 3, 5, 7, 9], 10),
    ],
)
def test_intervals_on_a_road_whatever_the_other_coordinates(xs, length):
    positions = [[x, 7 * index, 3] for index, x in enumerate(xs)]
    assert coverage(positions, dimensions=1, x_range=[0, 10]) == pytest.approx(length / 10)


def test_the_road_defaults_to_the_polygons_extent_in_x():
    assert coverage([[2, 9]], dimensions=1, polygon=[1, 0, 6, 0, 3, 1]) == pytest.approx(2 / 5)


@pytest.mark.parametrize(
    ('positions', 'size'),
    [
        ([[1.5, 1.5]], DISC),
        ([[1.5, 1.5, 50]], DISC),
        ([[0, 1.5]], DISC / 2),
        ([[3, 3]], DISC / 4),
        ([[0.4, 1.5]], DISC - segment(0.4)),
        ([[-0.3, 1.5]], segment(0.3)),
        ([[1.1, 1.1], [1.7, 1.9]], 2 * DISC - 2 * segment(0.5)),
        ([[1.5, 1.5]] * 3, DISC),
        ([[-1.5, 1], [40, 40]], 0),
        ([[x, y] for x in (0.5, 1.5, 2.5) for y in (0.5, 1.5, 2.5)], 9),
    ],
)
def test_discs_in_a_square(positions, size):
    assert coverage(positions, polygon=rectangle(0, 0, 3, 3)) == near(size / 9)


@pytest.mark.parametrize('closed', [False, True])
@pytest.mark.parametrize('direction', [1, -1])
def test_a_disc_at_the_inner_corner_of_an_l_however_the_ring_is_written(direction, closed):
    corners = [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]][::direction]
    ring = np.ravel(corners + corners[:closed])
    assert coverage([[1, 1]], polygon=ring) == near(0.75 * DISC / 3)


@pytest.mark.parametrize(('radius_m', 'offset_m'), [(0.01, 0), (2, 5e6), (1e6, -9e7)])
@pytest.mark.parametrize(('dimensions', 'share'), [(1, 1), (2, DISC / 4), (3, BALL / 8)])
def test_neither_scale_nor_distance_from_the_origin_matters(dimensions, share, radius_m, offset_m):
    area = {'polygon': rectangle(-1, -1, 1, 1), 'z_range': [-1, 1]}
    assert coverage([[0, 0, 0]], None, radius_m, offset_m, dimensions, **area) == near(share)


@pytest.mark.parametrize('angle', [0, 0.05, 0.7, math.pi / 2])
@pytest.mark.parametrize('dimensions', [2, 3])
class TestSmallAreas:
    def share(self, corners, angle, dimensions, height):
        turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
        polygon = (np.reshape(corners, (-1, 2)) @ turn).ravel()
        area = {'polygon': polygon, 'z_range': [-height / 2, height / 2]}
        return coverage([[0, 0, 0]], dimensions=dimensions, **area)

    def test_a_tiny_area_on_the_rim_is_half_covered(self, angle, dimensions):
        corners = rectangle(0.9995, -0.0005, 1.0005, 0.0005)
        assert self.share(corners, angle, dimensions, 0.001) == near(0.5)

    def test_a_thin_corridor_is_covered_along_a_chord(self, angle, dimensions):
        corners = rectangle(-1.37, 0.5995, 1.13, 0.6005)
        assert self.share(corners, angle, dimensions, 0.001) == near(1.6 / 2.5)


@pytest.mark.parametrize(
    ('positions', 'size'),
    [
        ([[1.5, 1.5, 1]], BALL),
        ([[1.5, 1.5, 0]], BALL / 2),
        ([[0, 0, 0]], BALL / 8),
        ([[1.5, 1.5, 0.37]], BALL - cap(0.37)),
        ([[1.5, -0.21, 1]], cap(0.21)),
        ([[1.1, 1.1, 1], [1.7, 1.9, 1]], 2 * BALL - 2 * cap(0.5)),
        ([[1.5, 1.5, 3.5]], 0),
        ([[9, 9, 1]], 0),
    ],
)
def test_balls_in_a_box(positions, size):
    area = {'polygon': rectangle(0, 0, 3, 3), 'z_range': [0, 2]}
    assert coverage(positions, dimensions=3, **area) == near(size / 18)


@pytest.mark.parametrize(
    ('dimensions', 'one', 'overlap'),
    [(1, 2, 1), (2, DISC, 2 * segment(0.5)), (3, BALL, 2 * cap(0.5))],
)
def test_with_no_area_the_whole_swarm_sets_it(dimensions, one, overlap):
    positions = [[0, 0, 0], [1, 0, 0], [500, 77.7, -3.21]]
    assert coverage(positions, [0], dimensions=dimensions) == near(one / (3 * one - overlap))
    assert coverage(positions, [2], dimensions=dimensions) == near(one / (3 * one - overlap))
    assert coverage(positions, dimensions=dimensions) == 1


def test_heights_alone_bound_what_the_whole_swarm_covers():
    share = coverage([[0, 0, 0], [5, 0, 2]], [0], dimensions=3, z_range=[0, 9])
    assert share == near(1 / 3)


def test_a_swarm_that_reaches_no_height_of_the_area_covers_nothing():
    assert coverage([[0, 0, 0]], dimensions=3, z_range=[5, 9]) == 0


def test_an_area_in_degrees_needs_an_origin():
    settings = Settings({'area.geo_polygon': [47, 8, 47, 8.1, 47.1, 8]})
    with pytest.raises(InputError, match='set origin'):
        Problem(Swarm([[0, 0]]), settings)
