"""Which zones of a file make the area: those named after a #, or else the evident ones."""

import unicodedata
from collections import Counter
from dataclasses import dataclass, field

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.areas.contents import Contents, Zone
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
    named = [zone for zone in candidates if _key(zone.name) == key]
    numbered = [zone for number, zone in enumerate(candidates, 1) if str(number) == key]
    if named and numbered and named != numbered:
        raise InputError(
            f'{key} is the name of one area and the number of another; '
            f'write "name {key}" or "number {key}"'
        )
    spelt_out = [
        zone
        for number, zone in enumerate(candidates, 1)
        if key in ('all', f'number {number}', f'name {_key(zone.name)}')
    ]
    return named or numbered or spelt_out


def _key(name: str) -> str:
    return ' '.join(unicodedata.normalize('NFC', name).casefold().split())


def _describe_others(contents: Contents) -> str:
    others = contents.others + Counter({'exclusion zone': len(contents.exclusions)})
    found = ', '.join(f'{count} × {noun}' for noun, count in others.items())
    return (
        f'{f"only {found}" if found else "nothing is drawn in it"}; '
        'draw a polygon, a survey or an inclusion fence around the ground to watch'
    )
