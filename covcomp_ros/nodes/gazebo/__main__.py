"""The Gazebo node, as gazebo.launch.py starts it. Its argument is a file about the world."""

import sys

from covcomp_ros.nodes.process import run_node

if __name__ == '__main__':
    sys.exit(run_node('gazebo_node', 'covcomp_ros.nodes.gazebo.node:make_node'))
