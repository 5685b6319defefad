"""Settings from --params-file and -p."""

import os
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from covcomp_ros.errors import InputError, brief, prefixed
from covcomp_ros.files.areas import names_a_file
from covcomp_ros.files.parameters.sections import node_entries, planner_entries
from covcomp_ros.files.parameters.yaml_text import EVERY_NODE, Entry, read_entries, read_value
from covcomp_ros.files.text_file import Warn, read_text
from covcomp_ros.files.written_numbers import describe_ambiguity, is_ambiguous, readings
from covcomp_ros.settings.nesting import PLANNER_NODE
from covcomp_ros.settings.parameter import Parameter
from covcomp_ros.settings.planner import PLANNER, Settings, is_only_for_other_nodes
from covcomp_ros.settings.shapes import is_shape_file
from covcomp_ros.settings.simulator import SIMULATOR
from covcomp_ros.settings.values import describe_unknown, find_parameter, is_group

MAX_PARAMETER_FILE_MB = 1

_ROS_NUMBER = re.compile(r'[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?', re.ASCII)
_ROS_BOOLEANS = {
    **dict.fromkeys(('true', 'yes', 'y', 'on'), True),
    **dict.fromkeys(('false', 'no', 'n', 'off'), False),
}
_MAX_UNKNOWN_NAMES = 20


def read_settings(
    paths: Sequence[str],
    assignments: Sequence[str],
    warn: Warn,
    *,
    namespace: str | None = None,
    encoding: str | None = None,
) -> Settings:
    """A later file wins over an earlier one, and ``-p`` over every file."""
    chosen: dict[str, Entry] = {}
    for path in paths:
        own = planner_entries(read_file(path, encoding, warn), namespace, warn)
        of_file = _by_name([entry for entry in own if not _is_for_others(entry)], warn)
        for name in filter(is_shape_file, of_file):
            of_file[name] = _found_beside(path, of_file[name], warn)
        chosen |= of_file
    for assignment in assignments:
        chosen |= _by_name([_planner_assignment(assignment)], warn)
    return Settings(
        {name: checked_value(PLANNER, name, entry, warn) for name, entry in chosen.items()}
    )


def read_simulator_values(paths: Sequence[str], warn: Warn, *, namespace: str) -> dict[str, Any]:
    """The simulator's parameters that the files set, checked. A later file wins."""
    return {
        entry.name: checked_value(SIMULATOR, entry.name, entry, warn)
        for path in paths
        for entry in node_entries(read_file(path, None, warn), f'{namespace}/covcomp_simulator')
        if find_parameter(SIMULATOR, entry.name)
    }


def read_file(path: str, encoding: str | None, warn: Warn) -> list[Entry]:
    return read_entries(read_text(path, MAX_PARAMETER_FILE_MB, encoding, warn), path)


def _found_beside(parameter_file: str, entry: Entry, warn: Warn) -> Entry:
    """ROS does not tell a node which file a value came from, so a node cannot look there."""
    if not isinstance(entry.value, str) or names_a_file(entry.value):
        return entry
    beside = os.path.join(os.path.dirname(os.path.abspath(parameter_file)), entry.value)
    if not names_a_file(beside):
        return entry
    warn(_needs_respelling(entry, entry.value, beside))
    return replace(entry, value=beside)


def _planner_assignment(text: str) -> Entry:
    entry = read_assignment(text)
    if entry.node != EVERY_NODE and entry.node.rpartition('/')[2] != PLANNER_NODE:
        raise InputError(
            f'-p {brief(text)} is for another node; leave out {brief(entry.node + ":")}'
        )
    return entry


def read_assignment(text: str) -> Entry:
    target, sign, value = text.partition(':=')
    node, _, name = (part.strip() for part in target.rpartition(':'))
    if not sign or not name:
        raise InputError(f'-p {brief(text)} must be spelt name:=value, as in ROS')
    try:
        return Entry(node or EVERY_NODE, name, read_value(value), '-p')
    except ValueError as error:
        raise InputError(f'-p: parameter {name} is {brief(value)} ({error})') from None


