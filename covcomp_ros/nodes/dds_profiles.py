"""Change Fast DDS's settings for this process, on top of the user's own profiles."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import PackageNotFoundError, version
from xml.dom import minidom
from xml.parsers.expat import ExpatError

# Fast DDS 3 reads the first, and Fast DDS 2 the second.
_PROFILE_VARIABLES = ('FASTDDS_DEFAULT_PROFILES_FILE', 'FASTRTPS_DEFAULT_PROFILES_FILE')
_EMPTY_PROFILES = '<profiles xmlns="http://www.eprosima.com"/>'


def read_profiles() -> minidom.Document:
    """Those in force. Raises OSError or ExpatError for a file that ROS will itself report."""
    names = _profile_variable(), *_PROFILE_VARIABLES
    own_file = next(filter(None, map(os.environ.get, names)), None)
    return minidom.parse(own_file) if own_file else minidom.parseString(_EMPTY_PROFILES)


@contextmanager
def edited_profiles(edit: Callable[[minidom.Element], None]) -> Iterator[None]:
    """For nodes made within this. ``edit`` gets the default participant's ``rtps`` element.

    Without a writable temporary folder, nothing changes.
    """
    with ExitStack() as stack:
        with suppress(ValueError, OSError, ExpatError):
            document = read_profiles()
            edit(child(_default_participant(document), 'rtps'))
            file = stack.enter_context(tempfile.NamedTemporaryFile(suffix='_covcomp_dds.xml'))
            file.write(document.toxml('utf-8'))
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


def _default_participant(document: minidom.Document) -> minidom.Element:
    for participant in document.getElementsByTagName('participant'):
        if participant.getAttribute('is_default_profile') == 'true':
            return participant
    root = document.documentElement
    assert root is not None
    profiles = root if root.tagName == 'profiles' else child(root, 'profiles')
    return profiles.appendChild(
        element('<participant profile_name="covcomp" is_default_profile="true"/>')
    )


def child(parent: minidom.Element, tag: str) -> minidom.Element:
    """The child with this tag, which is added if there is none."""
    for child in parent.getElementsByTagName(tag):
        if child.parentNode is parent:
            return child
    return parent.appendChild(element(f'<{tag}/>'))


def element(text: str) -> minidom.Element:
    root = minidom.parseString(text).documentElement
    assert root is not None
    return root


def _set_variable(name: str, value: str | None) -> None:
    if value is None:
        os.environ.pop(name, None)
    else:
        os.environ[name] = value
