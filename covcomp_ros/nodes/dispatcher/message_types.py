"""Message classes by name, and the header of a message that is still serialised."""

import struct
import sys
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from covcomp_ros.errors import InputError, brief


def load_type(name: str) -> type:
    """The class for ``package/msg/Name`` or ``package/Name``. Only ROS messages are imported."""
    package, message = name.partition('/')[0], name.rpartition('/')[2]
    with suppress(ImportError, ValueError):
        if _is_generated(package, message):
            import_module(f'{package}.msg')
    if kind := loaded_type(name):
        return kind
    raise InputError(
        f'{brief(name)}, which is not installed; it must be a message type from a package '
        'that is sourced here'
    )


def loaded_type(name: str) -> type | None:
    """The class, if this process has imported its package already."""
    module = sys.modules.get(f'{name.partition("/")[0]}.msg')
    kind = vars(module).get(name.rpartition('/')[2]) if module else None
    return kind if hasattr(kind, 'get_fields_and_field_types') else None


def name_of(kind: type) -> str:
    return f'{kind.__module__.partition(".")[0]}/msg/{kind.__name__}'


def peek_header(kind: Any, serialized: bytes) -> tuple[list[int], str] | None:
    """The stamp and frame_id of a message that opens with a Header, read from its CDR bytes."""
    if next(iter(kind.get_fields_and_field_types().values()), '') != 'std_msgs/Header':
        return None
    try:
        order = '<' if serialized[1] & 1 else '>'
        seconds, nanoseconds, length = struct.unpack_from(f'{order}iII', serialized, 4)
    except (IndexError, struct.error):
        return None
    frame_id = serialized[16 : 16 + min(length, 1000)].partition(b'\0')[0]
    return [seconds, nanoseconds], frame_id.decode(errors='replace')


def _is_generated(package: str, message: str) -> bool:
    """Whether rosidl has made that module. None of it runs, for a name may be from the network."""
    spec = find_spec(package) if package.isidentifier() else None
    folders = (spec and spec.submodule_search_locations) or []
    modules = (path.stem for folder in folders for path in Path(folder, 'msg').glob('_*.py'))
    return any(module.replace('_', '') == message.replace('_', '').lower() for module in modules)
