"""The demo itself: a line a second on how the tasks fare, while one UAV fails and returns."""

import itertools
import json
import time
from collections import Counter
from collections.abc import Generator, Iterator
from contextlib import closing
from statistics import median

import numpy as np

from covcomp_ros.dispatch.ledger import COMPLETED
from covcomp_ros.nodes.demo_processes import DemoNodes
from covcomp_ros.nodes.process import ros_started
from covcomp_ros.nodes.task_demo import cars
from covcomp_ros.nodes.task_demo.swarm import MASTER, TaskSwarm

_TASK_TIMES_S = {MASTER: 0.25, 'uav_1': 0.25, 'uav_2': 0.125, 'uav_3': 0.08}
_HANDLER = {'handler': f'{cars.__name__}:{cars.count_cars_slowly.__name__}'}
_FAILING_UAV, _FAILS_AT_S, _RETURNS_AT_S, _CYCLE_S = 'uav_3', 8, 16, 30
# The camera follows the planned rate, but leaves room to catch up after a failure.
_LOAD, _LOWEST_RATE = 0.85, 2.0
_PHOTO_COUNT = 20
_STEP_S, _LINES_PER_HEADING = 0.2, 20
_HEADING = '  time  planned  photos  results  latency  slowest  ' + '  '.join(_TASK_TIMES_S)


def show_tasks(nodes: DemoNodes) -> Generator[bool, None, None]:
    """Yield several times a second whether the swarm has begun to work."""
    print(
        f'covcomp demo: {nodes.namespace}; Ctrl-C ends it\n'
        f'{MASTER} photographs car parks, and {len(_TASK_TIMES_S)} UAVs of unequal speed count '
        f'the cars.\nAlone, it would manage {1 / _TASK_TIMES_S[MASTER]:g} a second. Nobody has '
        'told the planner any speed.\nRates are per second; under each UAV are its results.',
        flush=True,
    )
    quiet = ['--ros-args', '--disable-external-lib-logs']
    with ros_started(quiet), closing(TaskSwarm(nodes)) as swarm:
        swarm.start_planner()
        for name in _TASK_TIMES_S:
            _start(swarm, name)
        random = np.random.default_rng(0)
        photos = [cars.draw_car_park(count, random) for count in range(_PHOTO_COUNT)]
        while not (swarm.is_listening and len(swarm.plan.get('uavs', [])) == len(_TASK_TIMES_S)):
            swarm.run(_STEP_S, 0.0, bytes)
            yield False
        tally = _Tally(swarm)
        try:
            yield from _fly(swarm, photos, tally)
        finally:
            print(tally.summary(), flush=True)


def _start(swarm: TaskSwarm, name: str) -> None:
    swarm.start_uav(name, _HANDLER, {cars.TASK_TIME_VARIABLE: str(_TASK_TIMES_S[name])})


def _fly(swarm: TaskSwarm, photos: list[bytes], tally: '_Tally') -> Iterator[bool]:
    for second in itertools.count():
        if second % _LINES_PER_HEADING == 0:
            print(f'\n{_HEADING}')
        if second % _CYCLE_S == _FAILS_AT_S:
            swarm.fail_uav(_FAILING_UAV)
            print(f'{_FAILING_UAV} fails, with tasks on board')
        if second % _CYCLE_S == _RETURNS_AT_S:
            _start(swarm, _FAILING_UAV)
            print(f'{_FAILING_UAV} starts again')
        for _ in range(round(1 / _STEP_S)):
            rate = max(_LOAD * swarm.plan['rate'], _LOWEST_RATE)
            swarm.run(_STEP_S, rate, lambda number: photos[number % _PHOTO_COUNT])
            yield True
        print(f'{second + 1:4} s{tally.line()}', flush=True)


class _Tally:
    def __init__(self, swarm: TaskSwarm) -> None:
        self._swarm = swarm
        self._counts: Counter[str] = Counter()
        self._since_s, self._photo_count = time.monotonic(), 0

    def line(self) -> str:
        """What has happened since the last line."""
        swarm, now_s = self._swarm, time.monotonic()
        elapsed_s, photo_count = now_s - self._since_s, swarm.photo_count - self._photo_count
        self._since_s, self._photo_count = now_s, swarm.photo_count
        done = [outcome for outcome in swarm.outcomes if outcome['status'] == COMPLETED]
        self._count()
        rates = swarm.plan['rate'], photo_count / elapsed_s, len(done) / elapsed_s
        delays_s = [outcome['delay_s'] for outcome in done]
        delays = [f'{pick(delays_s):.2f} s' if done else '-' for pick in (median, max)]
        members = Counter(outcome['member'] for outcome in done)
        return '{:9.1f}{:8.1f}{:9.1f}{:>9}{:>9}'.format(*rates, *delays) + ''.join(
            f'{members[name]:7}' for name in _TASK_TIMES_S
        )

    def summary(self) -> str:
        self._count()
        counts, photo_count = self._counts, self._swarm.photo_count
        under_way = photo_count - counts['results'] - counts['given up']
        return (
            f'\n{photo_count} photos: {counts["results"]} results ({counts["right"]} with the '
            f'right count), {under_way} under way, {counts["given up"]} given up.\n'
            f'Sent more than once: {counts["resent"]}.'
        )

    def _count(self) -> None:
        for result in map(json.loads, self._swarm.results):
            self._counts['results'] += 1
            self._counts['right'] += result['cars'] == int(result['photo']) % _PHOTO_COUNT
        for outcome in self._swarm.outcomes:
            self._counts['given up'] += outcome['status'] != COMPLETED
            self._counts['resent'] += outcome['times_sent'] > 1
        self._swarm.results.clear()
        self._swarm.outcomes.clear()
