"""Real stations, with real dispatchers and a real planner."""

import json
import os
import re
import signal
import sys
import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Pose
from rclpy.serialization import serialize_message
from sensor_msgs.msg import CompressedImage, NavSatFix
from std_msgs.msg import ByteMultiArray, String

from covcomp_ros.nodes.dispatcher.message_json import decode_result
from support.circling import ORIGIN, errors_m, position_at
from support.circling_camera import stamped
from support.detections import detections_in, tasks_in
from support.dispatching import HandlingUav, handler_environment
from support.hosts import DDS_OVER_THE_BRIDGE, bridged_hosts
from support.ros_process import node_command
from support.ros_swarm import WatchedPlanner, pose_at
from support.schemas import check_document
from support.shared import REPOSITORY

HANDLER = {'handler': 'support.handlers:format_of'}
PATIENCE_S = 90  # after an outage, discovery waits for repeated announcements


def test_a_result_of_any_type_becomes_json():
    fix = NavSatFix(latitude=1.5, altitude=float('nan'), position_covariance=[float('inf')] * 9)
    messages = fix, ByteMultiArray(data=[b'a']), CompressedImage(data=b'ab'), String(data='é')
    fix, octets, image, text = (
        decode_result(type(one), serialize_message(one)) for one in messages
    )
    assert (fix['latitude'], fix['altitude'], fix['position_covariance']) == (1.5, None, [None] * 9)
    assert fix['header'] == {'stamp': {'sec': 0, 'nanosec': 0}, 'frame_id': ''}
    assert (octets['data'], image['data'], text) == ([97], [97, 98], 'é')
    assert decode_result(NavSatFix, b'\0\1\0\0') is None


@pytest.mark.slow
def test_two_stations_each_get_every_result_with_its_place_and_one_is_planned_for(ros, tmp_path):
    path = tmp_path / 'found.geojsonl'
    planner = WatchedPlanner(ros, {'origin': ORIGIN, 'task.arrival_rate': 0.1}, namespace='red')
    uav = HandlingUav(ros, '/red/a', HANDLER, kind=CompressedImage)
    ros.start('station', {'geo_position': ORIGIN, 'output_file': str(path)}, namespace='red/van')
    ros.start('station', namespace='red/tent')
    poses, sent = ros.node.create_publisher(Pose, '/red/a/pose', 10), []

    def fly():
        poses.publish(pose_at(*position_at(time.time())))  # unstamped, so its arrival counts
        sent.append(poses.get_subscription_count())

    ros.node.create_timer(0.05, fly)
    uav.wait_until_ready()
    assert planner.plan_of('a', 'van')['stations'] == ['van']
    uav.wait_for_log(']: master')
    ros.wait_for(lambda: sent.count(2) > 20)
    for number in range(1, 21):
        uav.camera.publish(stamped(CompressedImage(format=str(number)), time.time() - 0.4))
    ros.wait_for(lambda: len(tasks_in(path)) == 20)
    late = ros.listen(String, '/red/tent/covcomp/detections')
    ros.wait_for(lambda: len(late) == 20)

    found = detections_in(path)
    assert [json.loads(message.data) for message in late] == found
    assert [(one['master'], one['task'], one['member'], one['result']) for one in found] == [
        ('a', number, 'a', str(number)) for number in range(1, 21)
    ]
    for one in found:
        check_document(one)
        assert max(errors_m(one)) < 2
    uav.wait_for_status(waiting_detections=0, dropped_detections=0, unlocated_detections=0)


@pytest.mark.slow
def test_a_dispatcher_with_no_planner_locates_frames_by_the_parameters_that_it_is_given(ros):
    uav = HandlingUav(ros, '/a', {'pose_topics': ['{name}/where']})
    found = ros.listen(String, '/van/covcomp/detections')
    ros.start('station', namespace='van')
    ros.repeat('/a/where', pose_at(1, 2, 3))
    ros.repeat('/a/tasks', String(data='task'), 0.2)
    located = ros.wait_for_next(found, lambda text: json.loads(text.data)['position'])
    detection = json.loads(located.data)
    assert (detection['position'], detection['coverage_radius_m']) == ([1, 2, 3], None)
    assert detection['stamp'][0] == pytest.approx(time.time(), abs=60)
    assert 'unknown parameter' not in uav.process.log


