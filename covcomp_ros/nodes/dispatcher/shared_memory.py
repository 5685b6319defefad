"""Room for whole frames on their way to a node that subscribes best-effort.

Fast DDS writes a message into the sender's shared memory, where one of over 0.5 MiB overwrites its
own start. So the dispatcher takes more, and the node needs no change.
"""

import os
import shutil
from contextlib import suppress
from xml.dom import minidom
from xml.parsers.expat import ExpatError

from rclpy.utilities import get_rmw_implementation_identifier

from covcomp_ros.nodes.dds_profiles import child, element, read_profiles

_USUAL_BYTES, _LARGE_BYTES = 2**19, 2**25  # the second holds a raw 4K frame


def enlarge_shared_memory(rtps: minidom.Element) -> None:
    """Unless the user has chosen the transports. The first of its kind is the one that sends."""
    is_chosen = rtps.getElementsByTagName('userTransports')
    if is_chosen or os.environ.get('FASTDDS_BUILTIN_TRANSPORTS'):
        return
    if shutil.disk_usage('/dev/shm').free < 1.5 * _LARGE_BYTES:
        return
    name = '<transport_id>covcomp_frames</transport_id>'
    kind = f'<type>SHM</type><segment_size>{_LARGE_BYTES}</segment_size>'
    profiles = rtps.parentNode.parentNode  # type: ignore[union-attr]
    assert isinstance(profiles, minidom.Element)
    descriptors = child(profiles, 'transport_descriptors')
    descriptors.appendChild(element(f'<transport_descriptor>{name}{kind}</transport_descriptor>'))
    profiles.insertBefore(profiles.removeChild(descriptors), profiles.firstChild)  # type: ignore[arg-type]
    child(rtps, 'userTransports').appendChild(element(name))


def largest_safe_bytes() -> int:
    """Of a best-effort message from this process. Other middlewares lose large ones too."""
    with suppress(OSError, ExpatError, ValueError):
        if 'fastrtps' in get_rmw_implementation_identifier():
            for size in read_profiles().getElementsByTagName('segment_size'):
                return int(getattr(size.firstChild, 'data', ''))
    return _USUAL_BYTES
