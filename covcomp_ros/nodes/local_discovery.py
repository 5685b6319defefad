"""Let a node find every ROS process of its host under localhost discovery.

There, Fast DDS announces a process only to the ports of the host's first 32. Two that start later
never meet, and nothing says so. A profile that lists the remaining ports cures that.
"""

import os
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from xml.dom import minidom

from covcomp_ros.nodes.dds_profiles import child, edited_profiles, element

_ALREADY_ANNOUNCED = 32


def discovery_ports(domain_id: int) -> range:
    """One for each of the 120 processes that fit into a domain, by the RTPS standard's formula."""
    return range(7410 + 250 * domain_id, min(7650 + 250 * domain_id, 65536), 2)


def is_localhost_only(environment: Mapping[str, str]) -> bool:
    """Whether the user has told ROS to keep other hosts out."""
    return (
        environment.get('ROS_AUTOMATIC_DISCOVERY_RANGE') in ('LOCALHOST', 'OFF')
        or environment.get('ROS_LOCALHOST_ONLY') == '1'
    )


def whole_host_discovered() -> AbstractContextManager[None]:
    """Nodes made within this use the user's Fast DDS profiles, with the remaining ports added."""
    is_off = os.environ.get('ROS_AUTOMATIC_DISCOVERY_RANGE') == 'OFF'
    is_local = is_localhost_only(os.environ) and not is_off
    # Humble discovers by multicast on the loopback interface, which has no such limit.
    is_humble = os.environ.get('ROS_DISTRO') == 'humble'
    if not is_local or is_humble or os.environ.get('ROS_DISCOVERY_SERVER'):
        return nullcontext()
    return edited_profiles(_add_remaining_ports)


def _add_remaining_ports(rtps: minidom.Element) -> None:
    ports = discovery_ports(int(os.environ.get('ROS_DOMAIN_ID') or 0))
    builtin = child(rtps, 'builtin')
    peers = child(builtin, 'initialPeersList')
    for port in ports[_ALREADY_ANNOUNCED:]:
        address = f'<address>127.0.0.1</address><port>{port}</port>'
        peers.appendChild(element(f'<locator><udpv4>{address}</udpv4></locator>'))
    # By default, Fast DDS stops looking for a free port after 100 that are taken.
    if not builtin.getElementsByTagName('mutation_tries'):
        builtin.appendChild(element(f'<mutation_tries>{len(ports)}</mutation_tries>'))
