"""`covcomp bridge`."""

from argparse import Namespace

from covcomp_ros.sim.gazebo.attaching import bridged_for
from covcomp_ros.sim.gazebo.bridge import bridge_yaml
from covcomp_ros.views.plain_text import tell


def bridge(options: Namespace) -> int:
    topics = bridged_for(options.world, '/clock', lambda message: tell(f'warning: {message}'))
    print(bridge_yaml(topics), end='')
    return 0
