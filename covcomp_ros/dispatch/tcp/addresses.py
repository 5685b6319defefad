"""Which IPv4 addresses a host offers, and which of another's are worth calling."""

import socket
from collections.abc import Sequence

import psutil

LOOPBACK = '127.0.0.1'
MAX_ADDRESSES = 16


def own_addresses() -> list[str]:
    """Those that another host might reach. They are looked up anew, since radios come and go."""
    interfaces = psutil.net_if_stats()
    return [
        entry.address
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if entry.family == socket.AF_INET and not _is_loopback(entry.address)
        # An alias such as eth0:1 may have no entry of its own.
        if name not in interfaces or interfaces[name].isup
    ]


def worth_calling(offered: Sequence[str], own: Sequence[str], is_local_only: bool) -> list[str]:
    """An address that both hosts have, as of Docker's bridge, would lead back to this one."""
    foreign = [address for address in offered if address not in own and not _is_loopback(address)]
    if not foreign:
        return [LOOPBACK]
    return [] if is_local_only else foreign[:MAX_ADDRESSES]


def _is_loopback(address: str) -> bool:
    return address.startswith('127.')
