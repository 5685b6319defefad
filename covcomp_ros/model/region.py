"""The area of interest, and how far a master sees in it unless it has a radius of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from shapely.geometry import MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry

from covcomp_ros.model.area import Part, Ring, Zone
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
    zones: tuple[Zone, ...] = ()

    @classmethod
    def of(cls, settings: Settings, parts: tuple[Part, ...], zones: Sequence[Zone]) -> 'Region':
        """``parts`` are those of the area, in metres."""
        dimensions, radius_m = settings['dimensions'], settings['coverage_radius_m']
        if dimensions == 1:
            x_range = settings['area.x_range'] or (_x_extent(parts) if parts else None)
            stretches = (zone._replace(parts=stretch(_x_extent(zone.parts))) for zone in zones)
            return cls(1, radius_m, x_range=x_range, zones=tuple(stretches))
        z_range = settings['area.z_range'] if dimensions == 3 else None
        largest = max(parts, key=lambda part: _polygon(part).area).outline if parts else None
        is_compound = len(parts) > 1 or any(part.holes for part in parts)
        compound = parts if is_compound else ()
        return cls(dimensions, radius_m, largest, None, z_range, compound, tuple(zones))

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
        return rings_of(self.parts)

    @cached_property
    def corner_count(self) -> int:
        return sum(map(len, self.borders))

    @cached_property
    def crossings_per_line(self) -> float:
        """How often a line of equal y crosses the borders of the area and zones, on average."""
        ys = [ring[:, 1] for ring in self.borders]
        climbed_m = sum(np.abs(y - np.roll(y, 1)).sum() for y in ys)
        return float(climbed_m / np.ptp(np.concatenate(ys))) if ys else 0.0

    @cached_property
    def borders(self) -> list[Floats]:
        """The rings of the area and of the zones."""
        return [*self.rings, *(ring for zone in self.zones for ring in rings_of(zone.parts))]

    @cached_property
    def shape(self) -> BaseGeometry | None:
        return shape_of(self.parts) if self.parts else None

    @cached_property
    def ground(self) -> BaseGeometry | None:
        """``shape``, or for a road a strip whose area is its length."""
        return shape_of(stretch(self.x_range)) if self.x_range else self.shape

    @cached_property
    def zone_shapes(self) -> list[BaseGeometry]:
        """Each zone, as far as it lies in the area."""
        shapes = [shape_of(zone.parts) for zone in self.zones]
        return [
            _flat(shape.intersection(self.ground)) if self.ground else shape for shape in shapes
        ]

    @cached_property
    def weighted_shapes(self) -> list[tuple[float, BaseGeometry]]:
        """The zones' weights, each with the ground where it is the heaviest. None overlap."""
        weighted, taken = [], Polygon()
        weights = [zone.weight for zone in self.zones]
        for weight, shape in sorted(
            zip(weights, self.zone_shapes, strict=True), key=lambda z: -z[0]
        ):
            weighted.append((weight, shape.difference(taken)))
            taken = taken.union(shape)
        return weighted

    def to_dict(self) -> dict[str, Any]:
        """The ``region`` of a plan document."""
        document: dict[str, Any] = {
            'dimensions': self.dimensions,
            'coverage_radius_m': self.coverage_radius_m,
        }
        for name in _BOUNDS:
            document[name] = getattr(self, name) and list(getattr(self, name))
        if self.compound:
            document['parts'] = _written(self.compound)
        if self.zones:
            document['zones'] = [
                {'name': name, 'weight': weight, 'parts': _written(parts)}
                for name, weight, parts in self.zones
            ]
        return document

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> 'Region':
        polygon, x_range, z_range = (
            document.get(name) and tuple(document[name]) for name in _BOUNDS
        )
        zones = tuple(
            Zone(str(zone['name']), float(zone['weight']), _read(zone['parts']))
            for zone in document.get('zones', ())
        )
        size = document['dimensions'], document['coverage_radius_m']
        return cls(*size, polygon, x_range, z_range, _read(document.get('parts', ())), zones)


_BOUNDS = ('polygon', 'x_range', 'z_range')


def rings_of(parts: Sequence[Part]) -> list[Floats]:
    """Every outline and hole, as (corners, 2)."""
    return [_corners(ring) for part in parts for ring in (part.outline, *part.holes)]


def rings_in(shape: BaseGeometry) -> list[Floats]:
    """Likewise for a shape."""
    rings = (ring for piece in _flat(shape).geoms for ring in (piece.exterior, *piece.interiors))
    return [np.array(ring.coords)[:-1] for ring in rings]


def shape_of(parts: Sequence[Part]) -> BaseGeometry:
    polygons = [_polygon(part) for part in parts]
    return polygons[0] if len(polygons) == 1 else MultiPolygon(polygons)


def _flat(shape: BaseGeometry) -> BaseGeometry:
    """Without the lines and points where two shapes only touch."""
    return MultiPolygon(
        [p for p in getattr(shape, 'geoms', [shape]) if isinstance(p, Polygon) and p.area]
    )


def _x_extent(parts: Sequence[Part]) -> tuple[float, float]:
    xs = [x for part in parts for x in part.outline[::2]]
    return min(xs), max(xs)


def stretch(x_range: Sequence[float]) -> tuple[Part]:
    """A part of a road, 1 m wide."""
    low, high = x_range
    return (Part((low, -0.5, high, -0.5, high, 0.5, low, 0.5)),)


def _written(parts: Sequence[Part]) -> list[dict[str, Any]]:
    return [{'outline': list(outline), 'holes': list(map(list, holes))} for outline, holes in parts]


def _read(parts: Sequence[Mapping[str, Any]]) -> tuple[Part, ...]:
    return tuple(Part(tuple(part['outline']), tuple(map(tuple, part['holes']))) for part in parts)


def _corners(ring: Ring) -> Floats:
    return np.reshape(ring, (-1, 2))


def _polygon(part: Part) -> Polygon:
    return Polygon(_corners(part.outline), [_corners(hole) for hole in part.holes])
