"""The area of interest, and how far a master sees in it."""

from dataclasses import dataclass

from covcomp_ros.settings.errors import InputError
from covcomp_ros.settings.planner import Settings


@dataclass(frozen=True)
class Region:
    """Only the bounds that apply in ``dimensions`` are set. ``polygon`` is x0, y0, x1, y1, ..."""

    dimensions: int
    coverage_radius_m: float
    polygon: tuple[float, ...] | None = None
    x_range: tuple[float, ...] | None = None
    z_range: tuple[float, ...] | None = None

    @classmethod
    def from_settings(cls, settings: Settings) -> 'Region':
        if settings['area.geo_polygon']:
            raise InputError(
                'parameter area.geo_polygon cannot be placed among positions in metres; '
                'set origin to the latitude, longitude and altitude of their frame'
            )
        dimensions, radius_m = settings['dimensions'], settings['coverage_radius_m']
        polygon = settings['area.polygon']
        if dimensions == 1:
            extent = (min(polygon[::2]), max(polygon[::2])) if polygon else None
            return cls(1, radius_m, x_range=settings['area.x_range'] or extent)
        z_range = settings['area.z_range'] if dimensions == 3 else None
        return cls(dimensions, radius_m, polygon, z_range=z_range)

    @property
    def is_bounded(self) -> bool:
        """False when the area is whatever the whole swarm covers."""
        return bool(self.polygon or self.x_range)
