"""The planner, for a swarm that is running already."""

from launch import LaunchDescription
from launch.actions import OpaqueFunction

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.parameters.reading import read_settings
from covcomp_ros.nodes import launching

PRESETS = ('aerostack2', 'ardupilot', 'crazyswarm2', 'gazebo', 'mavros', 'px4')


def generate_launch_description():
    arguments = launching.declare(
        namespace='', preset='', params_file='', use_sim_time='', rviz='false', web=''
    )
    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def start(context):
    namespace = launching.swarm_namespace(context)
    files = preset_files(context) + launching.parameter_files(context)
    clock = launching.given(context, use_sim_time=launching.flag)
    nodes = [launching.covcomp_node('planner', namespace, files, clock)]
    if launching.flag(context, 'rviz'):
        nodes.append(rviz(namespace, files))
    if launching.text(context, 'web'):
        nodes.append(launching.web_map(context, namespace))
    return nodes


def preset_files(context):
    preset = launching.text(context, 'preset')
    if preset and preset not in PRESETS:
        raise InputError(
            f'argument preset is {brief(preset)}; it must be one of {", ".join(PRESETS)}'
        )
    return [str(launching.CONFIG / f'{preset}.yaml')] if preset else []


def rviz(namespace, files):
    launching.require_package('rviz2')
    # The planner itself warns about the files.
    frame = read_settings(files, [], warn=lambda _: None, namespace=namespace)['frame_id']
    return launching.secured_node(
        package='rviz2',
        executable='rviz2',
        name='rviz',
        namespace=namespace,
        arguments=['-d', str(launching.CONFIG / 'covcomp.rviz'), '-f', frame],
    )
