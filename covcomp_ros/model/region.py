"""The area of interest, and how far a master sees in it unless it has a radius of its own."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from shapely.geometry import MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry

from covcomp_ros.model.area import Part, Ring
from covcomp_ros.model.arrays import Floats
from covcomp_ros.settings.planner import Settings


@dataclass(frozen=True)
class Region:
    """Only the bounds that apply in ``dimensions`` are set. ``polygon`` is x0, y0, x1, y1, ...

    An area with holes or several parts is in ``compound``, and ``polygon`` is then the outline
    of its largest part.
    """

    dimensions: int
    coverage_radius_m: float
    polygon: Ring | None = None
    x_range: tuple[float, ...] | None = None
    z_range: tuple[float, ...] | None = None
    compound: tuple[Part, ...] = ()

    @classmethod
    def of(cls, settings: Settings, parts: tuple[Part, ...]) -> 'Region':
        """``parts`` are those of the area, in metres."""
        dimensions, radius_m = settings['dimensions'], settings['coverage_radius_m']
        if dimensions == 1:
            xs = [x for part in parts for x in part.outline[::2]]
            extent = (min(xs), max(xs)) if xs else None
            return cls(1, radius_m, x_range=settings['area.x_range'] or extent)
        z_range = settings['area.z_range'] if dimensions == 3 else None
        largest = max(parts, key=lambda part: _polygon(part).area).outline if parts else None
        is_compound = len(parts) > 1 or any(part.holes for part in parts)
        return cls(dimensions, radius_m, largest, None, z_range, parts if is_compound else ())

    @property
    def is_bounded(self) -> bool:
        """False when the area is whatever the whole swarm covers."""
        return bool(self.polygon or self.x_range)

    @property
    def parts(self) -> tuple[Part, ...]:
        """The whole area, seen from above. Empty for a road, and where no area is set."""
        return self.compound or ((Part(self.polygon),) if self.polygon else ())

    @property
    def rings(self) -> list[Floats]:
        """Every outline and hole, as (corners, 2)."""
        return [_corners(ring) for part in self.parts for ring in (part.outline, *part.holes)]

    @cached_property
    def shape(self) -> BaseGeometry | None:
        polygons = [_polygon(part) for part in self.parts]
        return MultiPolygon(polygons) if len(polygons) > 1 else next(iter(polygons), None)

    def to_dict(self) -> dict[str, Any]:
        """The ``region`` of a plan document."""
        document: dict[str, Any] = {
            'dimensions': self.dimensions,
            'coverage_radius_m': self.coverage_radius_m,
        }
        for name in _BOUNDS:
            document[name] = getattr(self, name) and list(getattr(self, name))
        if self.compound:
            document['parts'] = [
                {'outline': list(part.outline), 'holes': [list(hole) for hole in part.holes]}
                for part in self.compound
            ]
        return document

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> 'Region':
        polygon, x_range, z_range = (
            document.get(name) and tuple(document[name]) for name in _BOUNDS
        )
        compound = tuple(
            Part(tuple(part['outline']), tuple(map(tuple, part['holes'])))
            for part in document.get('parts', ())
        )
        size = document['dimensions'], document['coverage_radius_m']
        return cls(*size, polygon, x_range, z_range, compound)


_BOUNDS = ('polygon', 'x_range', 'z_range')


def _corners(ring: Ring) -> Floats:
    return np.reshape(ring, (-1, 2))


def _polygon(part: Part) -> Polygon:
    return Polygon(_corners(part.outline), [_corners(hole) for hole in part.holes])
