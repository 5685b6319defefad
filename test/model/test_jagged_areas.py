"""A border of thousands of long edges is measured truly, and with little work."""

import math

import numpy as np
import pytest
from shapely.affinity import translate
from shapely.geometry import Point, Polygon, box
from shapely.geometry.base import BaseGeometry

from benchmarks.cases import generate_swarm
from benchmarks.jagged_areas import star
from covcomp_ros import Settings, Swarm
from covcomp_ros.model import cells
from covcomp_ros.model.exact_cells import cutting_time_s
from covcomp_ros.model.overlap import Border
from covcomp_ros.model.problem import Problem
from covcomp_ros.solvers import refined
from support.deadlines import after_readings

STAR = Settings({'area.polygon': star(9000, 5000)})


@pytest.fixture
def no_overlay(monkeypatch):
    """GEOS would take a third of a second for each."""
    monkeypatch.setattr(BaseGeometry, 'intersection', lambda *_: pytest.fail('overlay'))


@pytest.mark.parametrize('radius_m', [2000, 3000, 4321, 5100])
def test_a_disc_at_the_centre_of_a_star(radius_m, no_overlay):
    # The spikes are straight, so at radius r they fill 5000 / r − 1 of the circle.
    reach_m = np.clip(radius_m, 2500, 5000)
    spikes_m2 = 2 * math.pi * 5000 * (reach_m - 2500) - math.pi * (reach_m**2 - 2500**2)
    share = (math.pi * min(radius_m, 2500) ** 2 + spikes_m2) / (math.pi * 2500 * 5000)
    problem = Problem(Swarm([[5000, 5000]], coverage_radii=[radius_m]), STAR)
    assert problem.coverage(np.array([0])) == pytest.approx(share, abs=1e-3)


@pytest.mark.parametrize('offset_m', [0, 5e6])
@pytest.mark.parametrize(
    'other',
    [
        box(-50, -50, 500, 500),
        box(100, 100, 150, 200),  # along the hole's edge
        box(900, 0, 950, 200),
        Point(170, 90).buffer(60).difference(Point(180, 95).buffer(15)),
        Point(30, 60).buffer(40).union(Point(150, 150).buffer(25)),
    ],
)
def test_the_sweep_agrees_with_an_overlay(other, offset_m, monkeypatch):
    shape = Polygon(np.reshape(star(600, 100), (-1, 2)), [box(80, 80, 100, 120).exterior.coords])
    expected = shape.intersection(other).area
    monkeypatch.delattr(BaseGeometry, 'intersection')
    shape, other = (translate(one, offset_m, offset_m) for one in (shape, other))
    assert Border(shape).overlap(other) == pytest.approx(expected, rel=1e-8, abs=0)


def test_a_search_over_a_star_does_little_work(monkeypatch, no_overlay):
    problem, scans, merge_alike = (
        Problem(generate_swarm('uniform', 50)[0], STAR),
        [],
        cells.merge_alike,
    )
    monkeypatch.setattr(cells, 'merge_alike', lambda *a: scans.append(a[0]) or merge_alike(*a))
    roles = refined.search(problem, after_readings(30), None).master_of
    assert problem.rank(roles).feasible
    # By the rules for a plain field there would be 1.5 million pieces, and 2,500 sides.
    assert len(scans[0].piece_sizes) < 150_000
    assert len(problem.measure.disc_outline) < 150


def test_a_dozen_over_a_star_does_not_begin_a_proof_that_it_has_no_time_for():
    swarm, square = generate_swarm('uniform', 12)
    assert (
        cutting_time_s(Problem(swarm, square)) < 0.05 < 0.5 < cutting_time_s(Problem(swarm, STAR))
    )


@pytest.mark.parametrize('teeth', [150, 160, 320])
def test_min_coverage_is_met_where_scan_lines_run_along_the_teeth_of_a_comb(teeth):
    ys = np.linspace(0, 10_000, 2 * teeth).repeat(2)
    xs = np.tile([2000, 10_000, 10_000, 2000], teeth)
    comb = [0, 0, *np.column_stack([xs, ys]).ravel()[2:-2], 0, 10_000]
    goal = {'area.polygon': comb, 'objective': 'max_rate', 'min_coverage': 0.6}
    problem = Problem(generate_swarm('uniform', 30)[0], Settings(goal))
    assert problem.coverage(refined.search(problem, after_readings(30), None).master_of) >= 0.6
