"""A function as the handler. All of this runs in the dispatcher's child process."""

import sys
from collections.abc import Callable
from copy import copy
from functools import partial, wraps
from importlib import import_module
from typing import Any

from rclpy.node import Node
from rclpy.serialization import deserialize_message, serialize_message

from covcomp_ros.dispatch.heap import keep_freed_frames
from covcomp_ros.dispatch.messages import NO_RESULT
from covcomp_ros.errors import InputError, brief
from covcomp_ros.nodes.dispatcher.message_fields import convert_fields
from covcomp_ros.nodes.dispatcher.message_types import load_type, loaded_type, name_of

# A worker can run tasks of these packages without being told their type.
_COMMON_TYPES = ('std_msgs/String', 'sensor_msgs/CompressedImage')


def load_function(handler: str, result_type: str, namespace: str) -> Callable[..., bytes]:
    """What is returned turns a serialised task into a serialised result."""
    module_name, _, path = handler.partition(':')
    sys.argv = [module_name]  # as if it had been started with no arguments
    _make_nodes_in(namespace)
    keep_freed_frames()
    function = _import_function(module_name, path)
    for name in _COMMON_TYPES:
        load_type(name)
    return partial(_run, function, load_type(result_type))


def _make_nodes_in(namespace: str) -> None:
    """ROS takes a default namespace only from the command line, where argparse would refuse it."""
    initialise = Node.__init__

    @wraps(initialise)
    def initialise_within(*arguments: Any, **options: Any) -> None:
        own = options.get('namespace') or ''
        if not own.startswith('/'):
            options['namespace'] = f'{namespace.rstrip("/")}/{own}'.rstrip('/')
        initialise(*arguments, **options)

    Node.__init__ = initialise_within  # type: ignore[method-assign]


def _import_function(module_name: str, path: str) -> Callable[[Any], Any]:
    try:
        function: Any = import_module(module_name)
    except ModuleNotFoundError as error:
        if not f'{module_name}.'.startswith(f'{error.name}.'):
            raise
        raise InputError(
            f'there is no module {module_name}; install it, or put its folder on PYTHONPATH'
        ) from None
    for name in path.split('.'):
        function = getattr(function, name, None)
    if not callable(function):
        raise InputError(f'the module {module_name} has no function {path}')
    return function


def _run(
    function: Callable[[Any], Any], result_kind: type, type_name: str, may_import: bool, data: bytes
) -> bytes:
    kind = load_type(type_name) if may_import else loaded_type(type_name)
    if kind is None:
        raise InputError(f'the task is a {brief(type_name)}; set task_type to it on this UAV')
    task = deserialize_message(data, kind)
    result = function(task)
    if result is None:
        return NO_RESULT
    if not isinstance(result, result_kind):
        raise InputError(
            f'it returned {brief(result)}; it must return a {name_of(result_kind)} or None, '
            'or result_type must be changed'
        )
    convert_fields(result)
    return bytes(serialize_message(_with_header_of(task, result)))


def _with_header_of(task: Any, result: Any) -> Any:
    header = getattr(task, 'header', None)
    if type(header) is loaded_type('std_msgs/Header') and (
        getattr(result, 'header', None) == type(header)()
    ):
        result = copy(result)  # the function may return the same object next time
        result.header = header
    return result
