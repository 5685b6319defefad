"""The ``planner_node`` executable."""

import sys

from covcomp_ros.nodes.process import run_node


def main() -> int:
    return run_node('planner_node', 'covcomp_ros.nodes.planner.node:PlannerNode')


if __name__ == '__main__':
    sys.exit(main())
