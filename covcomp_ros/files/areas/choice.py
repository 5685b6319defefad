"""Which features of a file make the area: those named after a #, or else the evident ones."""

import re
import unicodedata
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from covcomp_ros.errors import InputError, brief
from covcomp_ros.files.areas.contents import Contents, Feature
from covcomp_ros.files.areas.drawings import NAME_PROPERTIES
from covcomp_ros.files.text_file import Warn

_MAX_LISTED = 12


@dataclass(frozen=True)
class Choice:
    included: list[Feature]
    excluded: list[Feature] = field(default_factory=list)
    # An autopilot keeps its vehicle inside all its fences at once.
    prefers_overlap: bool = False


def choose(contents: Contents, selection: str, warn: Warn) -> Choice:
    candidates = contents.candidates
    if not candidates:
        raise InputError(f'it holds no area: {_describe_others(contents)}')
    if selection.strip():
        _note_namesakes(contents.drawings, selection, warn)
        return _selected(candidates, selection)
    if len(candidates) == 1:
        return Choice(candidates)
    if contents.drawings:
        raise InputError(describe_candidates(candidates))
    if contents.surveys:
        used = ' and '.join(dict.fromkeys(feature.name for feature in contents.surveys))
        warn(f'the area is every {used}, but {describe_candidates(candidates)}')
        return Choice(contents.surveys)
    return Choice(candidates, prefers_overlap=True)


def describe_candidates(candidates: list[Feature]) -> str:
    names = [feature.name for feature in candidates]
    example = names[0] if names.count(names[0]) == 1 and len(names[0]) < 40 else 1
    return (
        f'it holds {len(names)} areas: {_listed(candidates)}; to choose, end area.file with # and '
        f'a name or number, such as #{example}, with several, such as #1,2, or with #all'
    )


def _listed(candidates: list[Feature]) -> str:
    shown = [
        f'{n} {brief(feature.name, 40)}' for n, feature in enumerate(candidates[:_MAX_LISTED], 1)
    ]
    hidden = len(candidates) - len(shown)
    return ', '.join(shown) + (f' and {hidden} more' if hidden else '')


def _note_namesakes(features: list[Feature], name: str, warn: Warn) -> None:
    """A fire service's layer may hold several years' fires of one name."""
    same = {n: one for n, one in enumerate(features, 1) if _key(name) == _key(one.name)}
    if len({tuple(one.properties.items()) for one in same.values()}) > 1:
        warn(
            f'all {len(same)} areas called {brief(name)} are taken, though they differ; '
            f'for only one, give its number: {brief(list(same), 80)}'
        )


def _selected(candidates: list[Feature], selection: str) -> Choice:
    if whole := _matching(candidates, selection):  # a name may hold a comma
        return Choice(whole)
    included: dict[int, Feature] = {}
    excluded: dict[int, Feature] = {}
    for word in filter(None, map(str.strip, selection.split(','))):
        features, chosen = _matching(candidates, word), included
        if not features and word.startswith('-'):
            features, chosen = _matching(candidates, word[1:]), excluded
        if not features:
            raise InputError(f'it has no area {brief(word)}; choose from {_listed(candidates)}')
        chosen |= {id(feature): feature for feature in features}
    kept = [feature for feature in included.values() or candidates if id(feature) not in excluded]
    return Choice(kept, list(excluded.values()))


def _matching(candidates: list[Feature], word: str) -> list[Feature]:
    key = _key(word)
    named = [feature for feature in candidates if key in _names_of(feature)]
    numbered = [feature for number, feature in enumerate(candidates, 1) if str(number) == key]
    if named and numbered and named != numbered:
        raise InputError(
            f'{key} is the name of one area and the number of another; '
            f'write "name {key}" or "number {key}"'
        )
    spelt_out = [
        feature
        for number, feature in enumerate(candidates, 1)
        if key in ('all', f'number {number}', *(f'name {name}' for name in _names_of(feature)))
    ]
    return named or numbered or spelt_out or _by_property(candidates, key)


def _names_of(feature: Feature) -> list[str]:
    """Its ID counts as a name, unless the file has a property that is plainly for that."""
    has_name = feature.properties.keys() & NAME_PROPERTIES
    return [
        _key(feature.name),
        _key(feature.name if has_name else feature.properties.get('id', feature.name)),
    ]


def _by_property(candidates: list[Feature], key: str) -> list[Feature]:
    """``key`` is a value of any property, or PROPERTY=VALUE."""
    holders: dict[str, list[Feature]] = defaultdict(list)
    spaceless = re.sub(r' ?= ?', '=', key, count=1)
    for feature in candidates:
        for name, value in feature.properties.items():
            if key == _key(value) or spaceless == _key(f'{name}={value}'):
                holders[name].append(feature)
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
