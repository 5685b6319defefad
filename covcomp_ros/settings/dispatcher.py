"""The dispatcher's parameters."""

import re

from covcomp_ros.settings.parameter import Parameter
from covcomp_ros.settings.values import ParameterValues


def _message_type_flaw(name: str) -> str | None:
    return None if re.fullmatch(r'(\w+/(msg/)?\w+)?', name, re.ASCII) else 'no type name'


# fmt: off
DISPATCHER = (
    Parameter(
        'task_type', 'string', '',
        'The type of `tasks`, such as sensor_msgs/msg/CompressedImage. Unset, it is discovered.',
        form='a message type, spelt package/msg/Name', find_flaw=_message_type_flaw,
        changeable=False),
    Parameter(
        'keep_worker_tasks', 'bool', False,
        "Keep a worker's own tasks on board. Otherwise they are dropped, as in the paper."),
    Parameter(
        'queue_depth', 'int', 1000,
        'The tasks that may wait in each queue: `tasks`, and the `covcomp/work` of each member.',
        limits=(1, 5000), changeable=False),
)
# fmt: on


class DispatcherSettings(ParameterValues):
    _table = DISPATCHER
