"""The life of a node's process. Imports without ROS, and quickly."""

import os
import re
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.metadata import distributions
from importlib.util import find_spec
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from covcomp_ros.errors import InputError, brief
from covcomp_ros.nodes.clock_steps import waking_on_clock_steps
from covcomp_ros.nodes.local_discovery import whole_host_discovered

if TYPE_CHECKING:
    from rclpy.node import Node

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
# Python handles a signal only once the executor's wait returns.
_LONGEST_WAIT_S = 0.2
# What to do when ROS refuses to start, by a pattern of its message.
_CURES = {
    'Sequence should be of same type': (
        'ROS refuses a list that mixes types, so write 1.0 for 1 beside floats'
    ),
    r'initialize logging|\.log for writing': 'set ROS_LOG_DIR to a folder that you may write to',
    'SECURITY ERROR': (
        'check ROS_SECURITY_KEYSTORE, and name one of its enclaves with --ros-args --enclave'
    ),
    'security libraries': 'SROS 2 needs an installed ROS, since the wheels lack DDS security',
}


def run_node(program: str, maker: str) -> int:
    """Spin a node until SIGINT or SIGTERM, and return the exit status.

    ``maker`` builds the node, and is spelt module:name, since it can be imported only once ROS is
    known to be there. An InputError is printed as one line, with status 2. Kilted calls
    ``destroy_node`` again at shutdown, even on a half-built node.
    """
    stop_requested = catch_signals(*STOP_SIGNALS)
    try:
        with ros_started():
            _spin(resolve_name(maker)(), until=stop_requested)
    except InputError as error:
        print(f'{program}: {error}', file=sys.stderr)
        return 2
    finally:
        # `ros2 launch` passes on the Ctrl-C that the terminal has already delivered.
        for number in STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
    return 0


def catch_signals(*numbers: int) -> Callable[[], bool]:
    """What is returned tells whether one of them has come."""
    received: list[int] = []
    for number in numbers:
        signal.signal(number, lambda caught, _frame: received.append(caught))
    return lambda: bool(received)


def require_ros() -> None:
    """Raise InputError, with what to install, where there is no usable ROS."""
    if find_spec('rclpy') is None:
        raise InputError(
            'this needs ROS 2, and rclpy is not installed; source your ROS setup.bash, '
            'or run pip install ".[ros]" in the covcomp_ros checkout'
        )
    if lacks_middleware():
        raise InputError(
            f'RMW_IMPLEMENTATION is {brief(os.environ["RMW_IMPLEMENTATION"])}, but the pip wheels '
            'of ROS have only Fast DDS; unset it, or use an installed ROS with that middleware'
        )


def lacks_middleware() -> bool:
    """Whether the wheels cannot give the one asked for. Loading them would end the process."""
    is_usual = os.environ.get('RMW_IMPLEMENTATION', '') in ('', 'rmw_fastrtps_cpp')
    if is_usual or not any(distributions(name='ros-rclpy')):
        return False
    trial = [sys.executable, '-c', 'import rclpy.impl.implementation_singleton']
    return b'RMW implementation' in subprocess.run(trial, capture_output=True, check=False).stderr


@contextmanager
def ros_started(arguments: list[str] | None = None) -> Iterator[None]:
    """Initialise rclpy from these arguments, or the process's own. Signals stay with Python."""
    require_ros()
    import rclpy
    from rclpy.exceptions import ParameterException
    from rclpy.signals import SignalHandlerOptions

    try:
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(_explain_refusal(error)) from None
    try:
        with whole_host_discovered():
            yield
    except ParameterException as error:  # from ROS's own parameters, such as use_sim_time
        raise InputError(str(error)) from None
    except RuntimeError as error:
        if 'error creating node' not in str(error):
            raise
        raise InputError(_explain_refusal(error)) from None
    finally:
        rclpy.try_shutdown()


def _spin(node: 'Node', until: Callable[[], bool]) -> None:
    from rclpy.executors import SingleThreadedExecutor

    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        with waking_on_clock_steps(executor.wake):
            while not until():
                executor.spin_once(timeout_sec=_LONGEST_WAIT_S)
    finally:
        executor.shutdown()
        node.destroy_node()


def _explain_refusal(error: RuntimeError) -> str:
    if type(error).__name__ == 'UnknownROSArgsError':
        return f'unknown ROS arguments {error}; set a parameter with -p name:=value'
    cause = re.sub(r', at \S+:\d+|^failed to initialize rcl: ', '', ' '.join(str(error).split()))
    return '; '.join([cause, *(cure for sign, cure in _CURES.items() if re.search(sign, cause))])
