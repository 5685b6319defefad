"""The Gazebo node, as gazebo.launch.py starts it. Its argument is a file about the world."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from covcomp_ros.nodes.process import run_node

if TYPE_CHECKING:
    from rclpy.node import Node


def _make_node() -> 'Node':
    from covcomp_ros.nodes.gazebo.node import GazeboNode

    return GazeboNode(**json.loads(Path(sys.argv[1]).read_text(encoding='utf-8')))


if __name__ == '__main__':
    sys.exit(run_node('gazebo_node', _make_node))
