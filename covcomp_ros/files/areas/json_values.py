"""JSON from a file, and values in it that must have a certain type."""

import json
from collections.abc import Sequence
from typing import Any

from covcomp_ros.errors import InputError, brief


def parse(text: str) -> dict[str, Any]:
    try:
        return as_object(json.loads(text), 'the file')
    except json.JSONDecodeError as error:
        cause = f'{error.msg} in line {error.lineno}, column {error.colno}'
    except RecursionError:
        cause = 'it is nested too deeply'
    except InputError:
        raise
    except ValueError:
        cause = 'a number is too long'
    raise InputError(f'not valid JSON ({cause}); export the file again')


def as_object(value: Any, what: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise malformed(value, what, 'a JSON object')
    return value


def as_list(value: Any, what: str) -> Sequence[Any]:
    if not isinstance(value, list | tuple):
        raise malformed(value, what, 'a list')
    return value


def as_pair(value: Any) -> Sequence[Any]:
    """A corner without its altitude."""
    if not isinstance(value, list | tuple) or not 2 <= len(value) <= 4:
        raise malformed(value, 'a corner', 'two numbers and optionally an altitude')
    return value[:2]


def malformed(value: Any, what: str, expected: str) -> InputError:
    found = 'missing' if value is None else brief(value)
    return InputError(f'{what} is {found}, and must be {expected}; export the file again')
