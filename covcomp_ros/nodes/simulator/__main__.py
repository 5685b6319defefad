"""The ``simulator_node`` executable."""

import sys

from covcomp_ros.nodes.process import run_node


def main() -> int:
    return run_node('simulator_node', 'covcomp_ros.nodes.simulator.node:SimulatorNode')


if __name__ == '__main__':
    sys.exit(main())
