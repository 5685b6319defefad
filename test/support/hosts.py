"""Separate hosts on one machine: network namespaces, joined by a bridge in a namespace of its own.

Nothing touches the machine's own network. A namespace lives as long as the process that holds it,
and that process ends with the test run, however the run ends.
"""

import os
import shutil
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

# Discovery is by multicast, as on a real network.
DDS_OVER_THE_BRIDGE = {'ROS_AUTOMATIC_DISCOVERY_RANGE': 'SUBNET', 'ROS_LOCALHOST_ONLY': ''}
_TOOLS = {'ip': 'iproute2', 'nft': 'nftables', 'unshare': 'util-linux', 'nsenter': 'util-linux'}
_PROBE = 'ip link add probe type bridge && ip link add type veth && nft add table inet probe'


class Host:
    def __init__(self, holder):
        self.pid = holder.pid
        self.switch = self.port = self.address = None

    def command(self, command):
        """A command that runs on this host."""
        return [
            'nsenter',
            f'--target={self.pid}',
            '--net',
            '--mount',
            f'--wd={os.getcwd()}',
            *command,
        ]

    def run(self, line, text=None):
        command = self.command(line.split())
        return subprocess.run(command, input=text, text=True, check=True, stdout=subprocess.PIPE)

    def lose_packets(self, percent):
        """Drop this share of what arrives over the link. At 100, nothing leaves either."""
        is_cut = percent == 100
        chance = '' if is_cut else f'numgen random mod 100 < {percent}'
        rules = f"""
            flush ruleset
            table inet faults {{
                chain arriving {{
                    type filter hook prerouting priority 0;
                    iifname eth0 {chance} counter drop
                }}
                chain leaving {{
                    type filter hook postrouting priority 0;
                    {'oifname eth0 drop' if is_cut else ''}
                }}
            }}
        """
        self.run('nft -f -', rules)

    def limit_rate(self, mbit_per_s):
        """Of the link towards this host, which then has a queue of 100 ms. None lifts the limit."""
        queue = _queue_of(mbit_per_s) if mbit_per_s else 'pfifo'
        self.switch.run(f'tc qdisc replace dev {self.port} root {queue}')

    def refuse_tcp(self, is_refusing=True):
        """A firewall that lets no TCP connection in, and does not say so."""
        rule = 'iifname eth0 tcp flags & (syn | ack) == syn drop' if is_refusing else ''
        chain = f'chain arriving {{ type filter hook input priority 0; {rule}\n}}'
        self.run(
            'nft -f -',
            f'add table inet wall; delete table inet wall; table inet wall {{ {chain}\n}}',
        )

    def sent_bytes(self):
        """All that it has put on its link, headers included."""
        return int(Path(f'/proc/{self.pid}/net/dev').read_text().split('eth0:')[1].split()[8])

    def dropped_packets(self):
        words = self.run('nft list chain inet faults arriving').stdout.split()
        return int(words[words.index('packets') + 1])


@contextmanager
def bridged_hosts(count):
    """Yield hosts that reach each other and nothing else, or skip the test with the reason."""
    _require_tools_and_rights()
    with ExitStack() as stack:
        switch, *hosts = (stack.enter_context(_new_host()) for _ in range(count + 1))
        switch.run('ip link add name switch up type bridge mcast_snooping 0')
        for number, host in enumerate(hosts, start=1):
            switch.run(f'ip link add port{number} type veth peer name eth0 netns {host.pid}')
            switch.run(f'ip link set port{number} master switch up')
            host.switch, host.port, host.address = switch, f'port{number}', f'10.77.0.{number}'
            host.run(f'ip address add {host.address}/24 dev eth0')
            host.run('ip link set lo up')
            # Or TCP would cross the link in packets of 64 kB, each lost or counted as one.
            host.run('ip link set eth0 up gso_max_segs 1')
            # Ubuntu's way of sharing a link, whatever this kernel's is.
            host.run('ip route replace 10.77.0.0/24 dev eth0 congctl cubic')
            host.run('ip route add 224.0.0.0/4 dev eth0')
        yield hosts


def share_channel(hosts, mbit_per_s):
    """All that these hosts send goes through one queue, as if they took turns on the air."""
    switch = hosts[0].switch
    switch.run('ip link add air up type ifb')
    switch.run(f'tc qdisc replace dev air root {_queue_of(mbit_per_s)}')
    for host in hosts:
        switch.run(f'tc qdisc add dev {host.port} ingress')
        action = 'action mirred egress redirect dev air'
        switch.run(f'tc filter add dev {host.port} ingress u32 match u32 0 0 {action}')


def _queue_of(mbit_per_s):
    return f'tbf rate {mbit_per_s}mbit burst 16kb latency 100ms'


def _require_tools_and_rights():
    for tool, package in _TOOLS.items():
        if not shutil.which(tool):
            pytest.skip(f'{tool} is missing; install {package}')
    probe = subprocess.run(['unshare', '--net', 'sh', '-c', _PROBE], capture_output=True, text=True)
    if probe.returncode:
        pytest.skip(f'bridged network namespaces need root: {probe.stderr.strip()}')


@contextmanager
def _new_host():
    # With shared memory in common, DDS could bypass the links.
    script = 'mount -t tmpfs tmpfs /dev/shm && echo ready && exec cat'
    command = ['unshare', '--net', '--mount', 'sh', '-c', script]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline() == b'ready\n'
        yield Host(holder)
