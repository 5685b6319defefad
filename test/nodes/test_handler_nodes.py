"""Real dispatchers whose handler is a real node."""

import signal
import sys
from array import array

import pytest
from geometry_msgs.msg import PointStamped
from sensor_msgs.msg import CompressedImage, Image

from support.assignments import assignment_text
from support.dispatching import HandlingUav
from support.shared import REPOSITORY

TOPICS = {'handler': '', 'handler_input': 'image_raw', 'handler_output': 'detections'}
POINTS = {**TOPICS, 'result_type': 'geometry_msgs/PointStamped'}
VGA_BYTES = 640 * 480 * 3


def start_detector(ros, namespace):
    script = REPOSITORY / 'test' / 'support' / 'detector_node.py'
    return ros.run([sys.executable, script, '--ros-args', '-r', f'__ns:={namespace}'])


def send(uav, numbers, shown=lambda number: number):
    for number in numbers:
        image = Image(step=1, data=array('B', [shown(number)]) * VGA_BYTES)
        image.header.stamp.sec = number
        uav.camera.publish(image)


def wait_for_problem(ros, uav, text):
    ros.wait_for(lambda: text in uav.status.get('message', ''))


@pytest.mark.slow
def test_a_best_effort_node_that_starts_late_and_is_killed_costs_no_raw_frame(ros):
    def check(numbers):
        ros.wait_for(lambda: len(master.outcomes) == numbers[-1])
        assert {one['status'] for one in master.outcomes} == {'completed'}
        wanted = [(number, number) for number in range(1, numbers[-1] + 1) if number % 3]
        ros.wait_for(lambda: len(master.results) >= len(wanted))
        assert sorted((one.header.stamp.sec, one.point.x) for one in master.results) == wanted

    def shown(number):
        return number if number % 3 else 0

    master = HandlingUav(ros, '/uav_0', POINTS, kind=Image)
    worker = HandlingUav(ros, '/uav_1', POINTS, kind=None)
    master.assign(assignment_text({'uav_0': 0.0, 'uav_1': 1.0}))
    master.wait_for_log('master, with workers')
    wait_for_problem(ros, worker, 'waits for a node to subscribe to /uav_1/image_raw')
    ros.wait_for(master.camera.get_subscription_count)
    send(master, range(1, 13), shown)
    assert ros.wait_for(lambda: worker.rates)[-1].data == 0

    detector = start_detector(ros, '/uav_1')
    check(range(1, 13))
    assert 0 < worker.rates[-1].data < 1 / 0.03
    assert 'published again' not in worker.process.log

    detector.stop(signal.SIGKILL)
    send(master, range(13, 19), shown)
    start_detector(ros, '/uav_1')
    check(range(13, 19))
    assert worker.process.stop() == 0 and 'Traceback' not in worker.process.log


def test_a_result_with_an_empty_header_is_matched_in_order_and_gets_the_tasks(ros):
    def detect(image):
        found = PointStamped()
        found.point.x = float(image.data[0])
        detections.publish(found)

    detections = ros.node.create_publisher(PointStamped, '/uav_0/detections', 1)
    ros.node.create_subscription(Image, '/uav_0/image_raw', detect, 1)
    uav = HandlingUav(ros, '/uav_0', POINTS, kind=Image)
    uav.wait_until_ready()
    send(uav, [1, 2, 3])
    ros.wait_for(lambda: len(uav.results) == 3)
    assert [(one.header.stamp.sec, one.point.x) for one in uav.results] == [(1, 1), (2, 2), (3, 3)]


@pytest.mark.slow
def test_a_node_that_is_wired_wrongly_gets_no_tasks_and_the_status_says_why(ros):
    ros.node.create_subscription(CompressedImage, '/uav_0/image_raw', print, 1)
    uav = HandlingUav(ros, '/uav_0', TOPICS, kind=None)
    ros.node.create_publisher(PointStamped, '/uav_0/detections', 1)
    wait_for_problem(ros, uav, 'gives geometry_msgs/msg/PointStamped on /uav_0/detections; set')
    ros.node.create_publisher(CompressedImage, '/uav_0/image_raw', 1)
    wait_for_problem(ros, uav, 'the only source of /uav_0/image_raw, but /test publishes')


@pytest.mark.parametrize(
    ('parameters', 'cause'),
    [
        ({'handler_input': 'tasks'}, "is /uav_0/tasks, which is the dispatcher's tasks too"),
        ({'handler_output': 'two words'}, 'must be a ROS topic name'),
    ],
)
def test_topics_that_cannot_work_stop_start_up(ros, parameters, cause):
    dispatcher = ros.start('dispatcher', {**TOPICS, **parameters}, namespace='uav_0')
    assert dispatcher.wait() == 2
    assert cause in dispatcher.log.splitlines()[-1]
