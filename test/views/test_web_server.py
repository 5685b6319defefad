"""The web map's server and its document, without ROS or a browser."""

import gzip
import json
import math
import socket
from contextlib import ExitStack, closing, suppress
from http.client import HTTPConnection

import pytest

from covcomp_ros import InputError
from covcomp_ros.views.web.address import Address, read_address
from covcomp_ros.views.web.document import PageDocument
from covcomp_ros.views.web.server import MAX_CLIENTS, WebServer
from support.command_line import covcomp
from support.live import PLAN, detection, scene_of


@pytest.fixture
def server():
    with closing(WebServer(read_address('0'), lambda query: json.dumps(query))) as server:
        yield server


def ask(server, path, method='GET', **headers):
    with closing(HTTPConnection(*server.server_address)) as connection:
        connection.request(method, path, headers=headers)
        answer = connection.getresponse()
        return answer.status, answer.read()


def test_it_listens_on_loopback_and_serves_its_page_and_the_state(server):
    assert server.server_address[0] == '127.0.0.1'
    assert b'<title>covcomp' in ask(server, '/')[1]
    status, body = ask(server, '/state.json?known', **{'Accept-Encoding': 'gzip'})
    assert (status, gzip.decompress(body)) == (200, b'"known"')


def test_it_serves_no_other_file_and_takes_nothing_in(server):
    for path in '/server.py', '/../server.py', '/%2e%2e/server.py', '/page/':
        assert ask(server, path)[0] == 404
    assert ask(server, '/state.json', 'POST')[0] == 501


def test_a_foreign_host_header_is_refused(server):
    for host in 'example.invalid', 'localhost.example.invalid:80', '192.0.2.1', '', '[':
        assert ask(server, '/state.json', Host=host)[0] == 403
    assert ask(server, '/state.json', Host='localhost:9000')[0] == 200  # as through a tunnel


def test_a_client_past_the_bound_is_turned_away_until_others_leave(server):
    def is_served():
        with suppress(ConnectionError):
            return ask(server, '/')[0] == 200

    with ExitStack() as idle:
        for _ in range(MAX_CLIENTS):
            idle.enter_context(socket.create_connection(server.server_address))
        assert not is_served()
    assert any(is_served() for _ in range(10_000))


def test_a_port_in_use_is_named_unless_another_will_do(server):
    host, port = server.server_address
    with pytest.raises(InputError, match=f'port {port} .* in use; choose another'):
        WebServer(Address(host, (port,)), str)
    with closing(WebServer(Address(host, (port, 0)), str)) as other:
        assert ask(other, '/')[0] == 200


def test_an_address_is_a_port_with_or_without_a_host():
    assert read_address('[::1]:80') == ('::1', (80,))
    assert read_address('0.0.0.0:8080') == ('0.0.0.0', (8080,))
    for text in 'localhost', '65536', 'a:-1', '':
        assert 'must be [HOST:]PORT' in covcomp('watch', f'--web={text}').messages[0]


def test_a_page_is_not_sent_again_what_it_knows_unless_the_server_is_new():
    document = PageDocument('')
    document.hear_detection(detection(1), now_s=0)
    document.show(scene_of(PLAN), now_s=0)
    first = json.loads(document.text())
    for task in 1, 2, 2:  # as from two stations
        document.hear_detection(detection(task), now_s=1)
    document.show(scene_of(PLAN), now_s=1)
    news, whole = (json.loads(document.text(known)) for known in (first['update'], 'other-1'))
    assert [one['figures']['frame'] for one in news['detections']] == ['2 of m']
    assert [one['at_s'] for one in news['history']] == [1] and 'ground' not in news
    assert len(whole['detections']) == len(whole['history']) == 2
    assert whole['ground']['parts'] == [[[0, 0, 12, 0, 12, 8, 0, 8], []]]


def test_the_document_stops_growing_and_an_expired_plan_adds_no_history():
    document, scene = PageDocument(''), scene_of(PLAN)
    for second in range(1000):
        document.hear_detection(detection(second, result='x' * 5000), second)
        document.show(scene, second)
    document.show(scene_of(PLAN, after_s=4), 1000)
    whole = json.loads(document.text())
    assert [one['at_s'] for one in whole['history']] == [*range(700, 1000)]
    assert [len(one['result']) for one in whole['detections']] == [2000] * 200


def test_a_reason_is_shown_only_for_the_role_that_it_explains():
    document = PageDocument('')
    reasons = {'m': {'master': 'm', 'reason': 'new'}, 'w': {'master': 'w', 'reason': 'old'}}
    for text in json.dumps(reasons), '[]', '{"m": 1}':
        document.hear_reasons(text)
    document.show(scene_of(PLAN), now_s=0)
    uavs = json.loads(document.text())['plan']['uavs']
    assert {uav['name']: uav['reason'] for uav in uavs if 'reason' in uav} == {'m': 'new'}


def test_an_odd_detection_never_spoils_the_document():
    document = PageDocument('')
    odd = [
        detection(1, position=[math.nan, 0, 0], coverage_radius_m=math.inf),
        detection(2, position=None, geo_position=None, result={'boxes': [math.nan]}),
        detection(3, result='\ud800\u202e'),
    ]
    for text in *odd, detection(4, position='here'), '[]', '{', '[' * 100_000:
        document.hear_detection(text, now_s=0)
    detections = json.loads(document.text(), parse_constant=pytest.fail)['detections']
    assert [one['result'] for one in detections] == [
        'a person',
        '{"boxes": [NaN]}',
        r'\ud800\u202e',
    ]
    assert [one['position'] for one in detections[:2]] == [None, None]
