"""Keep each test's DDS traffic on this machine, and apart from every other test's."""

import fcntl
import os
import platform
import socket
import tempfile
import time
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import pytest

from covcomp_ros.nodes.local_discovery import discovery_ports

_DOMAINS = range(60, 101)


def require_rclpy():
    """Skip where ROS has no wheels. On x86_64 it has, so a missing rclpy is a failure."""
    if find_spec('rclpy') is not None:
        return
    if platform.system() == 'Linux' and platform.machine() == 'x86_64':
        pytest.fail('rclpy is missing; run the tests with `make test`', pytrace=False)
    pytest.skip(f'rclpy is missing, and has no wheels for {platform.machine()}')


def local_environment(domain_id):
    """The variables that put a process in this domain, on 127.0.0.1 only."""
    variables = {'ROS_DOMAIN_ID': str(domain_id), 'ROS_AUTOMATIC_DISCOVERY_RANGE': 'LOCALHOST'}
    if os.environ.get('ROS_DISTRO') == 'humble':
        variables['ROS_LOCALHOST_ONLY'] = '1'
    return {**variables, 'ROS_STATIC_PEERS': ''}


@contextmanager
def free_domain():
    """Hold a domain that no concurrent test run has, and no other ROS process of this host uses."""
    locks = Path(tempfile.gettempdir()) / f'covcomp_ros_domains_{os.getuid()}'
    locks.mkdir(exist_ok=True)
    # Start at a different one each time, so that a domain rests between tests.
    first = time.monotonic_ns() // 1000
    for step in range(len(_DOMAINS)):
        domain_id = _DOMAINS[(first + step) % len(_DOMAINS)]
        with open(locks / str(domain_id), 'w') as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            if is_unused(domain_id):
                yield domain_id
                return
    raise RuntimeError(f'every ROS domain in {_DOMAINS} is in use')


def is_unused(domain_id):
    """Whether DDS holds none of the domain's discovery ports, its multicast one included."""
    ports = discovery_ports(domain_id)
    for port in (ports[0] - 10, *ports):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            try:
                probe.bind(('127.0.0.1', port))
            except OSError:
                return False
    return True
