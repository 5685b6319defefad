"""The content of ``area.file``, which travels with the settings once the file has been read."""

from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from covcomp_ros.settings.values import ParameterValues

# x0, y0, x1, y1, ... in metres, or lat0, lon0, lat1, lon1, ... in degrees.
Ring = tuple[float, ...]
_Values = TypeVar('_Values', bound=ParameterValues)


class Part(NamedTuple):
    outline: Ring
    holes: tuple[Ring, ...] = ()


@dataclass(frozen=True)
class Area:
    """Parts that do not overlap."""

    parts: tuple[Part, ...]
    in_degrees: bool


class _ReadPath(str):
    """A path with what was read from it. Copies of the settings keep it; a new path drops it."""

    area: Area

    def __eq__(self, other: object) -> bool:
        return str.__eq__(self, other) is True and getattr(other, 'area', self.area) == self.area

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__


def with_area(settings: _Values, area: Area) -> _Values:
    """The settings, whose ``area.file`` must be set, with this as that file's content."""
    path = _ReadPath(settings['area.file'])
    path.area = area
    return settings.replace({'area.file': path})


def area_of(settings: ParameterValues) -> Area | None:
    """None while ``area.file`` is unset or unread."""
    return getattr(settings.get('area.file'), 'area', None)
