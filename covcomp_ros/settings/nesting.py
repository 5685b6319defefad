"""Parameters nested as in a ROS parameter file, under their dotted names."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from covcomp_ros.errors import InputError, brief

SECTION_KEY = 'ros__parameters'
PLANNER_NODE = 'covcomp_planner'

_MAX_DEPTH = 30  # also ends a mapping that holds itself


def dotted(parameters: Any, is_foreign: Callable[[str], bool]) -> dict[str, Any]:
    """``{'task': {'arrival_rate': 2}}`` as ``{'task.arrival_rate': 2}``.

    Of a whole parameter file, the result holds the planner's sections, less the foreign names.
    """
    if not hasattr(parameters, 'items'):
        if parameters is None or (isinstance(parameters, list | tuple | str) and not parameters):
            return {}
        raise InputError(
            f'the settings are {brief(parameters)}; give a mapping from parameter names to '
            "values, such as {'objective': 'max_rate'} or a file read by yaml.safe_load"
        )
    sections: dict[str | None, dict[str, Any]] = {}
    for keys, value in _leaves(parameters, ()):
        node = None
        if SECTION_KEY in keys:
            split = keys.index(SECTION_KEY)
            node, keys = '/'.join(keys[:split]).strip('/') or '**', keys[split + 1 :]
        section, name = sections.setdefault(node, {}), '.'.join(keys)
        if name in section:
            raise InputError(f'parameter {name} is given twice, nested and dotted; remove one')
        section[name] = value
    outside = sections.pop(None, {})
    inside = _for_planner(sections) if sections else {}
    return {name: inside[name] for name in inside if not is_foreign(name)} | outside


def _leaves(group: Any, keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    if len(keys) > _MAX_DEPTH:
        raise InputError(f'the settings are nested deeper than the limit of {_MAX_DEPTH} levels')
    for key, value in group.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, (*keys, str(key)))
        else:
            yield (*keys, str(key)), value


def _for_planner(sections: Mapping[Any, dict[str, Any]]) -> dict[str, Any]:
    own = [node for node in sections if node.rpartition('/')[2] in ('**', '*', PLANNER_NODE)]
    if not own or len({node.rpartition('/')[0] for node in own} - {'', '**'}) > 1:
        raise InputError(
            f'the settings have sections for {brief(list(sections), 100)}; '
            f"pass what stands under one planner's {SECTION_KEY}"
        )
    return {name: value for node in own for name, value in sections[node].items() if name}
