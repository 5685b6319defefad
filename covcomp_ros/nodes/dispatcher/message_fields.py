"""Give each field of a result the exact Python type that ROS serialises.

Since Iron, rclpy checks none by default. It takes the memory of an int or a NumPy scalar for a
float's, anything but ``True`` for false, and a short array for one of the full length.
"""

import struct
from array import array
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
from rosidl_parser import definition as idl

from covcomp_ros.errors import InputError, brief
from covcomp_ros.nodes.dispatcher.message_types import load_type

# The struct module's codes, which know each type's range.
_TYPE_NAMES = 'float double int8 int16 int32 int64 uint8 uint16 uint32 uint64 octet'
_CODES = {name: f'<{code}' for name, code in zip(_TYPE_NAMES.split(), 'fdbhiqBHIQB', strict=True)}
_MISFITS = (TypeError, ValueError, OverflowError, RuntimeError, struct.error)


def convert_fields(message: Any) -> None:
    """In place. A value that its field cannot hold raises InputError, which names the field."""
    _convert_message(message, _fields_of(type(message)), '')


def _fields_of(kind: Any) -> list[tuple[str, Any]]:
    return list(zip(kind.get_fields_and_field_types(), kind.SLOT_TYPES, strict=True))


@cache
def _fields_of_named(package: str, name: str) -> list[tuple[str, Any]]:
    return _fields_of(load_type(f'{package}/{name}'))


def _convert_message(message: Any, fields: list[tuple[str, Any]], prefix: str) -> None:
    for name, slot in fields:
        value = getattr(message, name)
        converted = _converted(value, slot, prefix + name)
        if converted is not value:
            setattr(message, name, converted)


def _converted(value: Any, slot: Any, path: str) -> Any:
    try:
        if isinstance(slot, idl.BasicType):
            return _basic(value, slot.typename)
        if isinstance(slot, idl.NamespacedType):
            _convert_message(value, _fields_of_named(slot.namespaces[0], slot.name), f'{path}.')
            return value
        if isinstance(slot, idl.AbstractNestedType):
            return _sequence(value, slot, path)
        if isinstance(value, str) and _fits(len(value), slot):
            value.encode()  # refuses half of a surrogate pair
            return value
    except InputError:
        raise
    except (*_MISFITS, AttributeError):
        pass
    raise InputError(f'the field {path} of its result is {brief(value)}; it must be {_named(slot)}')


def _basic(value: Any, type_name: str) -> Any:
    if type_name in ('char', 'wchar') or (type_name == 'octet' and isinstance(value, bytes)):
        ord(value)  # refuses any length but 1
        return value
    # A scalar of NumPy or PyTorch, or an array of one number.
    number = value.item() if hasattr(value, 'item') else value
    if type_name in ('float', 'double', 'long double'):
        struct.pack(_CODES.get(type_name, '<d'), number)
        return float(number)
    if number != int(number) or (type_name == 'boolean' and number not in (0, 1)):
        raise ValueError
    if type_name == 'boolean':
        return bool(number)
    packed = struct.pack(_CODES[type_name], int(number))
    return packed if type_name == 'octet' else int(number)


def _sequence(values: Iterable[Any], slot: Any, path: str) -> Any:
    # The setter of a field of numbers has converted them already.
    is_numeric = getattr(slot.value_type, 'typename', 'octet') in _CODES.keys() - {'octet'}
    if isinstance(values, str):
        raise TypeError
    if is_numeric and isinstance(values, array):
        items: Any = values
    elif is_numeric and isinstance(values, np.ndarray):
        items = values.ravel()  # row by row, also of a transposed matrix
    else:
        items = [
            _converted(item, slot.value_type, f'{path}[{index}]')
            for index, item in enumerate(values)
        ]
    if not _fits(len(items), slot):
        raise ValueError
    return items


def _fits(length: int, slot: Any) -> bool:
    if isinstance(slot, idl.Array):
        return bool(length == slot.size)
    return bool(length <= getattr(slot, 'maximum_size', length))


def _named(slot: Any) -> str:
    if isinstance(slot, idl.BasicType):
        return f'a value that a {slot.typename} can hold'
    if isinstance(slot, idl.NamespacedType):
        return f'a {slot.namespaces[0]}/{slot.name}'
    if isinstance(slot, idl.Array):
        return f'a list of {slot.size}'
    limit = f' of at most {slot.maximum_size}' if slot.has_maximum_size() else ''
    return f'a list{limit}' if isinstance(slot, idl.AbstractSequence) else f'a str{limit}'
