"""The view of `covcomp watch`, without ROS and without waiting."""

import json
import math
import re
from contextlib import closing
from dataclasses import replace

import pytest
from rich.cells import cell_len

from covcomp_ros import InputError
from covcomp_ros.model.plan import Header, region_of, with_region
from covcomp_ros.nodes.demo_processes import isolated
from covcomp_ros.views.live_frame import FrameComposer
from covcomp_ros.views.live_output import Log, Screen
from covcomp_ros.views.plan_feed import Notice, PlanFeed
from covcomp_ros.views.terminal_map import Mark, draw_map
from support.command_line import plan_with_roles
from support.fields import FIELDS

PLAN = replace(
    plan_with_roles(
        {'m': ((2, 2), 'm'), 'w': ((10, 6), 'm'), 'hidden': ((2, 2), 'm')},
        {'coverage_radius_m': 3, 'area.polygon': [0, 0, 12, 0, 12, 8, 0, 8]},
    ),
    _header=Header(sequence=41, epoch=3, valid_for_s=3.0),
)
ONE_PLANNER = {'/': 1}


def texts(frame):
    return frame.plain.splitlines()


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


def test_a_frame_shows_airtime_the_bottleneck_and_each_link():
    uavs = {'m': ((0, 0), 'm'), 'w': ((50, 0), 'm'), 'lost': ((0, 50), 'm')}
    links = {('m', 'w'): 4e6, ('m', 'lost'): 0}
    plan = plan_with_roles(uavs, {'task.input_bits': 1e6, 'compute_rate': 4}, link_rates=links)
    lines = texts(FrameComposer('').compose(plan, [], 120, 20))
    # w sends 1 / (1/4 + 1/4) = 2 tasks/s, each in 1/4 s.
    assert lines[3] == (
        'radio busy 50% of the time, 1 dead link, limited by compute in the cluster of m'
    )
    assert lines[5].startswith('!') and '! dead link' in lines[-1]
    assert lines[6].endswith('lost 0% (dead), w 33% (4 Mbit/s)')


def test_markup_in_a_name_is_shown_as_it_is_and_no_terminal_mode_changes(capsys, monkeypatch):
    monkeypatch.setenv('COLUMNS', '120')
    name = '[link=x]:cat:[/'
    with closing(Screen(name)) as screen:
        screen.show(plan_with_roles({name: ((0, 0), name)}), [Notice('', name)])
        frame = capsys.readouterr().out
    assert frame.count(name) == 4 and '\x1b]' not in frame and '\x1b[?' not in frame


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
    lines = texts(FrameComposer('title').compose(plan, ['a\x1b notice'], *size))
    assert len(lines) <= size[1]
    assert all(cell_len(line) <= size[0] and line.isprintable() for line in lines)


def test_a_cluster_keeps_its_letter_while_others_come_and_go():
    composer = FrameComposer('')
    composer.compose(masters_at(1, 2), [], 50, 20)
    table = texts(composer.compose(masters_at(2, 3), [], 50, 20))[-2:]
    assert [line.split()[:2] for line in table] == [['A', r'机\x1b3'], ['B', r'机\x1b2']]


def test_of_too_many_clusters_the_slowest_are_listed():
    plan = masters_at(*range(9))
    rates = dict(zip(plan.masters, range(9, 0, -1), strict=True))
    plan = replace(plan, cluster_rates=rates, limited_by=None)
    *_, slower, slowest, rest = texts(FrameComposer('').compose(plan, [], 50, 9))
    assert (slower.split()[2], slowest.split()[2]) == ('2.000', '1.000')
    assert rest.strip() == 'and 7 faster clusters'


def test_a_log_has_one_line_for_each_plan_and_notice(capsys):
    log = Log('title')
    for seconds, plan in enumerate([PLAN, PLAN, replace(PLAN)]):
        log.show(plan, [Notice('silent', f'silent for {seconds} s')])
    _, first, warning, second = capsys.readouterr().out.splitlines()
    assert second.startswith('plan 41, epoch 3: 3 UAVs, 1 master, coverage')
    assert (first, warning) == (f'{second}; masters: m', 'warning: silent for 0 s')


