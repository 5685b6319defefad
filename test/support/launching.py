"""Fixtures that run launch files under the real `ros2 launch`."""

import os
import shlex
import shutil
import sys
from importlib.util import find_spec

import pytest

from support.shared import REPOSITORY

needs_launch = pytest.mark.skipif(
    not find_spec('ros2launch'), reason='launch, launch_ros and ros2cli come only with a full ROS'
)

ROS2 = [sys.executable, '-c', 'from ros2cli.cli import main; raise SystemExit(main())']


class Prefix:
    """An install space that runs the checkout, so that the tests need no build."""

    def __init__(self, path):
        self.path = path
        for role in ('planner', 'simulator', 'dispatcher', 'station'):
            module = f'covcomp_ros.nodes.{role}'
            script = f'exec {shlex.quote(sys.executable)} -m {module} "$@"'
            self.add('covcomp_ros', f'{role}_node', script)
        command = f'exec {shlex.quote(sys.executable)} -m covcomp_ros.cli.main "$@"'
        self.add('covcomp_ros', 'covcomp', command)
        for folder in ('launch', 'config'):
            shutil.copytree(REPOSITORY / folder, path / 'share' / 'covcomp_ros' / folder)

    def add(self, package, executable, script):
        index = self.path / 'share/ament_index/resource_index/packages'
        program = self.path / 'lib' / package / executable
        for folder in (index, program.parent, self.path / 'share' / package):
            folder.mkdir(parents=True, exist_ok=True)
        (index / package).touch()
        program.write_text(f'#!/bin/sh\n{script}\n')
        program.chmod(0o755)

    def add_recorder(self, package, executable):
        """In place of a program that needs a screen or Gazebo. Returns a reader of its words."""
        record = self.path / f'{executable}.txt'
        script = f'printf "%s\\n" "$@" >{record}.new; mv {record}.new {record}; exec sleep 100'
        self.add(package, executable, script)
        return lambda: record.exists() and record.read_text().splitlines()


@pytest.fixture
def prefix(tmp_path):
    return Prefix(tmp_path / 'prefix')


@pytest.fixture
def launch(ros, prefix):
    def start(name, **arguments):
        words = [f'{argument}:={value}' for argument, value in arguments.items()]
        environment = {
            'AMENT_PREFIX_PATH': f'{prefix.path}{os.pathsep}{os.environ["AMENT_PREFIX_PATH"]}',
            'PATH': f'{prefix.path}/lib/gz{os.pathsep}{os.environ["PATH"]}',
            'PYTHONUNBUFFERED': '1',
        }
        return ros.run([*ROS2, 'launch', 'covcomp_ros', f'{name}.launch.py', *words], environment)

    return start


def plan_for(ros, uav_count, namespace=''):
    plans = ros.listen_json(f'{namespace}/covcomp/plan')
    return ros.wait_for_next(plans, lambda plan: len(plan['uavs']) == uav_count)


def after(words, option):
    return words[words.index(option) + 1]


def assert_ends_cleanly(process):
    assert process.stop() == 0, process.log
    assert 'Traceback' not in process.log
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)
