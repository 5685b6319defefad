"""The nodes of `covcomp demo`, as child processes that cannot outlive it."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import IO

from covcomp_ros.dispatch.child_main import end_with_parent
from covcomp_ros.dispatch.child_process import describe_exit
from covcomp_ros.errors import InputError

UAV_COUNT = 50

# The highest domain whose ports are clear of Linux's ephemeral range, and so the least used.
_DOMAIN_ID = 101
_MAX_DOMAIN_ID = 232
_AREA = {'area.polygon': [0.0, 0.0, 10000.0, 0.0, 10000.0, 10000.0, 0.0, 10000.0]}
# Each of these could lead the demo's traffic to other hosts, or demand keys that it lacks.
_NETWORK_VARIABLES = (
    'CYCLONEDDS_URI',
    'FASTDDS_',
    'FASTRTPS_',
    'RMW_FASTRTPS_',
    'ROS_DISCOVERY_SERVER',
    'ROS_LOCALHOST_ONLY',
    'ROS_SECURITY_',
    'ROS_STATIC_PEERS',
    'ROS_SUPER_CLIENT',
)
_PATIENCE_S = 5.0


def isolated(environment: Mapping[str, str], domain_id: int | None) -> dict[str, str]:
    """An environment that keeps ROS on this host, and by default out of the user's domain."""
    if domain_id is None:
        is_taken = environment.get('ROS_DOMAIN_ID', '').strip() == str(_DOMAIN_ID)
        domain_id = _DOMAIN_ID - is_taken
    if not 0 <= domain_id <= _MAX_DOMAIN_ID:
        raise InputError(f'--domain-id is {domain_id}; it must be from 0 to {_MAX_DOMAIN_ID}')
    kept = {
        name: text for name, text in environment.items() if not name.startswith(_NETWORK_VARIABLES)
    }
    if 'zenoh' in kept.get('RMW_IMPLEMENTATION', ''):  # it talks through the user's router
        del kept['RMW_IMPLEMENTATION']
    if kept.get('ROS_DISTRO') == 'humble':  # later releases warn of this variable
        kept['ROS_LOCALHOST_ONLY'] = '1'
    return {**kept, 'ROS_DOMAIN_ID': str(domain_id), 'ROS_AUTOMATIC_DISCOVERY_RANGE': 'LOCALHOST'}


@dataclass(frozen=True)
class DemoNode:
    name: str
    process: 'subprocess.Popen[bytes]'
    log: IO[bytes]

    def why_ended(self) -> str | None:
        """None while it runs."""
        status = self.process.poll()
        if status is None:
            return None
        ending = f'the {self.name} {describe_exit(status)}'
        if status < 0:
            return ending
        self.log.seek(max(self.log.seek(0, os.SEEK_END) - 1000, 0))
        last_words = self.log.read().decode(errors='replace').strip().splitlines()[-1:]
        return '; its last line: '.join([ending, *last_words])


class DemoNodes(list[DemoNode]):
    """The nodes of one swarm. Leaving the ``with`` block ends them."""

    def __init__(self, namespace: str) -> None:
        super().__init__()
        self.namespace = namespace

    def __enter__(self) -> 'DemoNodes':
        return self

    def __exit__(self, *_error: object) -> None:
        for node in self:
            node.process.terminate()
        for node in list(self):
            with suppress(subprocess.TimeoutExpired):
                node.process.wait(_PATIENCE_S)
            self.kill(node)

    def start(
        self,
        kind: str,
        parameters: Mapping[str, object],
        uav: str = '',
        variables: Mapping[str, str] | None = None,
    ) -> DemoNode:
        """Start a 'planner', a 'simulator', or one UAV's 'dispatcher' or 'station'."""
        command = [sys.executable, '-m', f'covcomp_ros.nodes.{kind}', '--ros-args']
        namespace = f'{self.namespace}/{uav}' if uav else self.namespace
        command += ['--disable-external-lib-logs', '-r', f'__ns:={namespace}']
        command += ['-r', '/diagnostics:=diagnostics']
        for name, value in parameters.items():
            command += ['-p', f'{name}:={json.dumps(value)}']
        log = tempfile.TemporaryFile()  # noqa: SIM115
        process = subprocess.Popen(
            command,
            env={**os.environ, **(variables or {})},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,  # so that Ctrl-C reaches only the parent, which ends them
            preexec_fn=partial(end_with_parent, signal.SIGTERM),
        )
        self.append(DemoNode(f'{kind} of {uav}' if uav else kind, process, log))
        return self[-1]

    def start_simulation(
        self, planner: Mapping[str, object] = {}, simulator: Mapping[str, object] = {}
    ) -> None:
        self.start('planner', {**_AREA, **planner})
        self.start('simulator', {**_AREA, 'uav_count': UAV_COUNT, **simulator})

    def kill(self, node: DemoNode) -> None:
        """As a loss of power would."""
        self.remove(node)
        node.process.kill()
        node.process.wait()
        node.log.close()
