"""The JSON documents as messages of the optional package covcomp_msgs, field for field."""

import math
import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from rclpy.type_support import check_for_type_support

from covcomp_ros.nodes.planner.topic_subscription import load_type

PLAN, ASSIGNMENT = 'covcomp_msgs/msg/Plan', 'covcomp_msgs/msg/Assignment'
_NESTED = re.compile(r'(sequence<)?covcomp_msgs/(\w+)')


def is_installed(warn: Callable[[str], object]) -> bool:
    try:
        check_for_type_support(load_type(PLAN))
    except ImportError:
        return False
    except Exception as error:  # its Python files were found, but not its libraries
        warn(f'publishing no typed messages; rebuild and source covcomp_msgs: {error!r:.200}')
        return False
    return True


def as_message(type_name: str, document: Mapping[str, Any]) -> Any:
    """A null or absent number becomes NaN. Any other such field stays empty."""
    message_type, fields = _layout(type_name)
    message = message_type()
    for field, kind, nested, is_list in fields:
        value = document.get(field)
        if kind == 'double':
            value = math.nan if value is None else float(value)
        elif value is None:
            continue
        elif is_list:
            value = [as_message(nested, item) for item in _as_documents(value)]
        elif nested:
            value = as_message(nested, value)
        elif isinstance(value, list):
            value = list(map(float, value))
        setattr(message, field, value)
    return message


@cache
def _layout(type_name: str) -> tuple[Any, list[tuple[str, str, str, bool]]]:
    """The class, and each field's name, type, message type if any, and whether it lists those."""
    message_type, fields = load_type(type_name), []
    for field, kind in message_type.get_fields_and_field_types().items():
        match = _NESTED.match(kind)
        nested = f'covcomp_msgs/msg/{match[2]}' if match else ''
        fields.append((field, kind, nested, bool(match and match[1])))
    return message_type, fields


def _as_documents(items: Any) -> list[Mapping[str, Any]]:
    """ROS has neither mappings nor lists of lists, so each entry becomes a message."""
    if isinstance(items, Mapping):
        return [{'name': name, 'fraction': fraction} for name, fraction in items.items()]
    return [item if isinstance(item, Mapping) else {'corners': item} for item in items]
