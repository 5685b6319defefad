"""Read ``area.file``: a path, and optionally # and the areas to take from that file."""

import os
from typing import TypeVar

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.areas.choice import choose
from covcomp_ros.files.areas.formats import read_contents
from covcomp_ros.files.areas.outline import outline
from covcomp_ros.files.text_file import STANDARD_INPUT, Warn
from covcomp_ros.settings.area import Area, area_of, with_area
from covcomp_ros.settings.values import ParameterValues

_Values = TypeVar('_Values', bound=ParameterValues)


def with_area_file(settings: _Values, warn: Warn, encoding: str | None = None) -> _Values:
    """The settings with the content of ``area.file``, unless it is unset or already read."""
    if not settings['area.file'] or area_of(settings):
        return settings
    try:
        return with_area(settings, read_area(settings['area.file'], warn, encoding))
    except InputError as error:
        raise InputError(f'parameter area.file: {error}') from None


def read_area(reference: str, warn: Warn, encoding: str | None = None) -> Area:
    path, selection = _split(reference)
    if not names_a_file(reference):
        where = '' if os.path.isabs(path) else f' in {os.getcwd()}; give its whole path'
        raise InputError(f'there is no file {brief(path, 200)}{where}')
    contents = read_contents(path, encoding, warn)

    def warn_of_file(doubt: str) -> None:
        warn(f'{path}: {doubt}')

    try:
        return outline(choose(contents, selection, warn_of_file), contents.exclusions, warn_of_file)
    except InputError as error:
        raise InputError(f'{path}: {error}') from None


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
