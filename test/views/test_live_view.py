"""The terminal of `covcomp watch`, without ROS and without waiting."""

import re
from contextlib import closing
from dataclasses import replace

import pytest
from rich.cells import cell_len

from covcomp_ros import InputError
from covcomp_ros.diagnosis.alerts import Alert
from covcomp_ros.model.plan import region_of, with_goals, with_region
from covcomp_ros.nodes.demo_processes import isolated
from covcomp_ros.views.live_frame import FrameComposer
from covcomp_ros.views.live_output import PlainLines, Screen
from covcomp_ros.views.terminal_map import Mark, draw_map
from support.command_line import plan_with_roles
from support.fields import FIELDS
from support.live import PLAN, bulletin, document_of, scene_of


def frame(scene, columns=77, rows=23):
    return FrameComposer('').compose(scene, columns, rows).plain.splitlines()


def chart(plan, columns, rows):
    marks = {name: Mark(name[0]) for name in plan.positions}
    return [line.plain for line in draw_map(plan, marks, columns, rows).lines]


def masters_at(*xs):
    return plan_with_roles({f'机\x1b{x}': ((x, x), f'机\x1b{x}') for x in xs})


def test_the_map_is_to_scale_with_north_up():
    assert chart(PLAN, columns=13, rows=50) == [
        '+-----------+',
        '|         w |',
        '|....       |',
        '|.m...      |',
        '+-----------+',
    ]


def test_the_map_shows_holes_parts_and_each_masters_own_radius():
    uavs = {'a': ((2, 6), 'a'), 'b': ((22, 6), 'b')}
    plan = with_region(plan_with_roles(uavs, coverage_radii=[1, 2]), FIELDS)
    assert chart(plan, columns=27, rows=50) == [
        '+---------------+ +-------+',
        '|    +-------+  | |       |',
        '|    |#######|  | |   .   |',
        '|.a. |#######|  | | ..b.. |',
        '|    +-------+  | |   .   |',
        '+---------------+ +-------+',
    ]


def test_a_frame_shows_airtime_the_bottleneck_and_a_dead_link():
    uavs = {'m': ((0, 0), 'm'), 'w': ((50, 0), 'm'), 'lost': ((0, 50), 'm')}
    links = {('m', 'w'): 4e6, ('m', 'lost'): 0}
    plan = plan_with_roles(uavs, {'task.input_bits': 1e6, 'compute_rate': 4}, link_rates=links)
    lines = frame(scene_of(plan), 100, 20)
    # w sends 1 / (1/4 + 1/4) = 2 tasks/s, each in 1/4 s.
    assert lines[3] == (
        'radio busy 50% of the time, 1 dead link, limited by compute in the cluster of m'
    )
    assert lines[4].startswith('!') and any('! dead link' in line for line in lines)
    assert [line.split() for line in lines[-2:]] == [
        ['!', 'lost', 'worker', 'dead', 'link', '0%'],
        ['a', 'w', 'worker', 'm', '33%', '17%'],  # a third of 1 task/s, in 1/2 s each
    ]


def test_markup_in_a_name_is_shown_as_it_is_and_no_terminal_mode_changes(capsys, monkeypatch):
    monkeypatch.setenv('COLUMNS', '120')
    name = '[link=x]:a:[/'
    with closing(Screen(name)) as screen:
        screen.show(scene_of(plan_with_roles({name: ((0, 0), name)}), bulletin('/', name)))
        shown = capsys.readouterr().out
    assert shown.count(name) == 4 and '\x1b]' not in shown and '\x1b[?' not in shown


def test_a_road_is_one_line():
    parameters = {'dimensions': 1, 'coverage_radius_m': 2, 'area.x_range': [0, 10]}
    plan = plan_with_roles({'m': ((3, 50), 'm'), 'w': ((8, -9), 'm')}, parameters)
    assert chart(plan, columns=11, rows=50) == ['|..m..  w |']


@pytest.mark.parametrize('size', [(0, 0), (1, 1), (10, 5), (60, 10), (79, 23), (200, 60)])
@pytest.mark.parametrize(
    'plan',
    [
        None,
        PLAN,
        replace(PLAN, _region=None),
        replace(PLAN, _region=replace(region_of(PLAN), dimensions=1, polygon=None)),
        plan_with_roles({}),
        masters_at(5),
        masters_at(*range(100)),
    ],
    ids=['none', 'plan', 'no region', 'road', 'empty', 'one', 'many'],
)
def test_a_frame_fits_any_screen_and_holds_only_plain_text(plan, size):
    lines = frame(scene_of(plan, bulletin('/', 'a\x1b warning', 'another')), *size)
    assert len(lines) <= size[1]
    assert all(cell_len(line) <= size[0] and line.isprintable() for line in lines)


def test_the_map_shows_goals():
    assert chart(with_goals(PLAN, {'w': (8, 6, 0)}), columns=13, rows=50)[1] == '|       * w |'


