"""A ground station, which collects every master's detections."""

from launch import LaunchDescription
from launch.actions import OpaqueFunction

from covcomp_ros.names import namespace_of
from covcomp_ros.nodes import launching


def generate_launch_description():
    arguments = launching.declare(
        station='station',
        namespace='',
        params_file='',
        use_sim_time='',
        position='',
        geo_position='',
        output_file='',
    )
    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def start(context):
    swarm = launching.swarm_namespace(context).rstrip('/')
    namespace = f'{swarm}/{namespace_of(launching.text(context, "station"))}'
    overrides = launching.given(
        context,
        use_sim_time=launching.flag,
        position=launching.numbers,
        geo_position=launching.numbers,
        output_file=launching.text,
    )
    files = launching.parameter_files(context)
    return [launching.covcomp_node('station', namespace, files, overrides)]
