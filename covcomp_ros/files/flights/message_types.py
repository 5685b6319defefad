"""Read a bag's messages without ROS. Bags define their own types only since ROS 2 Iron."""

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

from rosbags.interfaces import Connection, MessageDefinitionFormat
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.base import TypesysError

from covcomp_ros.files.flights.px4_layouts import LAYOUTS
from covcomp_ros.tracking.readings import DroppedError

_Read = Callable[[bytes], Any]

_TRACKING = 'motion_capture_tracking_interfaces/msg'
# The types that the planner reads, other than PX4's and those that rosbags knows.
_DEFINITIONS = {
    'geographic_msgs/msg/GeoPoint': 'float64 latitude\nfloat64 longitude\nfloat64 altitude',
    'geographic_msgs/msg/GeoPose': 'GeoPoint position\ngeometry_msgs/Quaternion orientation',
    'geographic_msgs/msg/GeoPoseStamped': 'std_msgs/Header header\nGeoPose pose',
    f'{_TRACKING}/NamedPose': 'string name\ngeometry_msgs/Pose pose',
    f'{_TRACKING}/NamedPoseArray': 'std_msgs/Header header\nNamedPose[] poses',
    'mavros_msgs/msg/State': 'std_msgs/Header header\nbool connected\nbool armed\nbool guided\n'
    'bool manual_input\nstring mode\nuint8 system_status',
    'ardupilot_msgs/msg/Status': 'std_msgs/Header header\nuint8 vehicle_type\nbool armed\n'
    'uint8 mode\nbool flying\nbool external_control\nuint8[] failsafe',
}
_IDL_SEPARATOR = '=' * 80 + '\nIDL: '


def deserialize(raw: bytes, connection: Connection) -> Any:
    """By the first definition that fits: the bag's own, a built-in one, or an installed one."""
    cause = 'the bag does not define that type'
    for read in _readers(connection):
        try:
            return read(raw)
        except Exception as error:  # rosbags raises whatever its generated code runs into
            cause = f'{error!s:.100}'
    package = connection.msgtype.partition('/')[0]
    raise DroppedError(
        'unreadable',
        f'it cannot be read as {connection.msgtype} ({cause}); '
        f'source the workspace with the {package} that it was recorded with',
    )


def _readers(connection: Connection) -> Iterator[_Read]:
    name, definition = connection.msgtype, connection.msgdef
    if definition.data:
        is_idl = definition.format is MessageDefinitionFormat.IDL
        yield from _defined_by(definition.data, name, is_idl)
    if name in _built_in().fielddefs:
        yield partial(_built_in().deserialize_cdr, typename=name)
    yield from (layout.read for layout in LAYOUTS.get(name, ()) if layout.suits(connection.topic))
    yield from _installed(name, os.environ.get('AMENT_PREFIX_PATH', ''))


@cache
def _built_in() -> Any:
    store = get_typestore(Stores.ROS2_HUMBLE)
    for name, definition in _DEFINITIONS.items():
        store.register(get_types_from_msg(definition, name))
    return store


@cache
def _defined_by(definition: str, name: str, is_idl: bool) -> list[_Read]:
    store = get_typestore(Stores.EMPTY)
    try:
        if is_idl:
            first, *others = definition.split(_IDL_SEPARATOR)
            texts = [first, *(text.partition('\n')[2] for text in others)]
            types = [get_types_from_idl(text) for text in texts if text.strip()]
        else:
            types = [get_types_from_msg(definition, name)]
        store.register({key: value for part in types for key, value in part.items()})
    except TypesysError:
        return []
    return [partial(store.deserialize_cdr, typename=name)]


@cache
def _installed(name: str, prefixes: str) -> list[_Read]:
    """This serves types that hold no other types, as PX4's do."""
    for prefix in filter(None, prefixes.split(os.pathsep)):
        with suppress(OSError, ValueError):
            return _defined_by(Path(prefix, 'share', f'{name}.msg').read_text('utf-8'), name, False)
    return []
