"""What the two Gazebo launch files share."""

from collections.abc import Iterable
from typing import Any

from ament_index_python import has_resource
from launch.actions import GroupAction, RegisterEventHandler
from launch.event_handlers import OnProcessExit, OnProcessStart
from launch.logging import get_logger
from launch_ros.actions import SetRemap

from covcomp_ros.errors import InputError
from covcomp_ros.nodes import launching
from covcomp_ros.nodes.gazebo.guard import Guard
from covcomp_ros.sim.gazebo import bridge
from covcomp_ros.sim.gazebo.command import install_hint

CLOCK_REMAPPING = ('/clock', bridge.CLOCK)
# The bridge reads its file at the first beat. If that comes before Gazebo has loaded the world,
# topics are discovered one by one, and not in a burst that can overflow the socket.
_BRIDGE_BEAT_MS = 100


def require_bridge() -> None:
    if not has_resource('packages', 'ros_gz_bridge'):
        raise InputError(f'the package ros_gz_bridge is missing; {install_hint()}')


def warn(message: str) -> None:
    get_logger(launching.PACKAGE).warning(message)


def bridge_and_planner(guard: Guard, namespace: str, topics: Iterable[bridge.Bridged]) -> list[Any]:
    """These come first in a launch, so that the guard hears of every process."""
    config = guard.write('bridge.yaml', bridge.bridge_yaml(topics))
    return [
        RegisterEventHandler(OnProcessStart(on_start=lambda event, _: guard.watch(event.pid))),
        RegisterEventHandler(OnProcessExit(on_exit=lambda event, _: guard.release(event.pid))),
        launching.secured_node(
            package='ros_gz_bridge',
            executable='parameter_bridge',
            name='ros_gz_bridge',
            namespace=namespace,
            parameters=[{'config_file': config, 'subscription_heartbeat': _BRIDGE_BEAT_MS}],
            on_exit=launching.fail_with_process,
        ),
        GroupAction([SetRemap(*CLOCK_REMAPPING), launching.include_planner(preset='gazebo')]),
    ]
