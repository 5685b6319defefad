"""What a watcher makes of plans and warnings."""

import json
import math
from dataclasses import replace

import pytest

from covcomp_ros import Settings, Swarm
from covcomp_ros.diagnosis.bulletins import BulletinWriter, read_bulletin
from covcomp_ros.diagnosis.concerns import ERROR, OK, WARN, Concern, summarize
from covcomp_ros.diagnosis.doubts.masters import unknown_names
from covcomp_ros.model.plan import region_of, with_region
from covcomp_ros.model.problem import Problem
from covcomp_ros.views.live_state import LiveState
from covcomp_ros.views.plan_feed import PlanFeed
from support.command_line import plan_with_roles
from support.fields import FIELDS
from support.live import ONE_PLANNER, PLAN, bulletin, document_of, scene_of


def told(scene):
    return [(alert.source, alert.text) for alert in scene.alerts]


def test_a_node_sends_its_warnings_when_they_change_and_nothing_while_all_is_well():
    writer, sent = BulletinWriter('/', 'node'), {}
    for second in range(30):
        concerns = [Concern('', text) for text in 'abcd'] if 10 <= second < 18 else []
        if text := writer.text_due([summarize('plan', 'well', {}, concerns, None)], second):
            sent[second] = ''.join(words for _, words in read_bulletin(text).warnings)
    assert sent == {10: 'abcd', 15: 'abcd', 18: ''}


def test_warnings_stand_worst_first_are_said_once_and_mark_their_uavs():
    scene = scene_of(
        PLAN,
        bulletin('/w', 'slow'),
        bulletin('/van', 'the disk is full', node='covcomp_station'),
        bulletin('/hidden', 'slow'),
        bulletin('/', "the link to 'w' is dead"),
        bulletin('/m', 'on fire', level=ERROR),
    )
    assert told(scene) == [
        ('m', 'on fire'),
        ('planner', "the link to 'w' is dead"),
        ('hidden, w', 'slow'),
        ('van', 'the disk is full'),
    ]
    assert {row.name: row.level for row in scene.rows} == {'m': ERROR, 'w': WARN, 'hidden': WARN}
    assert (scene.verdict, scene_of(PLAN).verdict) == ('4 warnings', 'All is well')


def test_a_uav_that_is_only_suggested_as_a_spelling_is_not_marked():
    problem = Problem(Swarm([[0, 0]], names=['hidden']), Settings({'stations': ['hiden']}))
    [text] = unknown_names(problem)
    assert 'hidden' in text and not any(r.level for r in scene_of(PLAN, bulletin('/', text)).rows)


def test_a_warning_ends_when_its_node_says_so_or_falls_silent():
    state = LiveState('/', 0, now_s=0)
    for text in bulletin('/a', 'cured'), bulletin('/b', 'dead'), bulletin('/a'), '[', '{}':
        state.hear_bulletin(text, now_s=0)
    assert told(state.scene(1, ONE_PLANNER)) == [('b', 'dead')]
    assert ('b', 'dead') not in told(state.scene(20, ONE_PLANNER))


@pytest.mark.parametrize(('swarm', 'heard'), [('/', ['/a', '/reddish']), ('/red', ['/red/a'])])
def test_the_warnings_of_another_swarm_are_passed_over(swarm, heard):
    state = LiveState(swarm, 0, now_s=0)
    for namespace in '/a', '/red/a', '/reddish':
        state.hear_bulletin(bulletin(namespace, namespace), now_s=0)
    assert [text for _, text in told(state.scene(0, {'/': 1, '/red': 1}))] == heard


def test_a_lost_uav_stays_where_it_was_until_it_returns_or_for_five_minutes():
    state, alone = LiveState('/', 0, now_s=0), plan_with_roles({'m': ((2, 2), 'm')})

    def lost_at(now_s, plan):
        state.hear_plan(json.dumps(document_of(plan)), now_s)
        rows = state.scene(now_s, ONE_PLANNER).rows
        return {row.name: row.position[:2] for row in rows if row.role == 'lost'}

    assert lost_at(0, PLAN) == {}
    assert lost_at(1, alone) == lost_at(9, alone) == {'w': (10, 6), 'hidden': (2, 2)}
    assert state.scene(9, ONE_PLANNER).alerts[0].text.startswith('lost hidden, w 9 s ago')
    assert lost_at(10, PLAN) == {} != lost_at(309, alone)
    assert lost_at(311, alone) == {}


def test_all_is_not_well_with_a_plan_that_cannot_keep_up_or_a_planner_that_cannot_warn():
    assert 'tasks pile up' in told(scene_of(replace(PLAN, stable=False)))[0][1]
    infeasible = replace(PLAN, feasible=False)
    assert 'not feasible' in told(scene_of(infeasible))[0][1]
    assert told(scene_of(infeasible, bulletin('/', 'the cause'))) == [('planner', 'the cause')]
    released = {key: value for key, value in PLAN.to_dict().items() if key != 'sharing'}
    assert 'older release' in told(scene_of(released))[0][1]
    assert scene_of(PLAN).level == OK


def feed_with_plan():
    feed = PlanFeed('/', 7, now_s=0)
    feed.receive(json.dumps(PLAN.to_dict()), now_s=10)
    return feed


def said(feed, now_s, planners):
    return ' '.join(alert.text for alert in feed.alerts(now_s, planners))


def test_the_feed_says_where_it_listened_and_where_planners_are():
    feed = PlanFeed('/', 7, now_s=0)
    assert said(feed, 1, {}) == ''
    assert 'no planner heard in namespace / of ROS domain 7; start one' in said(feed, 6, {})
    assert 'try --namespace /a or --namespace /b' in said(feed, 6, {'/b': 1, '/a': 1})


def test_the_feed_says_when_the_plan_has_expired_or_has_rivals():
    feed = feed_with_plan()
    assert (feed.plan, said(feed, 12.9, ONE_PLANNER)) == (PLAN, '')
    assert 'the planner is silent: no plan for 4 s' in said(feed, 14, ONE_PLANNER)
    assert 'the planner is gone' in said(feed, 14, {})
    assert '2 planners publish here' in said(feed, 11, {'/': 2})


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
    'delivery as text': json.dumps(document_of(PLAN, delivery='fine')),
    'NaN delivery': json.dumps(document_of(PLAN, delivery={'arrival_rate': math.nan})),
    'battery in per cent': with_uav(battery=80),
    'NaN goal': with_uav(goal=[math.nan, 0, 0]),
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
    assert 'malformed plan (1 so far)' in said(feed, 11, ONE_PLANNER)
