"""Entries for the ``config_file`` of ros_gz_bridge. ROS topics are relative to its namespace."""

from collections.abc import Iterable
from typing import NamedTuple

import yaml

from covcomp_ros.names import namespace_of

# Our nodes follow this in place of /clock, which two worlds in one ROS domain would both write.
CLOCK = 'covcomp/gazebo/clock'
POSES = 'covcomp/gazebo/poses'
COLOURS = 'covcomp/gazebo/colours'
DRIVE = 'covcomp/gazebo/drive'

_ROS_TYPES = {
    'Clock': 'rosgraph_msgs/msg/Clock',
    'MaterialColor': 'ros_gz_interfaces/msg/MaterialColor',
    'Odometry': 'nav_msgs/msg/Odometry',
    'Pose_V': 'tf2_msgs/msg/TFMessage',
    'Twist': 'geometry_msgs/msg/Twist',
}


class Bridged(NamedTuple):
    gz_topic: str
    ros_topic: str
    gz_type: str
    direction: str = 'GZ_TO_ROS'
    queue_size: int = 10


def bridged_clock(world: str, ros_topic: str) -> Bridged:
    return Bridged(f'/world/{world}/clock', ros_topic, 'Clock')


def odometry_topic(model: str) -> str:
    """Where the preset `gazebo` looks for a model."""
    return f'model/{namespace_of(model.replace("/", "_"))}/odometry'


def bridge_yaml(topics: Iterable[Bridged]) -> str:
    entries = [
        {
            'ros_topic_name': topic.ros_topic,
            'gz_topic_name': topic.gz_topic,
            'ros_type_name': _ROS_TYPES[topic.gz_type],
            'gz_type_name': f'gz.msgs.{topic.gz_type}',
            'direction': topic.direction,
            'publisher_queue': topic.queue_size,
            'subscriber_queue': topic.queue_size,
        }
        for topic in topics
    ]
    return yaml.safe_dump(entries, sort_keys=False)
