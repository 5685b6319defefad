"""Make a node's later arguments win over its earlier ones, as they do in `covcomp plan`.

ROS merges all files and each -p by section name, and applies the sections in the order in which
their names first appear. So a -p, which goes under /**, can lose to a file that came before it.
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

from covcomp_ros.errors import InputError
from covcomp_ros.files.parameters.reading import checked_value, read_assignment, read_file
from covcomp_ros.files.parameters.sections import node_entries, warn_of_passed_over
from covcomp_ros.files.parameters.yaml_text import Entry
from covcomp_ros.files.text_file import Warn
from covcomp_ros.settings.parameter import Parameter
from covcomp_ros.settings.values import find_parameter

_FILE_FLAG, _VALUE_FLAGS = '--params-file', ('-p', '--param')
_USE_SIM_TIME = Parameter('use_sim_time', 'bool', False, "ROS's own.")


def contested_values(
    arguments: Sequence[str], full_name: str, table: tuple[Parameter, ...], warn: Warn
) -> dict[str, Any]:
    """The last value of each parameter that these arguments of a process set more than once.

    It also warns of sections that seem meant for this node, but do not match its name.
    """
    sources = list(_sources(arguments))
    try:
        entries = [e for source in sources for e in _read(*source, full_name, table, warn)]
    except InputError as error:
        if len(sources) > 1:
            warn(f'a later parameter may lose to an earlier one, as ROS orders them: {error}')
        return {}
    rows = (*table, _USE_SIM_TIME)
    latest: dict[str, Entry] = {}
    contested: dict[str, Entry] = {}
    for entry in entries:
        if (earlier := latest.get(entry.name)) and find_parameter(rows, entry.name):
            contested[entry.name] = entry
            # Launch files rely on this order, so it is kept. In the command, -p wins anywhere.
            if earlier.place == '-p' != entry.place and earlier.value != entry.value:
                warn(f'{entry.place} overrides -p {entry.name}; for -p to win, put it last')
        latest[entry.name] = entry
    return {name: checked_value(rows, name, entry, warn) for name, entry in contested.items()}


def mentions(arguments: Sequence[str], name: str) -> bool:
    """Whether the name is in a -p or a parameter file, for whichever node."""
    for flag, value in _sources(arguments):
        with suppress(OSError):
            is_file = flag == _FILE_FLAG and os.path.isfile(value)
            if name in (Path(value).read_text(errors='replace') if is_file else value):
                return True
    return False


def _sources(arguments: Sequence[str]) -> Iterator[tuple[str, str]]:
    is_for_ros = False
    for flag, value in pairwise(arguments):
        is_for_ros = flag == '--ros-args' or (is_for_ros and flag != '--')
        if is_for_ros and flag in (_FILE_FLAG, *_VALUE_FLAGS):
            yield flag, value


def _read(
    flag: str, value: str, full_name: str, table: tuple[Parameter, ...], warn: Warn
) -> list[Entry]:
    if flag != _FILE_FLAG:
        entries = [read_assignment(value)]
    elif os.path.isfile(value):
        entries = read_file(value, None, warn)
    else:
        raise InputError(f'{value} cannot be read a second time')
    warn_of_passed_over(entries, full_name, table, warn)
    return node_entries(entries, full_name)
