"""A master and its worker: real dispatchers on two hosts, with a link that can be spoilt."""

import time
from contextlib import ExitStack, contextmanager

from support.hosted import FRAME_HANDLER, PATIENCE_S, Camera, start_node, support_command
from support.hosts import bridged_hosts
from support.ros_process import node_command


class LinkedPair:
    def __init__(self, stack, log_folder):
        self._stack, self._log_folder = stack, log_folder
        self.hosts = self.master_host, self.worker_host = stack.enter_context(bridged_hosts(2))
        self.dispatchers = []

    def start(self, parameters=None, variables=None):
        """Start the master, the worker and the camera."""
        parameters = FRAME_HANDLER | (parameters or {})
        for index, host in enumerate(self.hosts):
            name = f'uav_{index}'
            command = node_command('dispatcher', parameters, namespace=name)
            log_path = self._log_folder / f'{name}.log'
            self.dispatchers.append(start_node(self._stack, host, command, log_path, variables))
        command = support_command(self.master_host, 'frame_camera')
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
