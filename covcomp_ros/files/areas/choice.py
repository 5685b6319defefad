"""Which zones of a file make the area: those named after a #, or else the evident ones."""

import re
import unicodedata
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.areas.contents import Contents, Zone
from covcomp_ros.files.areas.drawings import NAME_PROPERTIES
from covcomp_ros.files.text_file import Warn

_MAX_LISTED = 12


@dataclass(frozen=True)
class Choice:
    included: list[Zone]
    excluded: list[Zone] = field(default_factory=list)
    # An autopilot keeps its vehicle inside all its fences at once.
    prefers_overlap: bool = False


def choose(contents: Contents, selection: str, warn: Warn) -> Choice:
    candidates = contents.candidates
    if not candidates:
        raise InputError(f'it holds no area: {_describe_others(contents)}')
    if selection.strip():
        return _selected(candidates, selection)
    if len(candidates) == 1:
        return Choice(candidates)
    if contents.drawings:
        raise InputError(describe_candidates(candidates))
    if contents.surveys:
        used = ' and '.join(dict.fromkeys(zone.name for zone in contents.surveys))
        warn(f'the area is every {used}, but {describe_candidates(candidates)}')
        return Choice(contents.surveys)
    return Choice(candidates, prefers_overlap=True)


def describe_candidates(candidates: list[Zone]) -> str:
    names = [zone.name for zone in candidates]
    example = names[0] if names.count(names[0]) == 1 and len(names[0]) < 40 else 1
    return (
        f'it holds {len(names)} areas: {_listed(candidates)}; to choose, end area.file with # and '
        f'a name or number, such as #{example}, with several, such as #1,2, or with #all'
    )


def _listed(candidates: list[Zone]) -> str:
    shown = [f'{n} {brief(zone.name, 40)}' for n, zone in enumerate(candidates[:_MAX_LISTED], 1)]
    hidden = len(candidates) - len(shown)
    return ', '.join(shown) + (f' and {hidden} more' if hidden else '')


def _selected(candidates: list[Zone], selection: str) -> Choice:
    if whole := _matching(candidates, selection):  # a name may hold a comma
        return Choice(whole)
    included: dict[int, Zone] = {}
    excluded: dict[int, Zone] = {}
    for word in filter(None, map(str.strip, selection.split(','))):
        zones, chosen = _matching(candidates, word), included
        if not zones and word.startswith('-'):
            zones, chosen = _matching(candidates, word[1:]), excluded
        if not zones:
            raise InputError(f'it has no area {brief(word)}; choose from {_listed(candidates)}')
        chosen |= {id(zone): zone for zone in zones}
    kept = [zone for zone in included.values() or candidates if id(zone) not in excluded]
    return Choice(kept, list(excluded.values()))


def _matching(candidates: list[Zone], word: str) -> list[Zone]:
    key = _key(word)
    named = [zone for zone in candidates if key in _names_of(zone)]
    numbered = [zone for number, zone in enumerate(candidates, 1) if str(number) == key]
    if named and numbered and named != numbered:
        raise InputError(
            f'{key} is the name of one area and the number of another; '
            f'write "name {key}" or "number {key}"'
        )
    spelt_out = [
        zone
        for number, zone in enumerate(candidates, 1)
        if key in ('all', f'number {number}', *(f'name {name}' for name in _names_of(zone)))
    ]
    return named or numbered or spelt_out or _by_property(candidates, key)


def _names_of(zone: Zone) -> list[str]:
    """Its ID counts as a name, unless the file has a property that is plainly for that."""
    has_name = zone.properties.keys() & NAME_PROPERTIES
    return [_key(zone.name), _key(zone.name if has_name else zone.properties.get('id', zone.name))]


def _by_property(candidates: list[Zone], key: str) -> list[Zone]:
    """``key`` is a value of any property, or PROPERTY=VALUE."""
    holders: dict[str, list[Zone]] = defaultdict(list)
    spaceless = re.sub(r' ?= ?', '=', key, count=1)
    for zone in candidates:
        for name, value in zone.properties.items():
            if key == _key(value) or spaceless == _key(f'{name}={value}'):
                holders[name].append(zone)
    first, *others = holders or ['']
    if rival := next((name for name in others if holders[name] != holders[first]), None):
        raise InputError(
            f'{brief(key)} is the {brief(first)} of one area and the {brief(rival)} of another; '
            f'write {brief(f"{first}={key}")} or {brief(f"{rival}={key}")}'
        )
    return holders[first]


def _key(name: str) -> str:
    return ' '.join(unicodedata.normalize('NFC', name).casefold().split())


def _describe_others(contents: Contents) -> str:
    others = contents.others + Counter({'exclusion zone': len(contents.exclusions)})
    found = ', '.join(f'{count} × {noun}' for noun, count in others.items())
    return (
        f'{f"only {found}" if found else "nothing is drawn in it"}; '
        'draw a polygon, a survey or an inclusion fence around the ground to watch'
    )
