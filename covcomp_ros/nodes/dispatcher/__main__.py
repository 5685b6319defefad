"""The ``dispatcher_node`` executable."""

import sys
from typing import TYPE_CHECKING

from covcomp_ros.nodes.process import run_node

if TYPE_CHECKING:
    from rclpy.node import Node


def main() -> int:
    return run_node('dispatcher_node', _make_node)


def _make_node() -> 'Node':
    from covcomp_ros.dispatch.heap import keep_freed_frames
    from covcomp_ros.files.parameters.order import mentions
    from covcomp_ros.nodes.dds_profiles import edited_profiles
    from covcomp_ros.nodes.dispatcher.node import DispatcherNode
    from covcomp_ros.nodes.dispatcher.shared_memory import enlarge_shared_memory

    keep_freed_frames()
    # DDS is set up with the node, before ROS tells its parameters.
    if not mentions(sys.argv, 'handler_input'):
        return DispatcherNode()
    with edited_profiles(enlarge_shared_memory):
        return DispatcherNode()


if __name__ == '__main__':
    sys.exit(main())
