"""Real dispatchers with real handlers, and the test as their planner."""

import re
import signal
import sys
from array import array

import pytest
from sensor_msgs.msg import CompressedImage
from std_msgs.msg import Header, String, UInt8MultiArray

from covcomp_ros import InputError
from covcomp_ros.dispatch.messages import Request, Ticket, read_message, write_message
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.dispatcher.message_types import load_type
from support.assignments import assignment_text
from support.dispatching import HandlingUav
from support.process_tree import descendants, parents
from support.shared import REPOSITORY
from support.wall_clock import SteppedWallClock

IMAGES = {'handler': 'support.handlers:first_bytes', 'result_type': 'sensor_msgs/CompressedImage'}


def test_the_manuals_handler_works_without_a_planner(ros, tmp_path):
    page = (REPOSITORY / 'docs' / 'handlers.md').read_text(encoding='utf-8')
    (tmp_path / 'detector.py').write_text(re.search(r'```python\n(.*?)```', page, re.DOTALL)[1])
    parameters, path = {'handler': 'detector:detect'}, {'PYTHONPATH': str(tmp_path)}
    uav = HandlingUav(ros, '/uav_0', parameters, kind=CompressedImage, variables=path)
    uav.wait_until_ready()
    uav.camera.publish(CompressedImage(header=Header(frame_id='nose'), data=b'abc'))
    assert ros.wait_for(lambda: uav.results) == [String(data='nose: 3 bytes')]
    assert ros.wait_for(lambda: uav.outcomes)[0]['member'] == 'uav_0'


def test_each_image_gives_one_result_with_its_header_also_from_a_worker_that_is_killed(ros):
    master = HandlingUav(ros, '/fleet/uav_0', IMAGES, kind=CompressedImage)
    worker = HandlingUav(ros, '/fleet/cf_1', IMAGES, kind=None)
    reports = ros.listen_json('/fleet/uav_0/' + topics.DISPATCHER)
    for uav in master, worker:
        uav.wait_until_ready()
    master.assign(assignment_text({'uav_0': 0.25, 'cf-1': 0.75}))
    master.wait_for_log('master, with workers')

    def send(numbers):
        for number in numbers:
            image = CompressedImage(data=array('B', [number]) * 100_000)
            image.header.frame_id, image.header.stamp.sec = 'camera', number
            master.camera.publish(image)
        ros.wait_for(lambda: min(len(master.results), len(master.outcomes)) > numbers[-1])

    send(range(20))
    assert [one['member'] for one in master.outcomes].count('cf-1') == 15
    worker.process.stop(signal.SIGKILL)
    send(range(20, 40))
    found = sorted((one.header.stamp.sec, bytes(one.data)) for one in master.results)
    assert found == [(number, bytes([number]) * 4) for number in range(40)]
    assert all(one['stamp'] == [one['task'] - 1, 0] for one in master.outcomes)
    assert {one['frame_id'] for one in master.outcomes} == {'camera'}
    assert not worker.results
    assert reports[-1]['runs_tasks'] and reports[-1]['master'] == 'uav_0'
    family = descendants(master.process.pid)
    assert master.process.stop() == 0 and 'Traceback' not in master.process.log
    ros.wait_for(lambda: family.isdisjoint(parents()))


@pytest.mark.slow
def test_a_faulty_handler_is_counted_and_logged_and_does_not_outlive_its_dispatcher(ros):
    uav = HandlingUav(ros, '/uav_0', {'compute_rate': 123.0}, task_s=0.02)
    uav.wait_until_ready()
    assert uav.rates[-1].data == pytest.approx(123)
    uav.send('first', 'raise', 'exit', 'no message', 'crash', 'last')
    uav.wait_for_status(completed=2, failed=4, handler_errors=9, handler_crashes=3)
    assert [result.data for result in uav.results] == ['first', 'last']
    assert {one['task']: one['result'] for one in uav.outcomes}[6] == 'last'
    for cause in "ValueError('no cars here') at handlers.py", 'it returned 42', 'signal 9':
        assert cause in uav.process.log
    assert uav.rates[-1].data < 50

    uav.send('hang')
    uav.wait_for_log('hanging')
    first_family = descendants(uav.process.pid)
    node = '/uav_0/covcomp_dispatcher'
    assert ros.set_parameters(node, {'handler_timeout_s': 1.0}).successful
    uav.wait_for_log('it was stopped after 1 s')
    assert ros.set_parameters(node, {'handler_timeout_s': 100.0}).successful
    ros.wait_for(lambda: first_family.isdisjoint(parents()))
    ros.wait_for(lambda: len(descendants(uav.process.pid)) == len(first_family))
    family = descendants(uav.process.pid)
    uav.process.stop(signal.SIGKILL)
    ros.wait_for(lambda: family.isdisjoint(parents()))


