"""Serialised messages as values that JSON can hold."""

import math
from array import array
from typing import Any

import numpy as np
from rclpy.serialization import deserialize_message
from std_msgs.msg import String


def decode_result(kind: type, serialized: bytes) -> Any:
    """The text of a String, and any other message as a dict. None if the bytes are no message."""
    try:
        message = deserialize_message(serialized, kind)
    except (ValueError, RuntimeError):  # they may come from another UAV
        return None
    return message.data if kind is String else _plain(message)


def text_of(serialized: bytes) -> str:
    """Of a String. Empty if the bytes are none."""
    return decode_result(String, serialized) or ''


def _plain(value: Any) -> Any:
    if hasattr(value, 'get_fields_and_field_types'):
        return {name: _plain(getattr(value, name)) for name in value.get_fields_and_field_types()}
    if isinstance(value, array | np.ndarray):
        value = value.tolist()
        if not value or isinstance(value[0], int):
            return value
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, bytes):  # one octet
        return ord(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value
