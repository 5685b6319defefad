"""The bridge and the planner, for a Gazebo world that somebody else starts."""

from launch import LaunchDescription
from launch.actions import OpaqueFunction

from covcomp_ros.nodes import launching
from covcomp_ros.nodes.gazebo.guard import Guard
from covcomp_ros.nodes.gazebo.launching import bridge_and_planner, require_bridge, warn
from covcomp_ros.sim.gazebo.attaching import bridged_for
from covcomp_ros.sim.gazebo.bridge import CLOCK


def generate_launch_description():
    arguments = launching.declare(world='', namespace='', params_file='', rviz='false', web='')
    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def start(context):
    require_bridge()
    # The world's owner may well bridge /clock already, and a second copy would make time stutter.
    topics = bridged_for(launching.text(context, 'world'), CLOCK, warn)
    return bridge_and_planner(Guard(), launching.swarm_namespace(context), topics)
