"""The ``station_node`` executable."""

import sys
from typing import TYPE_CHECKING

from covcomp_ros.nodes.process import run_node

if TYPE_CHECKING:
    from rclpy.node import Node


def main() -> int:
    return run_node('station_node', _make_node)


def _make_node() -> 'Node':
    from covcomp_ros.nodes.station.node import StationNode

    return StationNode()


if __name__ == '__main__':
    sys.exit(main())
