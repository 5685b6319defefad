"""A dispatcher under strain: its memory, the frames that reach it, and its idle CPU. Linux only.

python -m benchmarks.dispatcher [memory] [idle] [overload] [large]
"""

import os
import subprocess
import sys
import time
from array import array
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import QoSProfile, qos_profile_sensor_data
from rclpy.serialization import serialize_message
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CompressedImage
from std_msgs.msg import String

from benchmarks.planner_rig import cpu_seconds_of
from benchmarks.task_rig import isolate
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.demo_processes import DemoNodes
from covcomp_ros.nodes.polling import create_polled_subscription
from covcomp_ros.nodes.process import ros_started

EXAMPLES = Path(__file__).parents[1] / 'examples'
# Unless a backlog was discarded, each frame is in exactly one of these counters.
FATES = (
    'sent_on_board',
    'waiting',
    'dropped_without_consumer',
    'dropped_unread',
    'lost_in_middleware',
)


class Rig:
    def __init__(self, nodes, parameters):
        self.pid = nodes.start('dispatcher', parameters, 'uav_0').process.pid
        self.node = rclpy.create_node('camera', namespace=f'{nodes.namespace}/uav_0')
        self.status, self.history = {}, []
        self.node.create_subscription(DiagnosticArray, 'diagnostics', self._hear, 1)
        while not self.status:
            self.repeat(1, 10)

    def repeat(self, count, rate_hz, action=lambda: None):
        began_s = time.monotonic()
        for number in range(1, count + 1):
            action()
            rclpy.spin_once(self.node, timeout_sec=0)
            while (left_s := began_s + number / rate_hz - time.monotonic()) > 0:
                rclpy.spin_once(self.node, timeout_sec=left_s)

    def camera(self, qos):
        """A function that publishes a frame of a given size."""
        publisher = self.node.create_publisher(CompressedImage, 'tasks', qos)
        while not publisher.get_subscription_count():
            self.repeat(1, 10)
        self.repeat(1, 1)
        return lambda size: publisher.publish(CompressedImage(data=array('B', bytes(size))))

    def peak_mib(self):
        lines = Path(f'/proc/{self.pid}/status').read_text().splitlines()
        return next(int(line.split()[1]) // 1024 for line in lines if line.startswith('VmHWM'))

    def _hear(self, report):
        self.status = {item.key: item.value for item in report.status[0].values}
        self.history.append((Time.from_msg(report.header.stamp).nanoseconds / 1e9, self.status))


@contextmanager
def rig_with(**parameters):
    with (
        ros_started(['--ros-args', '--log-level', 'error']),
        DemoNodes(f'/strain_{os.getpid()}') as nodes,
    ):
        yield Rig(nodes, parameters)


def memory(**parameters):
    with rig_with(**parameters) as rig:
        command = [sys.executable, EXAMPLES / 'consumer.py', '--ros-args', '--log-level', 'error']
        with subprocess.Popen([*command, '-r', f'__ns:={rig.node.get_namespace()}']) as consumer:
            publish = rig.camera(10)
            idle_mib = rig.peak_mib()
            rig.repeat(50, 10, lambda: publish(6_000_000))
            consumer.kill()
        rig.repeat(300, 10, lambda: publish(6_000_000))
        rig.repeat(8, 1)  # DDS resends the last frames only every 3 s
        counts = ', '.join(f'{key} {rig.status[key]}' for key in (*FATES, 'discarded_backlogs'))
        return f'from {idle_mib} MiB to at most {rig.peak_mib()} MiB; of 350 frames, {counts}'


def best_effort_frames(size):
    with rig_with() as rig:
        publish = rig.camera(qos_profile_sensor_data)
        publish(1)  # DDS sees a loss only between two frames that arrive
        rig.repeat(50, 10, lambda: publish(size))
        publish(1)
        rig.repeat(2, 1)
        arrived, lost = int(rig.status['received']) - 2, rig.status['lost_in_middleware']
        return f'{arrived} of 50 arrived, and {lost} were counted as lost'


def idle_cpu(clock_hz):
    with rig_with(use_sim_time=True) as rig:
        publisher = rig.node.create_publisher(Clock, '/clock', 1)
        rig.repeat(2, 1)
        before_s = cpu_seconds_of(rig.pid)
        tick = Clock(clock=Time(seconds=1).to_msg())
        rig.repeat(10 * clock_hz, clock_hz, lambda: publisher.publish(tick))
        return f'{(cpu_seconds_of(rig.pid) - before_s) / 10:.1%} of a core'


def handler(_task):
    return String(data='done')


def overload():
    """The handler takes no time, and results and outcomes have subscribers."""
    with rig_with(handler='benchmarks.dispatcher:handler') as rig:
        for topic in topics.RESULTS, topics.OUTCOMES:
            create_polled_subscription(rig.node, String, topic, QoSProfile(depth=1))
        camera = rig.node.create_publisher(String, topics.TASKS, 1000)
        while not (camera.get_subscription_count() and float(rig.status['compute_rate'])):
            rig.repeat(1, 10)
        task, rates = serialize_message(String(data='x' * 100)), []
        for offered in 500, 1000, 2000, 4000, 8000, 16000:
            rig.history.clear()
            rig.repeat(600, 100, lambda n=offered // 100: [camera.publish(task) for _ in range(n)])
            (first_s, first), *_, (last_s, last) = rig.history[1:]
            came, done = (
                sum(int(last[key]) - int(first[key]) for key in keys) / (last_s - first_s)
                for keys in (['received', 'dropped_unread', 'lost_in_middleware'], ['completed'])
            )
            rates.append(f'{offered} ({came:.0f} counted): {done:.0f}')
        return '; '.join(rates)


def report(label, function, *arguments, **options):
    """In a process of its own, since Fast DDS reads its profile once."""
    with ProcessPoolExecutor(1, mp_context=get_context('spawn')) as pool:
        print(f'{label}: {pool.submit(function, *arguments, **options).result()}', flush=True)


def report_memory():
    report('6 MB frames at 10 Hz, the consumer killed', memory)
    report('the same, with max_queue_bytes of 64 MiB', memory, max_queue_bytes=2**26)


def report_idle_cpu():
    for clock_hz in 1, 1000:
        report(f'idle, with /clock at {clock_hz} Hz', idle_cpu, clock_hz)


def report_overload():
    report('small tasks a second, offered and completed', overload)


def report_large_frames():
    for profile in 'no profile', 'large_tasks.xml':
        if profile.endswith('.xml'):
            os.environ['FASTRTPS_DEFAULT_PROFILES_FILE'] = str(EXAMPLES / profile)
        for size in 900_000, 6_000_000:
            report(f'best-effort frames of {size / 1e6:g} MB, {profile}', best_effort_frames, size)
    del os.environ['FASTRTPS_DEFAULT_PROFILES_FILE']


PARTS = {
    'memory': report_memory,
    'idle': report_idle_cpu,
    'overload': report_overload,
    'large': report_large_frames,
}


def main():
    isolate()
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()


if __name__ == '__main__':
    main()
