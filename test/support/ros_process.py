"""A real node in a process of its own."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress

from support.shared import REPOSITORY

# Only a failing test waits this long.
PATIENCE_S = 40.0


def node_command(node, parameters=None, *, namespace=None, arguments=()):
    """The command for 'planner', 'simulator' or 'dispatcher'."""
    command = [sys.executable, '-m', f'covcomp_ros.nodes.{node}', '--ros-args', *arguments]
    if namespace:
        command += ['-r', f'__ns:=/{namespace.strip("/")}']
    for name, value in (parameters or {}).items():
        command += ['-p', f'{name}:={json.dumps(value)}']
    return command


class Process:
    """A command in its own process group, with stdout and stderr in one ``log``."""

    def __init__(self, command, log_path, environment=None):
        self.command = [str(part) for part in command]
        self._log_path = log_path
        variables = {**os.environ, **(environment or {})}
        paths = [str(REPOSITORY), variables.get('PYTHONPATH', '')]
        variables['PYTHONPATH'] = os.pathsep.join(filter(None, paths))
        with open(log_path, 'wb') as log:
            self._popen = subprocess.Popen(
                self.command,
                env=variables,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
        self.pid = self._popen.pid

    @property
    def log(self):
        return self._log_path.read_text(errors='replace')

    @property
    def running(self):
        return self._popen.poll() is None

    def wait(self):
        """Return the exit status."""
        return self._popen.wait(PATIENCE_S)

    def stop(self, number=signal.SIGINT):
        """Signal the whole group, as Ctrl-C does, and return the exit status."""
        if self.running:
            with suppress(ProcessLookupError):
                os.killpg(self.pid, number)
        return self.wait()

    def close(self):
        """End it cleanly if it will, so that DDS frees its shared memory."""
        try:
            self.stop()
        except subprocess.TimeoutExpired:
            self.stop(signal.SIGKILL)
