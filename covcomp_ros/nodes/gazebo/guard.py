"""Cleans up after a launch, however it ends.

`ros2 launch` stops its processes on Ctrl-C only. The guard is a process outside its session that
reads a pipe from it. The pipe closes when the launch ends, even by SIGKILL.
"""

import atexit
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil

_GRACE_S = 5.0


class Guard:
    """When this process ends, ``folder`` is removed and the watched processes are stopped."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix='covcomp_gazebo_'))
        self._process = subprocess.Popen(
            [sys.executable, '-m', __name__, str(self.folder)],
            stdin=subprocess.PIPE,
            bufsize=0,
            start_new_session=True,
        )
        atexit.register(self._process.communicate)

    def write(self, name: str, text: str) -> str:
        """A file in the folder. Returns its path."""
        (self.folder / name).write_text(text, encoding='utf-8')
        return str(self.folder / name)

    def watch(self, pid: int) -> None:
        self._send(pid)

    def release(self, pid: int) -> None:
        """For a process that has ended, whose number may be given to another."""
        self._send(-pid)

    def _send(self, number: int) -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError):
            self._process.stdin.write(b'%d\n' % number)


def _guard(folder: str) -> None:
    running = set()
    for number in map(int, sys.stdin):
        if number > 0:
            running.add(number)
        else:
            running.discard(-number)
    shutil.rmtree(folder, ignore_errors=True)
    stopping = []
    for pid in running:
        with suppress(psutil.NoSuchProcess):
            stopping.append(psutil.Process(pid))
            stopping[-1].terminate()
    for process in psutil.wait_procs(stopping, _GRACE_S)[1]:
        with suppress(psutil.NoSuchProcess):
            process.kill()


if __name__ == '__main__':
    _guard(sys.argv[1])