def test_a_screen_is_redrawn_only_for_news_and_obeys_no_color(capsys, monkeypatch):
    monkeypatch.setenv('NO_COLOR', '1')
    screen = Screen('title')
    for notices in ([], [], [Notice('silent', 'silent')]):
        screen.show(PLAN, notices)
    out = capsys.readouterr().out
    screen.close()
    assert out.count('plan 41') == 2 and not re.search(r'\x1b\[[\d;]*m', out)


def feed_with_plan():
    feed = PlanFeed('/', 7, now_s=0)
    feed.receive(json.dumps(PLAN.to_dict()), now_s=10)
    return feed


def notices(feed, now_s, planners):
    return ' '.join(notice.text for notice in feed.notices(now_s, planners))


def test_the_feed_says_where_it_listened_and_where_planners_are():
    feed = PlanFeed('/', 7, now_s=0)
    assert notices(feed, 1, {}) == ''
    assert 'no planner heard in namespace / of ROS domain 7; start one' in notices(feed, 6, {})
    assert 'try --namespace /a or --namespace /b' in notices(feed, 6, {'/b': 1, '/a': 1})


def test_the_feed_says_when_the_plan_has_expired_or_has_rivals():
    feed = feed_with_plan()
    assert (feed.plan, notices(feed, 12.9, ONE_PLANNER)) == (PLAN, '')
    assert 'the planner is silent: no plan for 4 s' in notices(feed, 14, ONE_PLANNER)
    assert 'the planner is gone' in notices(feed, 14, {})
    assert '2 planners publish here' in notices(feed, 11, {'/': 2})


def spoilt(**changes):
    return json.dumps({**PLAN.to_dict(), **changes})


def with_uav(**changes):
    uavs = PLAN.to_dict()['uavs']
    return spoilt(uavs=[*uavs, {**uavs[1], 'name': 'new', **changes}])


def with_hole(ring):
    parts = [{'outline': FIELDS.polygon, 'holes': [ring]}]
    return spoilt(region={**FIELDS.to_dict(), 'parts': parts})


MALFORMED = {
    'no JSON': '\x1b{',
    'deep': '[' * 100_000,
    'a list': '[]',
    'long number': '1' * 5000,
    'other schema': spoilt(schema='covcomp.plan/2'),
    'NaN': spoilt(rate=math.nan),
    'infinite sequence': spoilt(sequence=math.inf),
    'no clusters': spoilt(clusters=[]),
    'number as name': with_uav(name=5),
    'far away': with_uav(position=[1e300, 0, 0]),
    'unknown master': with_uav(master='nobody'),
    'region as text': spoilt(region='everywhere'),
    'odd polygon': spoilt(region={'dimensions': 2, 'coverage_radius_m': 1, 'polygon': [1, 2, 3]}),
    'radius as text': spoilt(region={'dimensions': 2, 'coverage_radius_m': 'far'}),
    'negative radius': with_uav(coverage_radius_m=-1),
    'NaN link': with_uav(link_bps=math.nan),
    'infinite airtime': spoilt(airtime=math.inf),
    'odd hole': with_hole([1, 2, 3, 4, 5, 6, 7]),
    'hole of text': with_hole('abcdef'),
    'endless hole': with_hole([1, 2] * 30_000),
}


def test_the_feed_keeps_holes_and_gives_an_older_plan_its_one_radius():
    feed, document = feed_with_plan(), with_region(PLAN, FIELDS).to_dict()
    for uav in document['uavs']:
        del uav['coverage_radius_m']
    feed.receive(json.dumps(document), now_s=11)
    assert region_of(feed.plan).parts == FIELDS.parts
    assert {*feed.plan.coverage_radii.values()} == {FIELDS.coverage_radius_m}


@pytest.mark.parametrize('text', MALFORMED.values(), ids=MALFORMED)
def test_a_malformed_plan_is_counted_and_the_last_good_one_stays(text):
    feed = feed_with_plan()
    feed.receive(text, now_s=11)
    assert feed.plan == PLAN
    assert 'malformed plan (1 so far)' in notices(feed, 11, ONE_PLANNER)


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