def test_a_handler_may_be_written_as_scripts_are(ros):
    parameters = {
        'handler': 'support.script_handler:detect',
        'result_type': 'geometry_msgs/PointStamped',
    }
    unchecked = {'ROS_PYTHON_CHECK_FIELDS': '0'}
    uav = HandlingUav(ros, '/red/uav_0', parameters, kind=CompressedImage, variables=unchecked)
    uav.wait_until_ready()
    for name, data in ('a', b'car'), ('b', b''), ('c', b'car'):
        uav.camera.publish(CompressedImage(header=Header(frame_id=name), data=data))
    uav.wait_for_status(completed=3, handled=3, handled_without_result=1)
    ros.wait_for(lambda: len(uav.results) == 2)
    found = [(one.header.frame_id, one.point.x, one.point.y) for one in uav.results]
    assert found == [('a', 320.5, 240), ('c', 320.5, 240)]
    nodes = {('plain', '/red/uav_0'), ('nested', '/red/uav_0/vision'), ('placed', '/elsewhere')}
    ros.wait_for(lambda: nodes <= set(ros.node.get_node_names_and_namespaces()))


@pytest.mark.slow
def test_tasks_keep_their_age_and_their_results_when_the_clock_is_set(ros, tmp_path):
    clock, limits = (
        SteppedWallClock(tmp_path),
        {'max_task_age_s': 600.0, 'handler_timeout_s': 600.0},
    )
    master, worker = (
        HandlingUav(ros, name, limits, task_s=0.05, variables=clock.environment)
        for name in ('/uav_0', '/uav_1')
    )
    for uav in master, worker:
        uav.wait_until_ready()
    master.assign(assignment_text({'uav_1': 1.0, 'uav_0': 0.0}, valid_for_s=600))
    master.wait_for_log('master, with workers')
    master.send(*map(str, range(30)))
    for step_s in -3600, 7200, -7200:
        ros.wait_for_next(master.results)
        clock.step(step_s)
    master.wait_for_status(completed=30, sent_on_board=0, role='master')
    ros.wait_for(lambda: len(master.results) >= 30)
    assert sorted(int(result.data) for result in master.results) == list(range(30))


@pytest.mark.slow
def test_a_worker_imports_no_type_that_a_request_names_and_outlives_bad_requests(ros):
    worker = HandlingUav(ros, '/uav_1', kind=None)
    inbox = ros.node.create_publisher(UInt8MultiArray, '/uav_1/covcomp/inbox', 10)
    answers = ros.listen(UInt8MultiArray, '/uav_0/covcomp/inbox')
    worker.wait_until_ready()
    ros.wait_for(inbox.get_subscription_count)
    inbox.publish(UInt8MultiArray(data=b'no request'))
    for number, type_name in enumerate(['nav_msgs/msg/Path', 'std_msgs/msg/String']):
        request = Request(Ticket('uav_0', 'id', 'uav_1', number), type_name, b'\0')
        inbox.publish(UInt8MultiArray(data=write_message(request)))
    ros.wait_for(lambda: len(answers) == 2)
    unknown, cut_short = (read_message(bytes(answer.data)) for answer in answers)
    assert 'set task_type' in unknown.cause and cut_short.cause
    worker.wait_for_status(malformed_messages=1, handled=0)


def test_a_discovered_name_imports_no_package_but_one_of_messages(tmp_path, monkeypatch):
    (tmp_path / 'own_tools' / 'msg').mkdir(parents=True)
    (tmp_path / 'own_tools' / '__init__.py').touch()
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match='not installed'):
        load_type('own_tools/msg/Frame')
    assert 'own_tools' not in sys.modules
    assert load_type('std_msgs/String') is String


@pytest.mark.slow
@pytest.mark.parametrize(
    ('handler', 'cause'),
    [('nowhere:run', 'put its folder on PYTHONPATH'), ('json:run', 'no function')],
)
def test_a_handler_that_cannot_be_loaded_stops_start_up_and_says_why(ros, handler, cause):
    dispatcher = ros.start('dispatcher', {'handler': handler}, namespace='uav_0')
    assert dispatcher.wait() == 2
    line = dispatcher.log.splitlines()[-1]
    assert line.startswith(f"dispatcher_node: parameter handler is '{handler}'") and cause in line
