"""What the launch files share. An argument left empty leaves its parameter to the files."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ament_index_python import get_package_share_directory, has_resource
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.events.process import ProcessExited
from launch.launch_context import LaunchContext
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node
from launch_ros.utilities import make_namespace_absolute, prefix_namespace

from covcomp_ros.errors import InputError, brief, prefixed
from covcomp_ros.views.web.address import read_address

PACKAGE = 'covcomp_ros'
SHARE = Path(get_package_share_directory(PACKAGE))
CONFIG = SHARE / 'config'
_BAD_INPUT = 2  # an exit status

_ARGUMENTS = {
    'namespace': 'The namespace that holds the swarm.',
    'params_file': (
        "Parameter files, separated by commas: paths, or names in the package's config, such as "
        'wifi.yaml. A later one wins.'
    ),
    'preset': 'The stack whose poses to read, such as px4 or mavros. params_file wins over it.',
    'use_sim_time': 'true follows /clock.',
    'keystore': 'An SROS 2 keystore. Giving one turns security on, and enforces it.',
    'enclave': "The nodes' SROS 2 enclave. With keystore, it defaults to each node's full name.",
    'rviz': 'true shows the plan in RViz.',
    'web': 'Serves the live map at this [HOST:]PORT.',
    'uav_count': 'The size of the swarm.',
    'seed': 'Seeds the layout and the flight of the swarm.',
    'speed_mps': 'How fast each UAV flies.',
    'mobility': 'How the UAVs move: static, random_waypoint or flocks.',
    'world': 'An SDF file, or the name of a running Gazebo world. Empty finds the one that runs.',
    'gui': "false runs Gazebo's server alone.",
    'uavs': 'The UAVs that get a dispatcher on this machine, separated by commas.',
    'tasks_topic': "The topic of each UAV's tasks, relative to its namespace.",
    'task_type': 'The type of the tasks, such as sensor_msgs/msg/CompressedImage.',
    'handler': 'The function that computes a task, as module:function.',
    'handler_input': 'In place of handler: the topic on which a node of each UAV takes tasks.',
    'handler_output': 'The topic on which that node gives its results.',
    'result_type': 'The type that the handler returns.',
    'station': "The station's name, which is also its namespace.",
    'position': 'Where it is, as x,y,z in metres.',
    'geo_position': 'Where it is, as latitude,longitude,altitude.',
    'output_file': 'Each detection is appended here, as GeoJSON Lines.',
}


def declare(**defaults: str | None) -> list[DeclareLaunchArgument]:
    """These arguments, and SROS 2's, which every file takes. A default of None requires one."""
    return [
        DeclareLaunchArgument(name, default_value=default, description=_ARGUMENTS[name])
        for name, default in {**defaults, 'keystore': '', 'enclave': ''}.items()
    ]


def text(context: LaunchContext, name: str) -> str:
    return str(context.launch_configurations[name])


def flag(context: LaunchContext, name: str) -> bool:
    value = text(context, name)
    if value.lower() not in ('true', 'false', '1', '0'):
        raise InputError(f'argument {name} is {brief(value)}; it must be true or false')
    return value.lower() in ('true', '1')


def number(context: LaunchContext, name: str) -> float:
    try:
        value = float(text(context, name))
    except ValueError:
        raise InputError(
            f'argument {name} is {brief(text(context, name))}; it must be a number'
        ) from None
    return int(value) if value.is_integer() else value


def numbers(context: LaunchContext, name: str) -> list[float]:
    try:
        return [float(item) for item in text(context, name).strip('[] ').split(',')]
    except ValueError:
        raise InputError(
            f'argument {name} is {brief(text(context, name))}; it must be like 1.5,2,3'
        ) from None


def given(context: LaunchContext, **readers: Callable[[LaunchContext, str], Any]) -> dict[str, Any]:
    """The values of those arguments that are not empty."""
    return {name: read(context, name) for name, read in readers.items() if text(context, name)}


def swarm_namespace(context: LaunchContext) -> str:
    """Absolute, and within any namespace that an including launch file has pushed."""
    pushed = context.launch_configurations.get('ros_namespace', '/')
    return str(make_namespace_absolute(prefix_namespace(pushed, text(context, 'namespace'))))


