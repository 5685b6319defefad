"""`covcomp watch` and `covcomp demo`."""

from argparse import Namespace

from covcomp_ros.nodes.watching import run_demo, watch_planner
from covcomp_ros.views.plain_text import tell


def watch(options: Namespace) -> int:
    return _status(
        watch_planner(options.namespace, options.duration, options.web, options.ros_args)
    )


def demo(options: Namespace) -> int:
    return _status(run_demo(options.domain_id, options.duration, options.web, options.kind))


def _status(failure: str | None) -> int:
    if failure:
        tell(f'error: {failure}')
    return 1 if failure else 0