def _is_for_others(entry: Entry) -> bool:
    """A file may be shared with the other nodes, or hold a group whose lines are commented out."""
    is_empty_group = is_group(PLANNER, entry.name) and not entry.value
    return is_empty_group or is_only_for_other_nodes(entry.name)


def _by_name(entries: list[Entry], warn: Warn) -> dict[str, Entry]:
    known: dict[str, Entry] = {}
    unknown = []
    for entry in entries:
        name = unicodedata.normalize('NFC', entry.name)
        if not find_parameter(PLANNER, name):
            name = _forgiven(name)
            if not find_parameter(PLANNER, name):
                unknown.append(entry)
                continue
            warn(_needs_respelling(entry, entry.name, name))
        earlier = known.get(name)
        if earlier and earlier.node == entry.node and earlier.value != entry.value:
            warn(f'{entry.place}: {name} is set again; this value replaces that of {earlier.place}')
        known[name] = entry
    for entry in unknown[:_MAX_UNKNOWN_NAMES]:
        warn(f'{entry.place}: {_describe_unused(entry)}')
    if len(unknown) > _MAX_UNKNOWN_NAMES:
        first, *others = unknown[_MAX_UNKNOWN_NAMES:]
        warn(f'{first.place}: {1 + len(others)} more unknown parameters from here on')
    return known


def _describe_unused(entry: Entry) -> str:
    if _is_for_others(entry):
        return f'parameter {entry.name} has no effect on a plan'
    return describe_unknown(PLANNER, entry.name)


def checked_value(table: tuple[Parameter, ...], name: str, entry: Entry, warn: Warn) -> Any:
    row = find_parameter(table, name)
    assert row is not None
    with prefixed(f'{entry.place}:'):
        return row.check(_typed(row, entry, warn), name)


def _typed(row: Parameter, entry: Entry, warn: Warn) -> Any:
    """The value in the row's type. Text that is not of that type stays, for the row to refuse."""
    value = entry.value
    if isinstance(value, list):
        # Only ROS's own spellings, since [100 200] lacks a comma and is not 100,200.
        return [
            _number(item, entry) if row.kind == 'floats' else unicodedata.normalize('NFC', item)
            for item in value
        ]
    if value is None or (
        not value and (row.kind in ('floats', 'strings') or is_shape_file(row.name))
    ):
        return None
    if not value:
        raise InputError(f'parameter {entry.name} has no value; it must be {row.allowed}')
    if row.kind == 'bool':
        return _ROS_BOOLEANS.get(value.lower(), value)
    if row.kind in ('int', 'float'):
        number = _number(value.strip(), entry)
        return _forgiven_number(number, entry, warn) if isinstance(number, str) else number
    if value not in row.choices and _forgiven(value) in row.choices:
        warn(_needs_respelling(entry, value, _forgiven(value)))
        return _forgiven(value)
    return value if is_shape_file(row.name) else unicodedata.normalize('NFC', value)


def _number(text: str, entry: Entry) -> float | str:
    if re.fullmatch(r'0[xX][0-9a-fA-F]{1,16}', text):
        return int(text, 16)
    if re.fullmatch(r'[+-]?0+[1-7][0-7]{1,20}', text):
        raise InputError(
            f'parameter {entry.name} holds {text}, which ROS reads as the octal for '
            f'{int(text, 8)}; drop the leading zero'
        )
    if len(text) > 100 or not _ROS_NUMBER.fullmatch(text):
        return text
    return int(text) if re.fullmatch(r'[+-]?\d{1,18}', text) else float(text)


def _forgiven_number(text: str, entry: Entry, warn: Warn) -> float | str:
    values = readings(text)
    if is_ambiguous(values):
        raise InputError(f'parameter {entry.name} is {text}, which {describe_ambiguity(values)}')
    for value in values.values():
        warn(_needs_respelling(entry, text, f'{value:.15g}'))
        return value
    return text


def _forgiven(word: str) -> str:
    return re.sub('[ -]', '_', unicodedata.normalize('NFKC', word).casefold().strip())


def _needs_respelling(entry: Entry, written: str, meant: str) -> str:
    return f'{entry.place}: {brief(written)} is read as {meant}; a ROS node needs it spelt so'
