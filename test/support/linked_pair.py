"""A master and its worker: real dispatchers on two hosts, with a link that can be spoilt."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager
from threading import Thread

from support.hosts import DDS_OVER_THE_BRIDGE, bridged_hosts
from support.ros_process import Process, node_command
from support.shared import REPOSITORY

_PATHS = os.pathsep.join([str(REPOSITORY), str(REPOSITORY / 'test')])
_PARAMETERS = {'handler': 'support.handlers:size_of', 'task_type': 'sensor_msgs/CompressedImage'}
_ENDS_WITH_ITS_PARENT = ['setpriv', '--pdeathsig', 'KILL']
# Under loss, discovery waits for repeated announcements.
PATIENCE_S = 90


class Camera:
    """A command that works as frame_camera.py does."""

    def __init__(self, stack, command, variables=None):
        self.outcomes, self.statuses = [], {'uav_0': {}, 'uav_1': {}}
        command = [*_ENDS_WITH_ITS_PARENT, *command]
        pipes = {'stdin': subprocess.PIPE, 'stdout': subprocess.PIPE, 'text': True}
        environment = {**os.environ, **(variables or {})}
        # In a session of its own, like a dispatcher, since Linux shares the CPU out by session.
        process = subprocess.Popen(command, env=environment, start_new_session=True, **pipes)
        self._process = stack.enter_context(process)
        reader = Thread(target=self._read, daemon=True)
        reader.start()
        stack.callback(reader.join)
        stack.callback(self._process.kill)

    def start(self, count, size_bytes, rate_hz):
        self.outcomes.clear()
        print(count, size_bytes, rate_hz, file=self._process.stdin, flush=True)

    def _read(self):
        for line in self._process.stdout:
            if not line.startswith('{'):  # Fast DDS logs here too
                print(line, end='', file=sys.stderr)
            elif 'uav' in (document := json.loads(line)):
                self.statuses[document['uav']] = document
            else:
                self.outcomes.append(document)


class LinkedPair:
    def __init__(self, stack, log_folder):
        self._stack, self._log_folder = stack, log_folder
        self.hosts = self.master_host, self.worker_host = stack.enter_context(bridged_hosts(2))
        self.dispatchers = []

    def start(self, parameters=None, variables=None):
        """Start the master, the worker and the camera."""
        variables = {**DDS_OVER_THE_BRIDGE, 'PYTHONPATH': _PATHS, **(variables or {})}
        for index, host in enumerate(self.hosts):
            name = f'uav_{index}'
            command = node_command('dispatcher', _PARAMETERS | (parameters or {}), namespace=name)
            command = [*_ENDS_WITH_ITS_PARENT, *command]
            process = Process(host.command(command), self._log_folder / f'{name}.log', variables)
            self.dispatchers.append(self._stack.enter_context(closing(process)))
        command = self.master_host.command([sys.executable, '-m', 'support.frame_camera'])
        self.camera = Camera(self._stack, command, variables)

    def wait_for(self, condition):
        deadline_s = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline_s, [one.log for one in self.dispatchers]
            time.sleep(0.05)

    def wait_for_transport(self, transport):
        self.wait_for(lambda: self.camera.statuses['uav_0'].get('transport.uav_1') == transport)

    def carry(self, count, size_bytes, rate_hz):
        """The results of so many frames."""
        self.camera.start(count, size_bytes, rate_hz)
        self.wait_for(lambda: len(self.camera.outcomes) >= count)
        return [outcome['result'] for outcome in self.camera.outcomes]


@contextmanager
def linked_pair(log_folder):
    with ExitStack() as stack:
        yield LinkedPair(stack, log_folder)
