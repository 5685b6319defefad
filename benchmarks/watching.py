"""What watching costs: the radio, and the web map's speed and memory.

python -m benchmarks.watching radio [--uavs 10]    real nodes on separate hosts; Linux, as root
python -m benchmarks.watching page [--hours 1]     needs Chromium
"""

import argparse
import gzip
import itertools
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil

from benchmarks.idle_traffic import ENVIRONMENT, MEASURED_S, idle_swarm, traffic_of
from covcomp_ros.views.live_state import LiveState
from covcomp_ros.views.tables import table_lines
from covcomp_ros.views.web.address import read_address
from covcomp_ros.views.web.document import PageDocument
from covcomp_ros.views.web.server import WebServer
from support.browser import chromium, resize
from support.command_line import COVCOMP
from support.live import bulletin, detection
from support.ros_domain import free_domain, local_environment
from support.ros_process import Process, node_command

SETTLING_S = 10
READ_DIAGNOSTICS = """
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
rclpy.init()
node = rclpy.create_node('reader')
node.create_subscription(DiagnosticArray, '/diagnostics', lambda _: print('plan', flush=True), 10)
rclpy.spin(node)
"""
WATCHERS = {
    'nobody': None,
    'covcomp watch --web': [*COVCOMP, 'watch', '--web', '0'],
    'a reader of /diagnostics': [sys.executable, '-c', READ_DIAGNOSTICS],
}
PAGE_UAVS, PLAN_COUNT, DETECTIONS_PER_S = 200, 15, 10
AREA = {'area.polygon': [0.0, 0.0, 2e4, 0.0, 2e4, 2e4, 0.0, 2e4]}
PRINT_PLANS = f"""
import rclpy
from std_msgs.msg import String
rclpy.init()
node = rclpy.create_node('reader')
def hear(plan):
    if plan.data.count('"role"') == {PAGE_UAVS}:
        print(plan.data, flush=True)
node.create_subscription(String, 'covcomp/plan', hear, 10)
rclpy.spin(node)
"""
# The time of each frame, while the wheel zooms in and out.
ZOOM = """
const [done, map, times] = [arguments[0], document.getElementById('map'), []];
requestAnimationFrame(function step(time) {
  const deltaY = Math.floor(times.push(time) / 50) % 2 ? 8 : -8;
  map.dispatchEvent(new WheelEvent('wheel', {deltaY, clientX: 400, clientY: 300}));
  times.length < 400 ? requestAnimationFrame(step) : done(times);
});
"""
HURRY = 'const wait = setTimeout; setTimeout = (act, ms) => wait(act, ms > 1000 ? 60000 : 0);'


def measure_radio(uav_count):
    rows = [['listening', 'packets/s', 'kbit/s', 'airtime at 6 Mbit/s', 'at 24']]
    with (
        idle_swarm(uav_count, False, spare_hosts=1) as hosts,
        tempfile.TemporaryDirectory() as logs,
    ):
        for name, command in WATCHERS.items():
            command = hosts[-1].command(command or ['sleep', '1000'])
            with closing(Process(command, Path(logs) / 'log', ENVIRONMENT)) as watcher:
                while name != 'nobody' and 'plan' not in watcher.log:
                    assert watcher.running, watcher.log
                    time.sleep(1)
                time.sleep(SETTLING_S)
                rows.append([name, *traffic_of(hosts, MEASURED_S)])
    print(*table_lines(rows, '<>>>>'), sep='\n')


def real_plans():
    with free_domain() as domain_id, tempfile.TemporaryDirectory() as logs:
        variables = {**local_environment(domain_id), 'ROS_LOG_DIR': logs}
        commands = [
            node_command('planner', AREA),
            node_command('simulator', {**AREA, 'uav_count': PAGE_UAVS}),
            [sys.executable, '-c', PRINT_PLANS],
        ]
        nodes = [Process(one, Path(logs) / f'{n}', variables) for n, one in enumerate(commands)]
        try:
            while nodes[-1].log.count('}\n') < PLAN_COUNT:
                assert all(node.running for node in nodes)
                time.sleep(1)
            return [line for line in nodes[-1].log.splitlines() if line[:1] == '{'][:PLAN_COUNT]
        finally:
            for node in nodes:
                node.close()


class Flight:
    """Each request takes it a second on: a plan, detections, and a warning from a new node."""

    def __init__(self, plans):
        self.now_s, self.last = 0, ''
        self._plans, self._random = itertools.cycle(plans), np.random.default_rng(0)
        self._state, self._document = LiveState('/', 0, 0), PageDocument('benchmark')

    def step(self, known):
        now_s = self.now_s = self.now_s + 1
        self._state.hear_plan(next(self._plans), now_s)
        self._state.hear_bulletin(bulletin(f'/uav_{now_s}', f'late by {now_s} s'), now_s)
        for task in range(now_s * DETECTIONS_PER_S, (now_s + 1) * DETECTIONS_PER_S):
            position = self._random.uniform(0, 2e4, 3).tolist()
            self._document.hear_detection(detection(task, position=position), now_s)
        self._document.show(self._state.scene(now_s, {'/': 1}), now_s)
        self.last = self._document.text(known)
        return self.last


def cpu_time_s(page):
    return sum(
        sum(one.cpu_times()[:2]) for one in psutil.Process(page.service.process.pid).children(True)
    )


def measure_page(hours):
    flight = Flight(real_plans())
    for _ in range(300):
        flight.step('')
    with closing(WebServer(read_address('0'), flight.step)) as server, chromium() as page:
        page.set_script_timeout(200)
        page.get(server.url)
        time.sleep(2)
        before_s = cpu_time_s(page)
        frames_ms = np.diff(page.execute_async_script(ZOOM))
        cpu_ms = 1e3 * (cpu_time_s(page) - before_s) / len(frames_ms)
        median_ms, slow_ms = np.percentile(frames_ms, [50, 95])
        print(
            f'A frame while zooming over {PAGE_UAVS} UAVs: median {median_ms:.0f} ms, 95th '
            f'percentile {slow_ms:.0f} ms, with {cpu_ms:.0f} ms of CPU in all.\n'
            f'An update: {len(gzip.compress(flight.last.encode(), 6)) / 1e3:.1f} kB.',
            flush=True,
        )
        resize(page, 400, 300)  # or painting it would take most of the time
        page.execute_script(HURRY)
        print('hours  page heap (MB)  DOM nodes  server (MB)')
        for share in 0.25, 0.5, 0.75, 1:
            while flight.now_s < share * hours * 3600:
                time.sleep(0.5)
            page.execute_cdp_cmd('HeapProfiler.collectGarbage', {})
            heap = page.execute_cdp_cmd('Runtime.getHeapUsage', {})['usedSize']
            nodes = page.execute_cdp_cmd('Memory.getDOMCounters', {})['nodes']
            figures = (
                flight.now_s / 3600,
                heap / 1e6,
                nodes,
                psutil.Process().memory_info().rss / 1e6,
            )
            print('{:5.2f}{:16.1f}{:11}{:13.0f}'.format(*figures), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition('\n')[0])
    parser.add_argument('what', choices=['radio', 'page'])
    parser.add_argument('--uavs', type=int, default=10)
    parser.add_argument('--hours', type=float, default=1)
    options = parser.parse_args()
    if options.what == 'radio':
        measure_radio(options.uavs)
    else:
        measure_page(options.hours)


if __name__ == '__main__':
    main()
