"""One real dispatcher, with the test as its planner."""

import itertools
import json
import os
import re
import signal
import sys
import zlib
from array import array

import pytest
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import CompressedImage
from std_msgs.msg import String, UInt32

from covcomp_ros.nodes import topics
from support.assignments import assignment_text
from support.dispatching import DispatchedUav, listen_to_work
from support.shared import REPOSITORY


def test_a_burst_right_after_the_assignment_is_split_by_the_fractions_and_none_is_lost(ros):
    uav = DispatchedUav(ros, '/fleet/uav_0')
    early = listen_to_work(ros, '/fleet/cf_1')
    uav.wait_until_ready()
    uav.assign(assignment_text({'uav_0': 0.5, 'cf-1': 0.3, '7': 0.2}))
    uav.wait_for_log('master, with workers')
    uav.send(*range(1000))
    ros.wait_for(lambda: uav.work)
    late = listen_to_work(ros, '/fleet/uav_7')
    ros.wait_for(lambda: len(uav.work + early + late) >= 1000)
    assert sorted(uav.work + early + late) == list(range(1000))
    assert (len(uav.work), len(early), len(late)) == (500, 300, 200)
    assert uav.process.stop(signal.SIGTERM) == 0


def test_it_works_alone_without_a_valid_assignment_and_drops_a_workers_tasks(ros):
    uav = DispatchedUav(ros, '/uav_0', {'task_type': 'std_msgs/UInt32', 'use_sim_time': True})
    uav.wait_until_ready()
    uav.send(1)
    ros.wait_for(lambda: uav.work == [1])

    uav.assign(assignment_text(sequence=5))
    uav.wait_for_log('worker: its own tasks are dropped')
    uav.assign('{"role": "master"')
    uav.wait_for_log('ignored an assignment')
    uav.assign(assignment_text({'uav_0': 1.0}, sequence=4))
    uav.send(2, 3)
    uav.wait_for_status(dropped_as_worker=2, malformed_assignments=1, older_assignments=1)

    assert ros.set_parameters('/uav_0/covcomp_dispatcher', {'keep_worker_tasks': True}).successful
    uav.send(4)
    ros.wait_for(lambda: uav.work == [1, 4])

    uav.assign(assignment_text({'uav_1': 1.0}, sequence=6, valid_for_s=0.2, stamp=4e9))
    uav.wait_for_log('the assignment has expired')
    uav.send(5)
    ros.wait_for(lambda: uav.work == [1, 4, 5])


@pytest.mark.slow
def test_it_warns_of_competing_planners_and_outlives_names_that_ros_refuses(ros):
    uav = DispatchedUav(ros, '/uav_0', {'queue_depth': 1})
    uav.wait_until_ready()
    uav.assign(assignment_text())
    uav.wait_for_log('worker: ')
    uav.assign(assignment_text({'x' * 300: 1.0, '\ud800\0': 0.0}, planner_id='second'))
    uav.wait_for_log('master')
    uav.send(1)
    uav.wait_for_status(received=1)
    uav.send(2)
    ros.wait_for(lambda: uav.work[:1] == [1])
    uav.assign(assignment_text(sequence=2))
    uav.wait_for_log("planners ['first', 'second'] compete")
    ros.wait_for(lambda: 'compete' in uav.status['message'])


@pytest.mark.slow
def test_it_hears_a_remapped_best_effort_camera_and_names_a_stray_type(ros):
    dispatcher = ros.start('dispatcher', namespace='uav_0', arguments=['-r', 'tasks:=camera'])
    image = CompressedImage(format='jpeg', data=bytes(range(256)) * 100)
    ros.repeat('uav_0/camera', image, qos=qos_profile_sensor_data)
    work = ros.listen(CompressedImage, 'uav_0/covcomp/work')
    assert ros.wait_for_next(work) == image

    mistaken = ros.start(
        'dispatcher',
        {'task_type': 'std_msgs/msg/String'},
        namespace='uav_1',
        arguments=['-r', 'tasks:=/uav_0/camera'],
    )
    ros.wait_for(lambda: 'publishers of sensor_msgs/msg/CompressedImage go unheard' in mistaken.log)
    assert 'WARN' not in dispatcher.log


def test_reliable_tasks_arrive_once_while_a_best_effort_publisher_comes_and_goes(ros):
    uav = DispatchedUav(ros, '/uav_0')
    uav.wait_until_ready()
    numbers = itertools.count()
    sender = ros.node.create_timer(0.002, lambda: uav.send(next(numbers)))
    for _ in range(3):
        other = ros.node.create_publisher(UInt32, '/uav_0/tasks', qos_profile_sensor_data)
        ros.wait_for(lambda: uav.camera.get_subscription_count() == 2)
        ros.wait_for_next(uav.work)
        ros.node.destroy_publisher(other)
        ros.wait_for(lambda: uav.camera.get_subscription_count() == 1)
    sender.cancel()
    count = next(numbers)
    uav.wait_for_status(received=count)
    ros.wait_for(lambda: len(uav.work) >= count)
    assert sorted(uav.work) == list(range(count))


