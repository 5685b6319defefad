"""The view of `covcomp watch`, without ROS and without waiting."""

import json
import math
from dataclasses import replace

import pytest

from covcomp_ros import InputError
from covcomp_ros.model.plan import Header, region_of
from covcomp_ros.nodes.demo_processes import isolated
from covcomp_ros.views.live_frame import FrameComposer
from covcomp_ros.views.live_output import Log, Screen
from covcomp_ros.views.plain_text import width
from covcomp_ros.views.plan_feed import Notice, PlanFeed
from covcomp_ros.views.terminal_map import Mark, draw_map
from support.command_line import plan_with_roles

PLAN = replace(
    plan_with_roles(
        {'m': ((2, 2), 'm'), 'w': ((10, 6), 'm'), 'hidden': ((2, 2), 'm')},
        {'coverage_radius_m': 3, 'area.polygon': [0, 0, 12, 0, 12, 8, 0, 8]},
    ),
    _header=Header(sequence=41, epoch=3, valid_for_s=3.0),
)
ONE_PLANNER = {'/': 1}


def texts(lines):
    return [''.join(mark.text for mark in line) for line in lines]


def chart(plan, columns, rows):
    marks = {name: Mark(name[0]) for name in plan.positions}
    return texts(draw_map(plan, marks, columns, rows).cells)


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
    assert all(width(line) <= size[0] and line.isprintable() for line in lines)


def test_a_cluster_keeps_its_letter_while_others_come_and_go():
    composer = FrameComposer('')
    composer.compose(masters_at(1, 2), [], 50, 20)
    table = texts(composer.compose(masters_at(2, 3), [], 50, 20))[-2:]
    assert [line.split()[:2] for line in table] == [['A', r'机\x1b3'], ['B', r'机\x1b2']]


def test_of_too_many_clusters_the_slowest_are_listed():
    plan = masters_at(*range(9))
    plan = replace(plan, cluster_rates=dict(zip(plan.masters, range(9, 0, -1), strict=True)))
    *_, slower, slowest, rest = texts(FrameComposer('').compose(plan, [], 50, 8))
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
    assert out.count('plan 41') == 2 and '\x1b[m' not in out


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
}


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
