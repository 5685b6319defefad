import io
import warnings
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.figure import Figure

from covcomp_ros.model.plan import with_region
from covcomp_ros.views.frontier_plot import draw_frontier, mark_stability
from covcomp_ros.views.plan_plot import draw_plan, legend_handles
from covcomp_ros.views.plot_file import save_plan
from support.command_line import EXAMPLE, covcomp, plan_with_roles
from support.fields import FIELDS

UAVS = {'m': ((100, 100, 0), 'm'), 'near': ((110, 100, 0), 'm'), 'far': ((900, 700, 9), 'm')}
AREA = {'coverage_radius_m': 300, 'area.polygon': [0, 0, 1000, 0, 0, 800], 'area.z_range': [0, 50]}


def drawn(plan):
    axes = Figure().add_subplot()
    draw_plan(axes, plan)
    return axes


def marked(axes, marker):
    (line,) = (line for line in axes.lines if line.get_marker() == marker)
    return line.get_xydata().tolist()


def test_a_plan_shows_the_area_discs_masters_and_weighted_links():
    axes = drawn(plan_with_roles(UAVS, AREA))
    (discs,) = (item for item in axes.collections if isinstance(item, PatchCollection))
    (links,) = (item for item in axes.collections if isinstance(item, LineCollection))
    assert axes.patches[0].get_xy()[:3].tolist() == [[0, 0], [1000, 0], [0, 800]]
    np.testing.assert_allclose(discs.get_paths()[0].get_extents(), [[-200, -200], [400, 400]])
    assert (marked(axes, 's'), marked(axes, 'o')) == ([[100, 100]], [[110, 100], [900, 700]])
    assert links.get_segments()[1].tolist() == [[900, 700], [100, 100]]
    assert links.get_linewidth()[0] > links.get_linewidth()[1]


def test_a_plan_shows_own_radii_every_part_holes_and_dead_links():
    uavs = {'a': ((2, 6), 'a'), 'b': ((22, 6), 'b'), 'lost': ((9, 3), 'a')}
    plan = plan_with_roles(uavs, coverage_radii=[1, 2, 3], link_rates={('a', 'lost'): 0})
    plan = with_region(plan, FIELDS)
    axes = drawn(plan)
    discs, dead = axes.collections
    assert [path.get_extents().width for path in discs.get_paths()] == pytest.approx([2, 4])
    bounds = [(p.get_path().get_extents().bounds, bool(p.get_hatch())) for p in axes.patches]
    assert sorted(bounds) == [
        ((0, 2, 16, 10), False),
        ((5, 4, 8, 6), False),
        ((5, 4, 8, 6), True),
        ((18, 2, 8, 10), False),
    ]
    assert dead.get_segments()[0].tolist() == [[9, 3], [2, 6]]
    assert {'dead link', 'hole'} <= {handle.get_label() for handle in legend_handles(plan)}
    assert 'radio busy 0% of the time, 1 dead link, limited by' in axes.get_title()


def test_a_swarm_far_smaller_than_its_discs_fills_the_picture():
    axes = drawn(plan_with_roles({'a': ((0, 0), 'a'), 'b': ((9, 9), 'a')}))
    assert 9 <= np.ptp(axes.get_xlim()) < 20


def test_a_road_has_one_lane_and_one_interval_for_each_master():
    uavs = {'east': ((800,), 'east'), 'west': ((200,), 'west'), 'w': ((0,), 'east')}
    axes = drawn(plan_with_roles(uavs, {'dimensions': 1, 'coverage_radius_m': 50}))
    assert [label.get_text() for label in axes.get_yticklabels()] == ['west', 'east']
    assert [(bar.get_x(), bar.get_width()) for bar in axes.patches] == [(150, 100), (750, 100)]
    assert marked(axes, 'o') == [[0, 1]]
    assert [text.get_text() for text in axes.texts] == ['w']


def test_in_a_pool_arrows_point_to_whoever_computes_and_an_idle_worker_has_no_link():
    uavs = {'cheap': ((0, 0), 'cheap'), 'fast': ((100, 0), 'fast'), 'idle': ((0, 50), 'fast')}
    axes = drawn(plan_with_roles(uavs, {'sharing': 'pooled'}, compute_rates=[0, 9, 0]))
    (links,) = (item for item in axes.collections if isinstance(item, LineCollection))
    assert [line.tolist() for line in links.get_segments()] == [[[100, 0], [0, 0]]]
    (arrow,) = axes.patches
    assert arrow.get_path().vertices[0, 0] < arrow.get_path().vertices[:, 0].max() - 4


@pytest.mark.parametrize('dimensions', [1, 2, 3])
@pytest.mark.parametrize(('uavs', 'area'), [(UAVS, AREA), ({}, {})], ids=['swarm', 'empty'])
def test_a_picture_is_written_in_every_dimension(tmp_path, dimensions, uavs, area):
    with warnings.catch_warnings():
        warnings.simplefilter('error', UserWarning)
        save_plan(tmp_path / 'plan.png', plan_with_roles(uavs, {**area, 'dimensions': dimensions}))
    assert (tmp_path / 'plan.png').read_bytes().startswith(b'\x89PNG')


@pytest.mark.parametrize('dimensions', [1, 2])
def test_names_are_drawn_as_plain_text(dimensions):
    shown = {'$x^2$': '$x^2$', r'$\oops{$': r'$\oops{$', r'\$<b>&': r'\$<b>&', '\x1b': r'\x1b'}
    shown['机Ж'] = r'\u673a' + 'Ж'
    uavs = {name: ((index, 0), name) for index, name in enumerate(shown)}
    picture = io.StringIO()
    with matplotlib.rc_context({'svg.fonttype': 'none', 'font.family': 'DejaVu Sans'}):
        axes = drawn(plan_with_roles(uavs, {'dimensions': dimensions}))
        axes.figure.savefig(picture, format='svg')
    assert set(shown.values()) <= set(ElementTree.fromstring(picture.getvalue()).itertext())


def test_the_frontier_stars_the_best_stable_plan():
    pair = {'a': ((0, 0), 'a'), 'b': ((9000, 0), 'a')}
    parameters = {'task.input_bits': 0, 'compute_rate': 1, 'task.arrival_rate': 1.5}
    plans = [plan_with_roles(uavs, parameters) for uavs in (pair, {**pair, 'b': ((9000, 0), 'b')})]
    axes = Figure().add_subplot()
    draw_frontier(axes, plans)
    mark_stability(axes, plans, 1.5)
    np.testing.assert_allclose(marked(axes, 'o'), [[0.5, 2], [1, 1]])
    np.testing.assert_allclose(marked(axes, '*'), [[0.5, 2]])


def test_a_picture_that_cannot_be_written_is_one_message(tmp_path):
    (tmp_path / 'folder.png').mkdir()
    result = covcomp('plan', EXAMPLE, '--plot', tmp_path / 'folder.png')
    assert (result.status, result.out, len(result.messages)) == (2, '', 1)
