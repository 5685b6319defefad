"""The guard, with a plain script in the place of a launch."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

from support.ros_process import PATIENCE_S
from support.shared import REPOSITORY

SCRIPT = """
import sys
from covcomp_ros.nodes.gazebo.guard import Guard
guard = Guard()
watched, released = map(int, sys.argv[1:])
guard.watch(watched), guard.watch(released), guard.release(released)
print(guard.write('world.sdf', ''), flush=True)
sys.stdin.read()
"""


@pytest.fixture
def start():
    started = []

    def start(*command):
        pipes = {'stdin': subprocess.PIPE, 'stdout': subprocess.PIPE}
        started.append(subprocess.Popen(command, cwd=REPOSITORY, text=True, **pipes))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.mark.parametrize(
    ('trap', 'ended_by'), [(':', signal.SIGTERM), ('trap "" TERM', signal.SIGKILL)]
)
def test_the_folder_and_the_watched_processes_end_with_the_launch(start, trap, ended_by):
    watched, released = start('sh', '-c', f'{trap}; echo; exec cat'), start('cat')
    watched.stdout.readline()
    launch = start(sys.executable, '-c', SCRIPT, str(watched.pid), str(released.pid))
    world = Path(launch.stdout.readline().strip())
    assert world.is_file()
    assert watched.poll() is None
    launch.kill()
    assert watched.wait(PATIENCE_S) == -ended_by
    assert not world.parent.exists()
    assert released.poll() is None
