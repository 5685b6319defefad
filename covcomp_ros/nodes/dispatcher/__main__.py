"""The ``dispatcher_node`` executable."""

import sys

from covcomp_ros.nodes.process import run_node


def main() -> int:
    return run_node('dispatcher_node', 'covcomp_ros.nodes.dispatcher.node:make_node')


if __name__ == '__main__':
    sys.exit(main())
