"""A dispatcher for each UAV named. On board, that is the UAV itself."""

from launch import LaunchDescription
from launch.actions import OpaqueFunction

from covcomp_ros.errors import InputError
from covcomp_ros.names import namespace_of
from covcomp_ros.nodes import launching, topics


def generate_launch_description():
    arguments = launching.declare(
        uavs=None,
        namespace='',
        params_file='',
        use_sim_time='',
        tasks_topic=topics.TASKS,
        task_type='',
        handler='',
        handler_input='',
        handler_output='',
        result_type='',
    )
    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def start(context):
    names = launching.text(context, 'uavs').replace(',', ' ').split()
    if not names:
        raise InputError('argument uavs names no UAV; it must be like uav_0 or uav_0,uav_1')
    swarm = launching.swarm_namespace(context).rstrip('/')
    files = launching.parameter_files(context)
    texts = dict.fromkeys(
        ['task_type', 'handler', 'handler_input', 'handler_output', 'result_type'], launching.text
    )
    overrides = launching.given(context, use_sim_time=launching.flag, **texts)
    remappings = [(topics.TASKS, launching.text(context, 'tasks_topic'))]
    # Two dispatchers on one UAV would send every task twice.
    namespaces = dict.fromkeys(f'{swarm}/{namespace_of(name)}' for name in names)
    return [
        launching.covcomp_node('dispatcher', namespace, files, overrides, remappings=remappings)
        for namespace in namespaces
    ]
