"""A generated Gazebo world of circling UAVs, the bridge, and the planner on simulation time."""

import atexit
import shutil
import tempfile
from pathlib import Path

from launch import LaunchDescription
from launch.actions import ExecuteProcess, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from covcomp_ros.files.parameter_input import read_settings
from covcomp_ros.nodes import launching
from covcomp_ros.nodes.launching import number
from covcomp_ros.settings.errors import InputError
from covcomp_ros.settings.simulator import SimulatorSettings
from covcomp_ros.sim.gazebo_world import bridge_yaml, world_sdf


def generate_launch_description():
    arguments = launching.declare(
        namespace='',
        params_file='simulation.yaml',
        rviz='false',
        uav_count='20',
        seed='',
        speed_mps='',
        gui='true',
    )
    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def start(context):
    namespace = launching.swarm_namespace(context)
    swarm = swarm_settings(context, namespace)
    headless = [] if launching.flag(context, 'gui') else ['-s']
    launching.require_package('ros_gz_bridge')
    if not shutil.which('gz'):
        raise InputError('the command gz is missing; install Gazebo Harmonic or newer')
    world, bridge = write_world(swarm)
    return [
        launching.include_planner(preset='gazebo'),
        ExecuteProcess(cmd=['gz', 'sim', '-r', *headless, world], output='screen', on_exit=end),
        Node(
            package='ros_gz_bridge',
            executable='parameter_bridge',
            namespace=namespace,
            parameters=[{'config_file': bridge}],
            on_exit=launching.fail_with_process,
        ),
    ]


def swarm_settings(context, namespace):
    """The swarm flies in the planner's own area."""
    files = launching.parameter_files(context)
    # The planner itself warns about the files.
    planner = read_settings(files, [], warn=lambda _: None, namespace=namespace)
    shared = {name: planner[name] for name in SimulatorSettings() if name in planner}
    chosen = launching.given(context, uav_count=number, seed=number, speed_mps=number)
    return SimulatorSettings(shared | chosen)


def write_world(swarm):
    directory = Path(tempfile.mkdtemp(prefix='covcomp_gazebo_'))
    atexit.register(shutil.rmtree, directory, ignore_errors=True)
    world, bridge = directory / 'world.sdf', directory / 'bridge.yaml'
    world.write_text(world_sdf(swarm), encoding='utf-8')
    bridge.write_text(bridge_yaml(swarm), encoding='utf-8')
    return str(world), str(bridge)


def end(exited, context):
    """Closing Gazebo's window ends the launch."""
    launching.fail_with_process(exited, context)
    return None if context.is_shutdown else Shutdown(reason='Gazebo has ended')
