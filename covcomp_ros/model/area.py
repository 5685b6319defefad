"""Ground as the user drew it, in metres or in degrees."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

# x0, y0, x1, y1, ... in metres, or lat0, lon0, lat1, lon1, ... in degrees.
Ring = tuple[float, ...]


class Part(NamedTuple):
    outline: Ring
    holes: tuple[Ring, ...] = ()


class Zone(NamedTuple):
    """Ground that counts ``weight`` times as much as other ground. Its parts are in metres."""

    name: str
    weight: float
    parts: tuple[Part, ...]


@dataclass(frozen=True)
class Area:
    """Parts that do not overlap."""

    parts: tuple[Part, ...]
    in_degrees: bool


AreaFiles = Mapping[str, Area]  # what each file holds, by the parameter that names it
