"""How far from the truth a detection is placed under each preset, with real nodes on one host.

python -m benchmarks.station [--presets px4 mavros] [--seconds 10]

A model stands in for the flight: a circle of 45 m at 15 m/s. Its poses come five times a second,
0.1 s late, and its frames of 100 kB are 0.5 s old when they are published.
"""

import argparse
import os
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np

from covcomp_ros.views.tables import table_lines

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / 'test'))

from support.circling import ORIGIN, errors_m, fix_at, position_at
from support.detections import detections_in
from support.dispatching import handler_environment
from support.ros_domain import free_domain, local_environment
from support.ros_interfaces import provide_interfaces
from support.shared import REPOSITORY

POSE_TOPICS = {
    'px4': '/uav/fmu/out/vehicle_global_position_v1',
    'mavros': '/uav/mavros/global_position/global',
    'ardupilot': '/ap/uav/navsat',
    'crazyswarm2': '/tf',
    'aerostack2': '/uav/self_localization/pose',
    'gazebo': '/model/uav/odometry',
}
POSE_AGE_S, FRAME_AGE_S, PERIOD_S = 0.1, 0.5, 0.2


def pose_message(preset, time_s):
    from geometry_msgs.msg import PoseStamped, TransformStamped
    from nav_msgs.msg import Odometry
    from px4_msgs.msg import VehicleGlobalPosition
    from sensor_msgs.msg import NavSatFix
    from tf2_msgs.msg import TFMessage

    from support.circling_camera import stamped
    from support.ros_swarm import pose_at

    (lat, lon, alt), pose = fix_at(time_s), pose_at(*position_at(time_s))
    if preset == 'px4':
        stamp_us = int(time_s * 1e6)
        return VehicleGlobalPosition(
            timestamp=stamp_us, lat=lat, lon=lon, alt=alt, lat_lon_valid=True
        )
    if preset == 'crazyswarm2':
        frame = stamped(TransformStamped(child_frame_id='uav'), time_s)
        frame.header.frame_id, shift = 'world', frame.transform.translation
        shift.x, shift.y, shift.z = position_at(time_s)
        return TFMessage(transforms=[frame])
    odometry = Odometry()
    odometry.pose.pose = pose
    fix = NavSatFix(latitude=lat, longitude=lon, altitude=alt)
    return stamped(
        {'gazebo': odometry, 'aerostack2': PoseStamped(pose=pose)}.get(preset, fix), time_s
    )


def fly(ros, preset, seconds, path):
    """Return the number of frames, and how long each result took from its master to the topic."""
    from rclpy.qos import qos_profile_sensor_data
    from sensor_msgs.msg import CompressedImage
    from std_msgs.msg import String

    from support.circling_camera import stamped

    def now_s():
        """A simulation's clock is far from the computer's, and may be slower."""
        return (time.time() - began_s) / 2 + 100 if preset == 'gazebo' else time.time()

    def note_arrivals(topic):
        times_s = []
        ros.node.create_subscription(String, topic, lambda _: times_s.append(time.monotonic()), 100)
        return times_s

    began_s, environment = time.time(), {**provide_interfaces(), **handler_environment(0)}
    environment['PYTHONPATH'] += os.pathsep + provide_interfaces()['PYTHONPATH']
    arguments = ['--params-file', str(REPOSITORY / 'config' / f'{preset}.yaml')]
    mission = {'origin': ORIGIN, 'task.arrival_rate': 0.1}
    ros.start('planner', mission, arguments=arguments, environment=environment)
    handler = {'handler': 'support.handlers:format_of'}
    dispatcher = ros.start('dispatcher', handler, namespace='uav', environment=environment)
    ros.start('station', {'output_file': str(path)}, namespace='van')
    kind = type(pose_message(preset, 1.0))
    poses = ros.node.create_publisher(kind, POSE_TOPICS[preset], qos_profile_sensor_data)
    ros.node.create_timer(
        PERIOD_S, lambda: poses.publish(pose_message(preset, now_s() - POSE_AGE_S))
    )
    camera = ros.node.create_publisher(CompressedImage, '/uav/tasks', 100)
    on_board_s, on_the_ground_s = map(note_arrivals, ['/uav/results', '/van/covcomp/detections'])
    ros.wait_for(lambda: ']: master' in dispatcher.log and poses.get_subscription_count() == 2)

    def wait(duration_s):
        end_s = time.monotonic() + duration_s
        ros.wait_for(lambda: time.monotonic() > end_s)

    wait(3)
    count = round(seconds / PERIOD_S)
    for _ in range(count):
        camera.publish(stamped(CompressedImage(data=bytes(100_000)), now_s() - FRAME_AGE_S))
        wait(PERIOD_S)
    ros.wait_for(lambda: len(on_the_ground_s) == len(detections_in(path)) == count)
    return count, np.subtract(on_the_ground_s, on_board_s)


def row_for(preset, seconds):
    from support.ros_graph import RosGraph

    with tempfile.TemporaryDirectory() as folder, free_domain() as domain_id:
        os.environ.update(local_environment(domain_id), ROS_LOG_DIR=folder)
        path = Path(folder) / 'found.geojsonl'
        with closing(RosGraph(domain_id, Path(folder))) as ros:
            count, delays_s = fly(ros, preset, seconds, path)
        worst_m = max(max(errors_m(one)) for one in detections_in(path))
    delays = [f'{delay_s:.2f} s' for delay_s in (np.median(delays_s), max(delays_s))]
    return [preset, str(count), f'{worst_m:.2f} m', *delays]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition('\n')[0])
    parser.add_argument('--presets', choices=POSE_TOPICS, nargs='+', default=list(POSE_TOPICS))
    parser.add_argument('--seconds', type=float, default=10)
    options = parser.parse_args()
    provide_interfaces()
    rows = [['preset', 'frames', 'worst error', 'median delay', 'longest delay']]
    rows += [row_for(preset, options.seconds) for preset in options.presets]
    print(*table_lines(rows, '<>>>>'), sep='\n')


if __name__ == '__main__':
    main()
