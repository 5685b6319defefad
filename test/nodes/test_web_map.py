"""The web map in Chromium, against a real planner."""

import signal
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String

from support.browser import address_in, chromium, texts
from support.command_line import COVCOMP
from support.live import detection

pytestmark = pytest.mark.slow

HOSTILE = '<img src=x onerror=alert(1)>'
PLANNER = {
    'area.polygon': [-100.0, -100.0, 100.0, -100.0, 100.0, 100.0, -100.0, 100.0],
    'coverage_radius_m': 50.0,
    'task.arrival_rate': 0.1,
    'required_masters': ['middle'],
    'excluded_masters': [HOSTILE],
    'battery.min_master': 0.1,
    'pose_topics': ['middle=/a/pose', 'east=/b/pose', f'{HOSTILE}=/c/pose'],
    'battery_topics': ['middle=/battery', 'east=/battery_b', f'{HOSTILE}=/battery_c'],
}


@pytest.fixture(scope='module')
def page():
    with chromium() as driver:
        yield driver


@pytest.fixture
def swarm(ros, page):
    """Three UAVs on the page. One is at the centre of the area, and so of the map."""
    planner, watch = ros.start('planner', PLANNER), ros.run([*COVCOMP, 'watch', '--web', 0])
    timers = {}
    for name, x in ('a', 0.0), ('b', 70.0), ('c', -60.0):
        pose = PoseStamped()
        pose.pose.position.x, pose.pose.position.z = x, 30.0
        timers[name] = ros.repeat(f'/{name}/pose', pose)
    for topic in '/battery', '/battery_b', '/battery_c':
        ros.repeat(topic, BatteryState(percentage=0.75, present=True))
    address = ros.wait_for(lambda: address_in(watch.log))
    page.get(address)
    ros.wait_for(lambda: verdict(page) == 'All is well' and len(roles(page)) == 3)
    return SimpleNamespace(planner=planner, watch=watch, timers=timers, address=address)


def verdict(page):
    return texts(page, '#verdict')[0]


def roles(page):
    return dict(row.split('\t')[:2] for row in texts(page, '#uavs tbody tr'))


def shown(page, selector):
    return ' '.join(texts(page, selector))


def on_map(page, right=0, down=0):
    """Mouse actions that start this many pixels from the map's centre."""
    from selenium.webdriver import ActionChains

    canvas = page.find_element('id', 'map')
    return ActionChains(page, duration=0).move_to_element_with_offset(canvas, right, down)


def test_it_shows_the_swarm_as_text_explains_what_is_clicked_and_follows_a_failure(
    ros, page, swarm
):
    page.get_log('browser')
    assert roles(page) == {'middle': 'master', 'east': 'master', HOSTILE: 'worker'}
    on_map(page).click().perform()
    ros.wait_for(lambda: 'required_masters names it' in shown(page, '#card').lower())
    assert 'middle, master' in shown(page, '#card h2')
    ros.wait_for(lambda: 'battery\n75%' in shown(page, '#card'))

    station = ros.node.create_publisher(String, '/van/covcomp/detections', 10)
    ros.wait_for(station.get_subscription_count)
    station.publish(String(data=detection(result=HOSTILE, position=[0.0, 0.0, 30.0])))
    ros.wait_for(lambda: shown(page, '#show-detections') == 'Detections (1)')
    scale = shown(page, '#scale')
    for _ in range(3):
        page.find_element('id', 'zoom-in').click()
    ros.wait_for(lambda: shown(page, '#scale') != scale)
    on_map(page).click_and_hold().move_by_offset(100, 0).release().perform()
    ros.wait_for(lambda: on_map(page, 100, -20).click().perform() or shown(page, '#card pre'))
    assert shown(page, '#card pre') == HOSTILE and '47.397742, 8.545594' in shown(page, '#card')

    swarm.timers['c'].cancel()
    ros.wait_for(lambda: roles(page)[HOSTILE] == 'lost')
    assert f'lost {HOSTILE}' in shown(page, '#summary') and 'warning' in verdict(page)
    swarm.timers['c'].reset()
    ros.wait_for(lambda: roles(page)[HOSTILE] == 'worker')
    assert not page.find_elements('tag name', 'img') and not page.get_log('browser')


def test_it_is_not_live_without_the_watcher_or_the_planner_and_reconnects(ros, page, swarm):
    assert not shown(page, '#stale') and '%' in shown(page, '#coverage b')
    swarm.watch.stop()
    ros.wait_for(lambda: 'no answer from covcomp' in shown(page, '#stale'))
    ros.run([*COVCOMP, 'watch', '--web', urlsplit(swarm.address).port])
    ros.wait_for(lambda: verdict(page) == 'All is well')

    swarm.planner.stop(signal.SIGTERM)
    ros.wait_for(lambda: 'its last has expired' in shown(page, '#stale'))
    assert verdict(page) == 'NOT LIVE' and page.title.startswith('NOT LIVE')
    assert '%' not in shown(page, '#coverage b')
