"""Real TCP endpoints on loopback, which are served only when they ask to be, as in a node."""

from contextlib import ExitStack, contextmanager
from threading import Event

from covcomp_ros.dispatch.tcp.endpoint import Endpoint
from support.ros_process import PATIENCE_S


class Loopback:
    def __init__(self, stack):
        self._stack, self._woken = stack, Event()

    def endpoint(self, limit_bytes=2**24, port=0):
        endpoint = Endpoint(port, True, limit_bytes, self._woken.set)
        self._stack.callback(endpoint.close)
        return endpoint

    def wait_for(self, condition, serve):
        while not (value := condition()):
            assert self._woken.wait(PATIENCE_S), 'no endpoint has anything to do'
            self._woken.clear()
            serve()
        return value


@contextmanager
def loopback():
    with ExitStack() as stack:
        yield Loopback(stack)
