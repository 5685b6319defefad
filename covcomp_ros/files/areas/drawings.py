"""The features of a map file, which GeoJSON and KML have in common."""

from collections.abc import Mapping
from typing import Any

from covcomp_ros.files.areas.contents import Contents, Feature
from covcomp_ros.files.areas.shapes import Corner, Polygon, Shape

ORDER = 'longitude, latitude'

NAME_PROPERTIES = ('name', 'title', 'label')
_LONGEST_NAME = 200


class Drawings:
    """Collects features. A closed line is an area only in a file that has no polygon."""

    def __init__(self) -> None:
        self._contents = Contents()
        self._loops: list[Feature] = []

    def add(
        self, properties: Mapping[str, Any], polygons: list[Shape], lines: list[list[Corner]]
    ) -> None:
        texts = texts_of(properties)
        loops: list[Shape] = [Polygon(line) for line in lines if line[3:] and line[0] == line[-1]]
        if polygons:
            self._contents.drawings.append(Feature(name_among(texts), polygons, texts))
        elif loops:
            self._loops.append(Feature(name_among(texts), loops, texts))
        self.count('open line', len(lines) - len(loops))

    def count(self, noun: str, count: int = 1) -> None:
        self._contents.others[noun] += count

    def contents(self) -> Contents:
        self._contents.drawings = self._contents.drawings or self._loops
        return self._contents


def texts_of(properties: Mapping[str, Any]) -> dict[str, str]:
    """The properties that could name a feature: texts and whole numbers."""
    whole = {
        key: int(v) for key, v in properties.items() if isinstance(v, float) and v.is_integer()
    }
    return {
        key.casefold(): text
        for key, value in {**properties, **whole}.items()
        if isinstance(value, str | int) and (text := ' '.join(str(value).split()))
        if len(text) <= _LONGEST_NAME or key.casefold() in NAME_PROPERTIES
    }


def name_among(texts: Mapping[str, str]) -> str:
    """What a feature is listed as."""
    named = (key for key in texts if 'nam' in key)
    worded = (key for key, text in texts.items() if any(map(str.isalpha, text)))
    keys = (*NAME_PROPERTIES, *named, 'id', *worded)
    return next((texts[key] for key in keys if key in texts), 'unnamed')
