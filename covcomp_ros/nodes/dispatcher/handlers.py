"""The two kinds of handler: a function in a child process, and an existing node."""

import time
from collections.abc import Callable
from functools import partial

from rclpy.node import Node

from covcomp_ros.dispatch.child_process import ChildProcess
from covcomp_ros.dispatch.handler_queue import HandlerQueue
from covcomp_ros.dispatch.node_handler import NodeHandler
from covcomp_ros.nodes.dispatcher.handler_function import load_function
from covcomp_ros.nodes.dispatcher.node_link import TopicLink
from covcomp_ros.settings.dispatcher import DispatcherSettings


def make_handler_queue(
    node: Node,
    settings: DispatcherSettings,
    wake: Callable[[], None],
    on_fault: Callable[[str, str], object],
) -> HandlerQueue:
    """``wake`` is called, from any thread, when the queue needs tending."""
    if function := settings['handler']:
        load = partial(load_function, function, settings['result_type'], node.get_namespace())
        start = partial(ChildProcess, 'covcomp_handler', load, wake)
        return HandlerQueue(settings, start, on_fault, time.monotonic())
    link = TopicLink(node, settings, wake, on_fault)
    return NodeHandler(link, settings, time.monotonic, on_fault).queue