def test_a_cluster_keeps_its_letter_while_others_come_and_go():
    composer = FrameComposer('')
    composer.compose(scene_of(masters_at(1, 2)), 77, 12)
    lines = composer.compose(scene_of(masters_at(2, 3)), 77, 12).plain.splitlines()
    table = [line.split()[:2] for line in lines if ' master ' in line]
    assert table == [['B', r'机\x1b2'], ['A', r'机\x1b3']]


def team_of_50(prefix='uav_'):
    """Every tenth is the master of the next nine, and delivers 1.5 of its 2 tasks a second."""
    uavs = {f'{prefix}{n}': ((n, n % 7), f'{prefix}{n // 10 * 10}') for n in range(50)}
    seen = {'arrival_rate': 2, 'task_bits': 1, 'delivered_rate': 1.5, 'latency_s': 3, 'backlog': 12}
    return document_of(plan_with_roles(uavs, {'task.input_bits': 0}), delivery=seen, battery=0.8)


def test_at_80_columns_a_master_has_every_figure_and_50_uavs_fit_into_36_lines():
    lines = frame(scene_of(team_of_50()), rows=35)
    # Ten computers of 5.4 s a task do 1.85 a second, of which 1 is asked for.
    row = ['B', 'uav_10', 'master', '54%', '80%', '1.9', '1.5', 'of', '2.0', '3.0', 's', '12']
    assert row in [line.split() for line in lines]
    assert lines[4] == 'delivered 7.5 of 10 tasks/s, latency up to 3.0 s'
    assert all(re.search(rf'[a-eA-E] uav_{n} ', '\n'.join(lines)) for n in range(50))


def test_a_small_screen_keeps_the_uav_in_trouble_and_counts_those_left_out():
    lines = frame(scene_of(team_of_50(), bulletin('/uav_49', 'the handler hangs')))
    assert lines[1].startswith(' 1 warning ') and lines[-1] == '!  uav_49: the handler hangs'
    assert any(line.startswith('!e uav_49 worker uav_40') for line in lines)
    shown = re.findall(r'[a-eA-E] uav_\d+', '\n'.join(lines))
    assert lines[-2].strip() == f'and {50 - len(shown)} more, in a taller window'


def test_long_names_keep_their_ends_and_leave_room_for_the_figures():
    lines = frame(scene_of(team_of_50('mountain_rescue_quadcopter_')))
    assert any(re.fullmatch(r' B \.\.\.\w+_10 master .* 3.0 s +12', line) for line in lines)


def test_an_expired_plan_is_said_to_be_one_and_its_scores_are_gone():
    lines = frame(scene_of(PLAN, after_s=4))
    assert lines[1].startswith(' NOT LIVE') and lines[-1].startswith('!! the planner is silent')
    assert not any('stable' in line for line in lines)


def test_a_log_has_one_line_for_each_plan_and_warning_and_ends_with_the_table(capsys):
    with closing(PlainLines('title')) as log:
        scene = scene_of(PLAN)
        for seconds, plan in enumerate([PLAN, PLAN, replace(PLAN)]):
            log.show(scene._replace(plan=plan, alerts=[Alert(1, f'late by {seconds} s')]))
    _, first, warning, second, _, *rows = capsys.readouterr().out.splitlines()
    assert second.startswith('plan 41, epoch 3: 3 UAVs, 1 master, coverage')
    assert (first, warning) == (f'{second}; masters: m', 'warning: late by 0 s')
    assert [row.split()[1] for row in rows] == ['m', 'hidden', 'w']


def test_a_screen_is_redrawn_only_for_news_and_obeys_no_color(capsys, monkeypatch):
    monkeypatch.setenv('NO_COLOR', '1')
    screen = Screen('title')
    for after_s in (0, 1, 4):
        screen.show(scene_of(PLAN, after_s=after_s))
    out = capsys.readouterr().out
    screen.close()
    assert out.count('plan 41') == 2 and not re.search(r'\x1b\[[\d;]*m', out)


def test_the_demo_stays_on_this_host_and_out_of_the_users_domain():
    users = {
        'HOME': '/home',
        'ROS_DOMAIN_ID': '101',
        'ROS_AUTOMATIC_DISCOVERY_RANGE': 'SUBNET',
        'ROS_STATIC_PEERS': 'uav.invalid',
        'ROS_DISCOVERY_SERVER': 'ground.invalid:11811',
        'FASTRTPS_DEFAULT_PROFILES_FILE': 'radio.xml',
        'RMW_IMPLEMENTATION': 'rmw_zenoh_cpp',
    }
    expected = {'HOME': '/home', 'ROS_AUTOMATIC_DISCOVERY_RANGE': 'LOCALHOST'}
    assert isolated(users, None) == {**expected, 'ROS_DOMAIN_ID': '100'}
    assert isolated({}, None)['ROS_DOMAIN_ID'] == '101'
    assert isolated({'ROS_DISTRO': 'humble'}, 5)['ROS_LOCALHOST_ONLY'] == '1'
    with pytest.raises(InputError, match='from 0 to 232'):
        isolated({}, 233)
