"""The planner and the built-in simulator."""

from launch import LaunchDescription
from launch.actions import OpaqueFunction

from covcomp_ros.nodes import launching
from covcomp_ros.nodes.launching import flag, number, text


def generate_launch_description():
    arguments = launching.declare(
        namespace='',
        params_file='simulation.yaml',
        use_sim_time='',
        rviz='false',
        web='',
        uav_count='',
        seed='',
        speed_mps='',
        mobility='',
    )
    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def start(context):
    overrides = launching.given(
        context, use_sim_time=flag, uav_count=number, seed=number, speed_mps=number, mobility=text
    )
    # On simulation time the simulator is the clock, at real speed unless params_file says more.
    clock = [{'clock_speed': 1.0}] if overrides.get('use_sim_time') else []
    files = clock + launching.parameter_files(context)
    namespace = launching.swarm_namespace(context)
    return [
        launching.include_planner(),
        launching.covcomp_node('simulator', namespace, files, overrides),
    ]
