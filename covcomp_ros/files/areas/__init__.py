"""Read ``area.file``: a path, and optionally # and the areas to take from that file."""

import os
from collections.abc import Mapping
from typing import Any

from covcomp_ros.errors import InputError, brief, prefixed
from covcomp_ros.files.areas.choice import choose
from covcomp_ros.files.areas.formats import naming_warnings, read_contents
from covcomp_ros.files.areas.outline import outline
from covcomp_ros.files.text_file import STANDARD_INPUT, Warn
from covcomp_ros.model.area import Area, AreaFiles
from covcomp_ros.settings.shapes import is_shape_file


def read_area_files(
    settings: Mapping[str, Any],
    warn: Warn,
    encoding: str | None = None,
    known: AreaFiles | None = None,
) -> AreaFiles:
    """The areas in the files that the settings name. Those that are ``known`` are not read."""
    areas = {}
    for name, reference in settings.items():
        if reference and is_shape_file(name):
            with prefixed(f'parameter {name}:'):
                areas[name] = (known or {}).get(name) or read_area(reference, warn, encoding)
    return areas


def read_area(reference: str, warn: Warn, encoding: str | None = None) -> Area:
    path, selection = _split(reference)
    if not names_a_file(reference):
        where = '' if os.path.isabs(path) else f' in {os.getcwd()}; give its whole path'
        raise InputError(f'there is no file {brief(path, 200)}{where}')
    contents, warn_of_file = read_contents(path, encoding, warn), naming_warnings(path, warn)
    with prefixed(f'{path}:'):
        return outline(choose(contents, selection, warn_of_file), contents, warn_of_file)


def names_a_file(reference: str) -> bool:
    """A pipe or a device is none, since it could hold up a running planner for ever."""
    path, _ = _split(reference)
    return path != STANDARD_INPUT and os.path.isfile(path)


def _split(reference: str) -> tuple[str, str]:
    """The path and the selection. Either may hold a # of its own."""
    reference = os.path.expanduser(reference) if '\0' not in reference else reference
    marks = [place for place, character in enumerate(reference[:4096]) if character == '#']
    for end in (len(reference), *reversed(marks)):
        if os.path.isfile(reference[:end]):
            return reference[:end], reference[end + 1 :]
    path, _, selection = reference.partition('#')
    return path, selection