@pytest.mark.slow
def test_a_full_disk_brings_a_warning_and_the_topic_goes_on(ros):
    uav = HandlingUav(ros, '/a')
    found = ros.listen(String, '/van/covcomp/detections')
    reports = ros.listen(DiagnosticArray, '/diagnostics')
    station = ros.start('station', {'output_file': '/dev/full'}, namespace='van')
    uav.wait_until_ready()
    uav.send('one', 'two')
    ros.wait_for(lambda: len(found) == 2)
    warned = ros.wait_for_next(reports, lambda report: 'No space left' in report.status[0].message)
    assert (warned.status[0].name, warned.status[0].level) == ('covcomp_station: /van', b'\1')
    assert 'detections of a have no position' in warned.status[0].message
    assert (station.stop(), station.log.count('/dev/full cannot be written')) == (0, 1)


@pytest.mark.slow
def test_every_result_is_in_the_file_once_after_a_long_outage_and_a_restart(ros, tmp_path):
    def start(host, node, parameters, **options):
        return ros.run(host.command(node_command(node, parameters, **options)), environment)

    def start_station():
        parameters = {'geo_position': ORIGIN, 'output_file': str(path)}
        return start(ground, 'station', parameters, namespace='van')

    def wait_for_more_in_the_file():
        before = len(tasks_in(path))
        ros.wait_for(lambda: len(tasks_in(path)) >= before + 10, PATIENCE_S)

    path = tmp_path / 'found.geojsonl'
    environment = {**DDS_OVER_THE_BRIDGE, **handler_environment(task_s=0)}
    with bridged_hosts(2) as (ground, air):
        preset = ['--params-file', str(REPOSITORY / 'config' / 'mavros.yaml')]
        start(ground, 'planner', {'origin': ORIGIN, 'task.input_bits': 1e3}, arguments=preset)
        station = start_station()
        start(ground, 'dispatcher', HANDLER, namespace='van')
        master = start(air, 'dispatcher', HANDLER, namespace='uav')
        camera = ros.run(
            air.command([sys.executable, '-m', 'support.circling_camera', 'uav']), environment
        )
        ros.wait_for(lambda: "master, with workers ['van']" in master.log, PATIENCE_S)
        ros.wait_for(lambda: 'in sight: uav, van' in station.log, PATIENCE_S)
        os.kill(camera.pid, signal.SIGUSR1)
        wait_for_more_in_the_file()
        ros.wait_for(lambda: any(one['member'] == 'van' for one in detections_in(path)))

        air.lose_packets(100)
        ros.wait_for(lambda: 'in sight: van\n' in station.log.partition('uav, van')[2], PATIENCE_S)
        assert "stations ['/van'] take no detections" in master.log
        air.lose_packets(0)
        wait_for_more_in_the_file()
        station.stop(signal.SIGKILL)
        start_station()
        wait_for_more_in_the_file()
        os.kill(camera.pid, signal.SIGUSR1)
        ros.wait_for(lambda: 'stopped' in camera.log)
        taken = re.findall(r'^task (\d+)$', camera.log, re.MULTILINE)
        ros.wait_for(lambda: len(tasks_in(path)) >= len(taken), PATIENCE_S)

    found = detections_in(path)
    assert sorted((one['result'] for one in found), key=int) == taken
    assert len(taken) > 100  # five a second, for longer than the lease
    # The camera may start before its dispatcher has heard the poses of half a second ago.
    assert max(max(errors_m(one)) for one in found if one['task'] > 5) < 2