def parameter_files(context: LaunchContext) -> list[str]:
    """The files of ``params_file``. launch_ros would start without a file that it cannot find."""
    value = text(context, 'params_file')
    # The name of one file may itself hold a comma.
    names = [value] if _find(value) else [name.strip() for name in value.split(',')]
    files = []
    for name in filter(None, names):
        if not (path := _find(name)):
            verb = 'is' if name == value else 'holds'
            raise InputError(
                f'argument params_file {verb} {name!r}, which is no file here or in {CONFIG}'
            )
        files.append(path)
    return files


def _find(name: str) -> str | None:
    places = os.path.expanduser(name), str(CONFIG / name)
    return next(filter(os.path.isfile, places), None)


def require_package(package: str) -> None:
    if not has_resource('packages', package):
        debian_name = 'ros-$ROS_DISTRO-' + package.replace('_', '-')
        raise InputError(f'the package {package} is missing; run sudo apt install {debian_name}')


def secured_node(name: str, namespace: str, **options: Any) -> OpaqueFunction:
    """A launch_ros Node that obeys the arguments ``keystore`` and ``enclave``."""

    def start(context: LaunchContext) -> list[Node]:
        security = _security_options(context, f'{namespace.rstrip("/")}/{name}')
        return [Node(name=name, namespace=namespace, **security, **options)]

    return OpaqueFunction(function=start)


def _security_options(context: LaunchContext, full_name: str) -> dict[str, Any]:
    keystore, enclave = text(context, 'keystore'), text(context, 'enclave')
    if not (keystore or enclave):
        return {}
    enclave = '/' + (enclave or full_name).strip('/')
    options: dict[str, Any] = {'ros_arguments': ['--enclave', enclave]}
    if keystore:
        path = os.path.abspath(os.path.expanduser(keystore))
        if not os.path.isdir(f'{path}/enclaves{enclave}'):
            raise InputError(
                f'argument keystore is {keystore!r}, which has no enclave {enclave}; '
                f'run ros2 security create_enclave {keystore} {enclave}, or give enclave:='
            )
        options['additional_env'] = {
            'ROS_SECURITY_ENABLE': 'true',
            'ROS_SECURITY_KEYSTORE': path,
            'ROS_SECURITY_STRATEGY': 'Enforce',
        }
    return options


def covcomp_node(
    role: str, namespace: str, files: list[Any], overrides: Mapping[str, Any], **options: Any
) -> OpaqueFunction:
    """``role`` is 'planner', 'station' and so on. Later files win, and overrides win over all."""
    return secured_node(
        package=PACKAGE,
        executable=f'{role}_node',
        # Without the full name, overrides would go under /**, and lose to a file's named section.
        name=f'covcomp_{role}',
        namespace=namespace,
        parameters=[*files, overrides] if overrides else files,
        output='screen',
        on_exit=fail_with_process,
        **options,
    )


def web_map(context: LaunchContext, namespace: str) -> OpaqueFunction:
    """`covcomp watch`, at the argument ``web``. Only a refusal to start ends the launch."""
    with prefixed('argument web:'):
        read_address(text(context, 'web'))

    def end(exited: ProcessExited, context: LaunchContext) -> None:
        if exited.returncode == _BAD_INPUT:
            fail_with_process(exited, context)

    return secured_node(
        package=PACKAGE,
        executable='covcomp',
        name='covcomp_watch',
        namespace=namespace,
        arguments=['watch', f'--web={text(context, "web")}'],
        output={'stderr': 'screen'},
        on_exit=end,
    )


def include_planner(**arguments: str) -> IncludeLaunchDescription:
    """planner.launch.py, which also sees the arguments of the including file."""
    source = PythonLaunchDescriptionSource(str(SHARE / 'launch' / 'planner.launch.py'))
    return IncludeLaunchDescription(source, launch_arguments=arguments.items())


def fail_with_process(exited: ProcessExited, context: LaunchContext) -> None:
    """End the launch with a non-zero status, which a process's failure alone would not give."""
    if exited.returncode and not context.is_shutdown:
        raise RuntimeError(f'{exited.process_name} ended with status {exited.returncode}')
