"""A generated Gazebo world that shows the plan, with the bridge and the planner."""

import json
import os
import sys

import yaml
from launch import LaunchDescription
from launch.actions import (
    ExecuteProcess,
    GroupAction,
    LogInfo,
    OpaqueFunction,
    SetEnvironmentVariable,
    Shutdown,
)

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.areas import read_area_files
from covcomp_ros.files.parameters.reading import read_settings
from covcomp_ros.model.mission import Mission
from covcomp_ros.nodes import launching
from covcomp_ros.nodes.gazebo.guard import Guard
from covcomp_ros.nodes.gazebo.launching import (
    CLOCK_REMAPPING,
    bridge_and_planner,
    require_bridge,
    warn,
)
from covcomp_ros.nodes.launching import number
from covcomp_ros.sim.gazebo import command
from covcomp_ros.sim.gazebo.swarm_settings import swarm_settings
from covcomp_ros.sim.gazebo.world import GeneratedWorld


def generate_launch_description():
    arguments = launching.declare(
        namespace='',
        params_file='wifi.yaml,gazebo_mission.yaml',
        rviz='false',
        web='',
        uav_count='',
        seed='',
        speed_mps='',
        gui='true',
    )
    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def start(context):
    namespace, files = launching.swarm_namespace(context), launching.parameter_files(context)
    has_window = launching.flag(context, 'gui')
    # The planner itself warns about the files.
    planner = read_settings(files, [], warn=lambda _: None, namespace=namespace)
    mission = Mission(planner, read_area_files(planner, warn=lambda _: None))
    chosen = launching.given(context, uav_count=number, seed=number, speed_mps=number)
    swarm = swarm_settings(files, namespace, planner, chosen, warn)
    shares_topic = command.can_share_pose_topic(command.simulator_version())
    require_bridge()
    world = GeneratedWorld(swarm, mission, shares_topic=shares_topic)

    guard = Guard()
    actions = [
        *own_partition(guard.folder.name),
        *bridge_and_planner(guard, namespace, world.bridged()),
        gazebo_node(guard, namespace, swarm, world),
        gz_sim('-r', '-s', guard.write('world.sdf', world.sdf())),
        # One `gz sim` for both would fork two processes, which outlive it if it is killed.
        *([gz_sim('-g')] if has_window else []),
    ]
    return [GroupAction(actions)]


def own_partition(name):
    """Gazebo's topics reach every process in the same partition, whatever its ROS namespace."""
    if chosen := os.environ.get('GZ_PARTITION'):
        if command.running_worlds():
            raise InputError(
                f'GZ_PARTITION is {brief(chosen)}, where a world runs already, and the two would '
                'mix; unset it, or set another'
            )
        return []
    # On one interface, discovery sends each message once.
    variables = {'GZ_PARTITION': name, 'GZ_IP': os.environ.get('GZ_IP', '127.0.0.1')}
    exports = ' '.join(f'{variable}={value}' for variable, value in variables.items())
    return [
        *(SetEnvironmentVariable(*item) for item in variables.items()),
        LogInfo(msg=f'to use gz on this world: export {exports}'),
    ]


def gazebo_node(guard, namespace, swarm, world):
    values = {name: value for name, value in swarm.items() if value not in (None, ())}
    # By way of JSON, which makes plain lists and strings of them.
    parameters = json.loads(json.dumps({**values, 'use_sim_time': True}))
    section = yaml.safe_dump({'/**': {'ros__parameters': parameters}})
    facts = {'footprint_radii_m': world.footprint_radii_m, 'shares_topic': world.shares_topic}
    return launching.secured_node(
        executable=sys.executable,
        exec_name='gazebo_node',
        arguments=['-m', 'covcomp_ros.nodes.gazebo', guard.write('world.json', json.dumps(facts))],
        name='covcomp_simulator',
        namespace=namespace,
        parameters=[guard.write('swarm.yaml', section)],
        remappings=[CLOCK_REMAPPING],
        output='screen',
        on_exit=launching.fail_with_process,
    )


def gz_sim(*words):
    return ExecuteProcess(cmd=['gz', 'sim', *words], output='screen', on_exit=end)


def end(exited, context):
    """Closing Gazebo's window ends the launch."""
    launching.fail_with_process(exited, context)
    return None if context.is_shutdown else Shutdown(reason='Gazebo has ended')
