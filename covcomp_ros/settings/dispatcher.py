"""The dispatcher's parameters."""

import re
from dataclasses import replace

from covcomp_ros.errors import InputError
from covcomp_ros.settings.parameter import Parameter
from covcomp_ros.settings.shared_rows import COMPUTE_RATE
from covcomp_ros.settings.values import ParameterValues

_TYPE = 'a message type, spelt package/msg/Name'
_TYPE_NAME = r'\w+/(msg/)?\w+'


def full_type_name(name: str) -> str:
    """``package/msg/Name``, also for ``package/Name``."""
    package, *_, message = name.split('/')
    return f'{package}/msg/{message}'


def _type_flaw(name: str) -> str | None:
    return None if re.fullmatch(_TYPE_NAME, name, re.ASCII) else 'no type name'


def _handler_flaw(name: str) -> str | None:
    module, _, function = name.partition(':')
    if module.endswith('.py') or '/' in module:
        return 'a file, and no module'
    parts = [*module.split('.'), *function.split('.')]
    return None if not name or all(map(str.isidentifier, parts)) else 'no such form'


# fmt: off
DISPATCHER = (
    Parameter(
        'task_type', 'string', '',
        'The type of `tasks`, such as sensor_msgs/msg/CompressedImage. Unset, it is discovered.',
        form=_TYPE, find_flaw=lambda name: _type_flaw(name) if name else None, changeable=False),
    Parameter(
        'handler', 'string', '',
        'The function that turns a task message into a result message. Without it or '
        '`handler_input`, tasks are forwarded to `covcomp/work`.',
        form='module:function, such as my_package.detector:detect', find_flaw=_handler_flaw,
        changeable=False),
    Parameter(
        'handler_input', 'string', '',
        'In place of `handler`: the topic on which an existing node takes tasks.',
        changeable=False),
    Parameter(
        'handler_output', 'string', '', 'The topic on which that node gives its results.',
        changeable=False),
    Parameter(
        'result_type', 'string', 'std_msgs/msg/String', 'The type that the handler returns.',
        form=_TYPE, find_flaw=_type_flaw, changeable=False),
    Parameter(
        'max_task_age_s', 'float', None,
        'A task is given up, and counted, this long after the dispatcher read it.', 's',
        (0.001, 1e9)),
    Parameter(
        'handler_timeout_s', 'float', None,
        'A call that takes longer is stopped. Unset, the limit follows the times of recent '
        'calls, and is at least 5 s.', 's', (0.001, 1e9)),
    replace(COMPUTE_RATE, meaning='The γ to report until the handler has been timed.'),
    Parameter(
        'keep_worker_tasks', 'bool', False,
        "Keep a worker's own tasks on board. Otherwise they are dropped, as in the paper."),
    Parameter(
        'task_transport', 'string', 'auto',
        'How tasks go to workers that have a handler. `auto` is TCP to each that can be reached '
        'by it, and otherwise DDS.', choices=('auto', 'tcp', 'dds'), changeable=False),
    Parameter(
        'task_port', 'int', 0, 'The TCP port to listen on. 0 takes a free one.',
        limits=(0, 65535), changeable=False),
    Parameter(
        'measure_links', 'bool', True,
        'Tell the planner the link rates that transfers by TCP show, and probe slow links.'),
    Parameter(
        'queue_depth', 'int', 1000, 'The tasks, or results, that may wait in each queue.',
        limits=(1, 5000), changeable=False),
    Parameter(
        'max_queue_bytes', 'int', 2**29,
        "The memory for all queues together, DDS's history included.", 'byte', (2**10, 2**40),
        changeable=False),
)
# fmt: on


class DispatcherSettings(ParameterValues):
    _table = DISPATCHER

    @property
    def has_handler(self) -> bool:
        return bool(self['handler'] or self['handler_input'])

    def _check_together(self) -> None:
        if bool(self['handler_input']) != bool(self['handler_output']):
            raise InputError(
                'only one of the parameters handler_input and handler_output is set; '
                'a node as the handler needs both'
            )
        if self['handler'] and self['handler_input']:
            raise InputError(
                'parameters handler and handler_input are both set; '
                'set the first for a function, or the second for a node'
            )
