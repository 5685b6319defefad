"""What a dispatcher needs of a ``covcomp.assignment/1`` document, checked."""

import dataclasses
from collections.abc import Callable
from typing import Any

from covcomp_ros.errors import InputError, brief
from covcomp_ros.model.json_text import json_object
from covcomp_ros.model.plan import ASSIGNMENT_SCHEMA
from covcomp_ros.settings.limits import MAX_UAVS

MAX_CHARACTERS = 2**20
_MAX_VALIDITY_S = 1e9
# Fractions written with two decimals need not sum to exactly 1.
_SUM_TOLERANCE = 0.05


@dataclasses.dataclass(frozen=True)
class Assignment:
    planner_id: str
    sequence: int
    valid_for_s: float
    name: str
    role: str
    master: str | None
    task_fractions: dict[str, float]
    serves: tuple[str, ...] = ()  # the other masters that this UAV computes for
    uavs_heard: int | None = None  # by its planner; release 1.1 does not say
    slow_heartbeats: bool = False  # all who listen allow for them, from an idle dispatcher
    probes: dict[str, float] = dataclasses.field(default_factory=dict)  # periods in s, by UAV
    tracking: dict[str, Any] | None = None  # the planner's parameters that locate this UAV


def read_assignment(text: str) -> Assignment:
    """Raise InputError unless tasks can be routed by it. Unknown fields are passed over."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f'it has {len(text)} characters, and the limit is {MAX_CHARACTERS}')
    if (document := json_object(text)) is None:
        raise InputError(f'{brief(text)} is not a JSON object')

    def field(name: str, is_valid: Callable[[Any], bool], allowed: str) -> Any:
        if not is_valid(document.get(name)):
            found = brief(document[name]) if name in document else 'missing'
            raise InputError(f'its {name} is {found}; it must be {allowed}')
        return document[name]

    field('schema', lambda schema: schema == ASSIGNMENT_SCHEMA, ASSIGNMENT_SCHEMA)
    roles = ('master', 'worker', 'unassigned')
    role = field('role', lambda role: role in roles, 'one of ' + ', '.join(roles))
    fractions = {}
    if role == 'master':
        allowed = f'1 to {MAX_UAVS} names with fractions that sum to 1'
        fractions = field('task_fractions', _are_fractions, allowed)
    master = document.get('master') if role != 'unassigned' else None
    master = master if _is_name(master) else None
    serves = [master] if master else []
    if document.get('serves') is not None:
        serves = field('serves', _are_names, f'a list of up to {MAX_UAVS} names')
    probes = {}
    if document.get('probes') is not None:
        probes = field('probes', _are_periods, f'up to {MAX_UAVS} names with seconds, from 1')
    return Assignment(
        field('planner_id', _is_name, 'text'),
        field('sequence', lambda sequence: type(sequence) is int, 'a whole number'),
        field('valid_for_s', lambda time_s: _is_up_to(time_s, _MAX_VALIDITY_S), 'seconds, from 0'),
        field('name', _is_name, 'text'),
        role,
        master,
        fractions,
        tuple(name for name in serves if name != document['name']),
        document['uavs_heard'] if type(document.get('uavs_heard')) is int else None,
        document.get('slow_heartbeats') is True,
        {name: period_s for name, period_s in probes.items() if name != document['name']},
        document['tracking'] if isinstance(document.get('tracking'), dict) else None,
    )


def _is_name(value: Any) -> bool:
    return isinstance(value, str) and bool(value)


def _are_names(value: Any) -> bool:
    return isinstance(value, list) and len(value) <= MAX_UAVS and all(map(_is_name, value))


def _is_up_to(value: Any, most: float) -> bool:
    return type(value) in (int, float) and 0 <= value <= most


def _are_periods(value: Any) -> bool:
    return (
        isinstance(value, dict)
        and _are_names(list(value))
        and all(_is_up_to(time_s, _MAX_VALIDITY_S) and time_s >= 1 for time_s in value.values())
    )


def _are_fractions(value: Any) -> bool:
    return (
        isinstance(value, dict)
        and len(value) <= MAX_UAVS
        and all(name and _is_up_to(share, 1 + _SUM_TOLERANCE) for name, share in value.items())
        and abs(sum(value.values()) - 1) <= _SUM_TOLERANCE
    )