@pytest.mark.slow
def test_frames_that_the_middleware_loses_are_counted_and_the_cure_is_named(ros):
    uav = DispatchedUav(ros, '/uav_0', kind=None)
    camera = ros.node.create_publisher(CompressedImage, '/uav_0/tasks', qos_profile_sensor_data)
    small, large = (CompressedImage(data=array('B', bytes(size))) for size in (1, 6_000_000))
    ticker = ros.node.create_timer(0.05, lambda: camera.publish(small))
    ros.wait_for(lambda: int(uav.status.get('received', 0)))
    os.kill(uav.process.pid, signal.SIGSTOP)  # no buffer holds these frames meanwhile
    for _ in range(5):
        camera.publish(large)
    os.kill(uav.process.pid, signal.SIGCONT)
    ros.wait_for(lambda: int(uav.status['lost_in_middleware']) >= 4)
    ticker.cancel()
    assert 'large_tasks.xml' in uav.status['message']


@pytest.mark.slow
def test_a_consumer_that_stops_reading_costs_bounded_memory_and_counted_tasks(ros):
    uav = DispatchedUav(ros, '/uav_0', {'max_queue_bytes': 1_600_000}, kind=CompressedImage)
    example = [sys.executable, REPOSITORY / 'examples' / 'consumer.py']
    consumer = ros.run([*example, '--ros-args', '-r', '__ns:=/uav_0'])
    uav.wait_until_ready()
    uav.send(b'')
    ros.wait_for(lambda: 'names no UAV' in consumer.log)
    os.kill(consumer.pid, signal.SIGSTOP)
    ros.node.create_timer(0.01, lambda: uav.send(array('B', bytes(99_000))))
    ros.wait_for(lambda: int(uav.status.get('received', 0)) > 30)
    consumer.stop(signal.SIGKILL)
    # A quarter of the budget is for DDS's history, and half for tasks that wait.
    assert (int(uav.status['sent_on_board']), int(uav.status['waiting'])) == (1 + 5, 8)
    assert int(uav.status['dropped_without_consumer']) == int(uav.status['received']) - 6 - 8


def test_a_burst_that_arrives_while_it_is_busy_is_not_dropped_unread(ros):
    uav = DispatchedUav(ros, '/uav_0', {'max_queue_bytes': 80_000}, kind=CompressedImage)
    uav.wait_until_ready()
    os.kill(uav.process.pid, signal.SIGSTOP)
    uav.send(*[array('B', bytes(1000))] * 30)
    os.kill(uav.process.pid, signal.SIGCONT)
    uav.wait_for_status(received=30, waiting=30)


@pytest.mark.slow
def test_a_second_dispatcher_on_one_uav_rests_until_the_first_is_gone(ros):
    uav = DispatchedUav(ros, '/uav_0')
    uav.wait_until_ready()
    second = ros.start('dispatcher', namespace='uav_0')
    uav.wait_for_log('so the other rests')
    ros.wait_for(lambda: 'so this one rests' in second.log)
    ros.wait_for(lambda: uav.camera.get_subscription_count() == 2)
    uav.send(1, 2)
    uav.wait_for_status(dropped_while_resting=2)
    ros.wait_for(lambda: uav.work == [1, 2])
    uav.process.stop()
    ros.wait_for(lambda: 'rests' not in uav.status['message'])
    uav.send(3)
    ros.wait_for(lambda: uav.work == [1, 2, 3])


@pytest.mark.parametrize('task_type', ['my_msgs/msg/Frame', 'Image'])
def test_a_bad_task_type_stops_start_up_with_one_line(ros, task_type):
    dispatcher = ros.start('dispatcher', {'task_type': task_type}, namespace='uav_0')
    assert dispatcher.wait() == 2
    (line,) = dispatcher.log.splitlines()
    assert line.startswith(f"dispatcher_node: parameter task_type is '{task_type}'")


@pytest.mark.slow
def test_the_example_consumers_send_every_result_back_to_the_master(ros):
    example = [sys.executable, REPOSITORY / 'examples' / 'consumer.py', '--ros-args', '-r']
    master, worker = (ros.run([*example, f'__ns:=/fleet/uav_{index}']) for index in range(2))
    dispatcher = ros.start('dispatcher', namespace='fleet/uav_0')
    camera = ros.node.create_publisher(CompressedImage, '/fleet/uav_0/tasks', 100)
    planner = ros.node.create_publisher(String, '/fleet/uav_0/covcomp/assignment', topics.LATCHED)
    ros.wait_for(lambda: ros.node.count_subscribers('/fleet/uav_1/covcomp/work'))
    ros.wait_for(camera.get_subscription_count)
    planner.publish(String(data=assignment_text({'uav_0': 0.25, 'uav_1': 0.75})))
    ros.wait_for(lambda: 'master' in dispatcher.log)

    pictures = [bytes([number]) * 500_000 for number in range(8)]
    for number, picture in enumerate(pictures):
        image = CompressedImage(data=picture)
        image.header.frame_id, image.header.stamp.sec = 'uav_0/camera', number
        camera.publish(image)
    ros.wait_for(lambda: master.log.count('}\n') >= 8)

    results = [json.loads(text) for text in re.findall('result: (.*)', master.log)]
    checksums = sorted((result['stamp'][0], result['checksum']) for result in results)
    assert checksums == list(enumerate(map(zlib.crc32, pictures)))
    assert [result['computed_by'] for result in results].count('uav_1') == 6
    assert 'result' not in worker.log
    assert master.stop() == worker.stop() == 0
