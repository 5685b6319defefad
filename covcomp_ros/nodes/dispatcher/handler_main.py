"""The child of a HandlerProcess: it loads the user's function, and calls it for each task."""

import os
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any

from covcomp_ros.dispatch.messages import pack, unpack
from covcomp_ros.errors import InputError, brief
from covcomp_ros.nodes.dispatcher.message_types import load_type, loaded_type, name_of

# A worker can run tasks of these packages without being told their type.
_COMMON_TYPES = ('std_msgs/String', 'sensor_msgs/CompressedImage')


def serve(descriptor: str, handler: str, result_type: str) -> None:
    _end_with_the_dispatcher(int(descriptor))
    os.set_inheritable(int(descriptor), False)
    with suppress(EOFError, ConnectionError), Connection(int(descriptor)) as connection:
        try:
            run = _Caller(_load_function(handler), load_type(result_type))
        except BaseException as error:
            connection.send_bytes(pack({'error': _describe(error)}))
            return
        connection.send_bytes(pack({'error': ''}))
        while True:
            head, task = unpack(connection.recv_bytes())
            try:
                reply = pack({'error': ''}, run(task, **head))
            except BaseException as error:  # sys.exit() too
                reply = pack({'error': _describe(error)})
            connection.send_bytes(reply)


def _end_with_the_dispatcher(descriptor: int) -> None:
    """Leave a process that kills this whole group once stdin ends, however the dispatcher ends.

    A thread would not do: a handler can hang while it holds the GIL.
    """
    if os.fork() == 0:
        os.close(descriptor)
        os.read(0, 1)
        os.killpg(0, signal.SIGKILL)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)


def _load_function(handler: str) -> Callable[[Any], Any]:
    module_name, _, path = handler.partition(':')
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


class _Caller:
    def __init__(self, function: Callable[[Any], Any], result_kind: type) -> None:
        from rclpy import serialization  # after the fork, which then shares less memory

        self._function, self._result_kind, self._cdr = function, result_kind, serialization
        for name in _COMMON_TYPES:
            load_type(name)

    def __call__(self, data: bytes, type_name: str, may_import: bool) -> bytes:
        kind = load_type(type_name) if may_import else loaded_type(type_name)
        if kind is None:
            raise InputError(f'the task is a {brief(type_name)}; set task_type to it on this UAV')
        task = self._cdr.deserialize_message(data, kind)
        result = self._function(task)
        if not isinstance(result, self._result_kind):
            raise InputError(
                f'it returned {brief(result)}; it must return a {name_of(self._result_kind)}, '
                'or result_type must be changed'
            )
        _inherit_header(task, result)
        return bytes(self._cdr.serialize_message(result))


def _inherit_header(task: Any, result: Any) -> None:
    header = getattr(task, 'header', None)
    if type(header) is loaded_type('std_msgs/Header') and (
        getattr(result, 'header', None) == type(header)()
    ):
        result.header = header


def _describe(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    where = traceback.extract_tb(error.__traceback__)[-1]
    return f'it raised {brief(error, 300)} at {os.path.basename(where.filename)}:{where.lineno}'


if __name__ == '__main__':
    serve(*sys.argv[1:])
