"""Gazebo's `gz` command: whether it can simulate, and what a running world holds."""

import ast
import os
import re
import shutil
import subprocess

from covcomp_ros.errors import InputError, brief

_HARMONIC = 8
_PATIENCE_S = 90
_SDF_SERVICE = 'generate_world_sdf'
# A busy Gazebo now and then loses an answer, and takes long to write a large world.
_ANSWER_TIMEOUTS_S = (10, 20, 60)


def install_hint() -> str:
    """ros-gz-bridge alone brings no simulator, and on Humble ros-gz is for Gazebo Fortress."""
    distro = os.environ.get('ROS_DISTRO') or '$ROS_DISTRO'
    if distro == 'humble':
        return "add Gazebo's package repository, and run sudo apt install ros-humble-ros-gzharmonic"
    return f'run sudo apt install ros-{distro}-ros-gz'


def simulator_version() -> tuple[int, int]:
    """That of `gz sim`. Raises InputError, with what to install, if it is missing or too old."""
    _require('sim')
    answer = _gz('sim', '--versions')
    # The newest is listed first, and is the one that runs.
    found = re.search(r'^(\d+)\.(\d+)', answer, re.MULTILINE)
    if not found or int(found[1]) < _HARMONIC:
        raise InputError(
            f'gz sim has the version {brief(answer.strip())}, and must be {_HARMONIC} (Gazebo '
            f'Harmonic) or newer; {install_hint()}'
        )
    return int(found[1]), int(found[2])


def can_share_pose_topic(version: tuple[int, int]) -> bool:
    """Whether PosePublisher has the option <topic>."""
    return (8, 12) <= version < (9, 0) or version >= (10, 2)


def running_worlds() -> list[str]:
    """Those of this GZ_PARTITION, spelt as in their topics."""
    _require('service')
    return re.findall(rf'^/world/(.+)/{_SDF_SERVICE}$', _gz('service', '--list'), re.MULTILINE)


def running_world_sdf(world: str) -> str | None:
    """The world as it is now, with spawned models, and with the content of every include."""
    request = 'global_entity_gen_config {expand_include_tags {data: true}}'
    for timeout_s in _ANSWER_TIMEOUTS_S:
        answer = _gz(
            *('service', '--service', f'/world/{world}/{_SDF_SERVICE}', '--req', request),
            *('--reqtype', 'gz.msgs.SdfGeneratorConfig', '--reptype', 'gz.msgs.StringMsg'),
            *('--timeout', str(timeout_s * 1000)),
        )
        if quoted := re.search(r'^data: (".*")$', answer, re.MULTILINE):
            # Protobuf's text format escapes a string as Python does bytes.
            return str(ast.literal_eval(f'b{quoted[1]}').decode(errors='replace'))
    return None


def _require(command: str) -> None:
    if not shutil.which('gz'):
        raise InputError(f'the command gz is missing; {install_hint()}')
    if command not in _gz('--commands').split():
        raise InputError(f'{shutil.which("gz")} has no command {command}; {install_hint()}')


def _gz(*words: str) -> str:
    try:
        done = subprocess.run(['gz', *words], capture_output=True, timeout=_PATIENCE_S)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f'gz {words[0]} failed: {error}') from None
    return done.stdout.decode('ascii', 'backslashreplace')
