"""Programs that run on one of the separate hosts, where the test cannot reach them by ROS."""

import json
import os
import subprocess
import sys
from contextlib import closing
from threading import Thread

from support.hosts import DDS_OVER_THE_BRIDGE
from support.ros_process import Process
from support.shared import REPOSITORY

_VARIABLES = {
    **DDS_OVER_THE_BRIDGE,
    'PYTHONPATH': os.pathsep.join([str(REPOSITORY), str(REPOSITORY / 'test')]),
}
_ENDS_WITH_ITS_PARENT = ['setpriv', '--pdeathsig', 'KILL']
# A handler that sleeps for TASK_TIME_S, and answers with the size of the frame.
FRAME_HANDLER = {'handler': 'support.handlers:size_of', 'task_type': 'sensor_msgs/CompressedImage'}
# Under loss, discovery waits for repeated announcements.
PATIENCE_S = 90


def start_node(stack, host, command, log_path, variables=None):
    command = [*_ENDS_WITH_ITS_PARENT, *command]
    process = Process(host.command(command), log_path, _VARIABLES | (variables or {}))
    return stack.enter_context(closing(process))


def support_command(host, module, *arguments):
    return host.command([sys.executable, '-m', f'support.{module}', *map(str, arguments)])


class Printer:
    """A command that prints JSON lines."""

    def __init__(self, stack, command, variables=None):
        self.documents = []
        command = [*_ENDS_WITH_ITS_PARENT, *command]
        pipes = {'stdin': subprocess.PIPE, 'stdout': subprocess.PIPE, 'text': True}
        environment = {**os.environ, **_VARIABLES, **(variables or {})}
        # In a session of its own, like a dispatcher, since Linux shares the CPU out by session.
        process = subprocess.Popen(command, env=environment, start_new_session=True, **pipes)
        self._process = stack.enter_context(process)
        reader = Thread(target=self._read, daemon=True)
        reader.start()
        stack.callback(reader.join)
        stack.callback(self._process.kill)

    def _read(self):
        for line in self._process.stdout:
            if line.startswith('{'):
                self._keep(json.loads(line))
            else:  # Fast DDS logs here too
                print(line, end='', file=sys.stderr)

    def _keep(self, document):
        self.documents.append(document)


class Camera(Printer):
    """A command that works as frame_camera.py does."""

    def __init__(self, stack, command, variables=None):
        self.outcomes, self.statuses = [], {'uav_0': {}, 'uav_1': {}}
        super().__init__(stack, command, variables)

    def start(self, count, size_bytes, rate_hz):
        self.outcomes.clear()
        print(count, size_bytes, rate_hz, file=self._process.stdin, flush=True)

    def _keep(self, document):
        if 'kind' in document:
            self.statuses[document['kind']] = document
        else:
            self.outcomes.append(document)
