"""Let a node find every ROS process of its host under localhost discovery.

There, Fast DDS announces a process only to the ports of the host's first 32. Two that start later
never meet, and nothing says so. A profile that lists the remaining ports cures that.
"""

import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import PackageNotFoundError, version
from xml.dom import minidom
from xml.parsers.expat import ExpatError

# Fast DDS 3 reads the first, and Fast DDS 2 the second.
_PROFILE_VARIABLES = ('FASTDDS_DEFAULT_PROFILES_FILE', 'FASTRTPS_DEFAULT_PROFILES_FILE')
_ALREADY_ANNOUNCED = 32
_EMPTY_PROFILES = '<profiles xmlns="http://www.eprosima.com"/>'


def discovery_ports(domain_id: int) -> range:
    """One for each of the 120 processes that fit into a domain, by the RTPS standard's formula."""
    return range(7410 + 250 * domain_id, min(7650 + 250 * domain_id, 65536), 2)


def is_localhost_only(environment: Mapping[str, str]) -> bool:
    """Whether the user has told ROS to keep other hosts out."""
    return (
        environment.get('ROS_AUTOMATIC_DISCOVERY_RANGE') in ('LOCALHOST', 'OFF')
        or environment.get('ROS_LOCALHOST_ONLY') == '1'
    )


@contextmanager
def whole_host_discovered() -> Iterator[None]:
    """Nodes made within this use the user's Fast DDS profiles, with the remaining ports added."""
    with ExitStack() as stack:
        if profiles := _widened_profiles(os.environ):
            # Without a writable temporary folder, the node still serves up to 32 processes.
            with suppress(OSError):
                file = stack.enter_context(tempfile.NamedTemporaryFile(suffix='_covcomp_dds.xml'))
                file.write(profiles)
                file.flush()
                for name in _PROFILE_VARIABLES:
                    stack.callback(_set_variable, name, os.environ.get(name))
                    _set_variable(name, None)
                os.environ[_profile_variable()] = file.name
        yield


def _profile_variable() -> str:
    """Fast DDS 3 came with Kilted's rclpy 9. There, the old variable only works with a warning."""
    with suppress(PackageNotFoundError):
        if int(version('rclpy').partition('.')[0]) >= 9:
            return _PROFILE_VARIABLES[0]
    return _PROFILE_VARIABLES[1]


def _widened_profiles(environment: Mapping[str, str]) -> bytes | None:
    """None where nothing needs to change, or where ROS will itself report a bad setting."""
    is_off = environment.get('ROS_AUTOMATIC_DISCOVERY_RANGE') == 'OFF'
    is_local = is_localhost_only(environment) and not is_off
    # Humble discovers by multicast on the loopback interface, which has no such limit.
    is_humble = environment.get('ROS_DISTRO') == 'humble'
    if not is_local or is_humble or environment.get('ROS_DISCOVERY_SERVER'):
        return None
    own_file = next(filter(None, map(environment.get, _PROFILE_VARIABLES)), None)
    try:
        ports = discovery_ports(int(environment.get('ROS_DOMAIN_ID') or 0))
        document = minidom.parse(own_file) if own_file else minidom.parseString(_EMPTY_PROFILES)
    except (ValueError, OSError, ExpatError):
        return None
    builtin = _child(_child(_default_participant(document), 'rtps'), 'builtin')
    peers = _child(builtin, 'initialPeersList')
    for port in ports[_ALREADY_ANNOUNCED:]:
        address = f'<address>127.0.0.1</address><port>{port}</port>'
        peers.appendChild(_element(f'<locator><udpv4>{address}</udpv4></locator>'))
    # By default, Fast DDS stops looking for a free port after 100 that are taken.
    if not builtin.getElementsByTagName('mutation_tries'):
        builtin.appendChild(_element(f'<mutation_tries>{len(ports)}</mutation_tries>'))
    return document.toxml('utf-8')


def _default_participant(document: minidom.Document) -> minidom.Element:
    for participant in document.getElementsByTagName('participant'):
        if participant.getAttribute('is_default_profile') == 'true':
            return participant
    root = document.documentElement
    assert root is not None
    profiles = root if root.tagName == 'profiles' else _child(root, 'profiles')
    return profiles.appendChild(
        _element('<participant profile_name="covcomp_localhost" is_default_profile="true"/>')
    )


def _child(parent: minidom.Element, tag: str) -> minidom.Element:
    """The child with this tag, which is added if there is none."""
    for child in parent.getElementsByTagName(tag):
        if child.parentNode is parent:
            return child
    return parent.appendChild(_element(f'<{tag}/>'))


def _element(text: str) -> minidom.Element:
    element = minidom.parseString(text).documentElement
    assert element is not None
    return element


def _set_variable(name: str, value: str | None) -> None:
    if value is None:
        os.environ.pop(name, None)
    else:
        os.environ[name] = value
