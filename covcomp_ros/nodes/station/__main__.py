"""The ``station_node`` executable."""

import sys

from covcomp_ros.nodes.process import run_node


def main() -> int:
    return run_node('station_node', 'covcomp_ros.nodes.station.node:StationNode')


if __name__ == '__main__':
    sys.exit(main())
