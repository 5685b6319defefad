"""What the user asks for: the settings, and the areas in the files that they name."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from covcomp_ros.errors import InputError
from covcomp_ros.model.area import Area, AreaFiles, Part, Ring, Zone
from covcomp_ros.model.geodesy import LocalFrame
from covcomp_ros.model.region import Region
from covcomp_ros.settings.forms import polygon_flaw
from covcomp_ros.settings.planner import Settings
from covcomp_ros.settings.shapes import is_shape_file, shape_parameters


class PlacingError(InputError):
    """An area in degrees has no place in the local frame."""

    def __init__(self, parameter: str, cause: str) -> None:
        super().__init__(f'parameter {parameter} cannot be placed{cause}')
        self.parameter = parameter


@dataclass(frozen=True)
class Mission:
    settings: Settings
    area_files: AreaFiles = field(default_factory=dict)

    @cached_property
    def areas(self) -> dict[str, Area]:
        """The shape of the area and of each zone, by the parameter that sets it."""
        return {
            name: self.area_files[name]
            if is_shape_file(name)
            else Area((Part(self.settings[name]),), in_degrees=name.endswith('geo_polygon'))
            for name in shape_parameters(self.settings).values()
        }

    @cached_property
    def origin_frame(self) -> LocalFrame | None:
        """The frame of ``origin``, if that is set and an area needs it."""
        is_needed = self.settings['origin'] and any(area.in_degrees for area in self.areas.values())
        return LocalFrame(self.settings['origin']) if is_needed else None

    def region(self, frame: LocalFrame | None = None) -> Region:
        """The area and its zones in ``frame``, or else in ``origin``'s. Raises PlacingError."""
        frame = frame or self.origin_frame
        placed = {
            name.rpartition('.')[0]: _in_metres(name, area, frame)
            for name, area in self.areas.items()
        }
        area = placed.pop('area', ())
        zones = [
            Zone(group.removeprefix('zones.'), self.settings.get(f'{group}.weight', 1.0), parts)
            for group, parts in sorted(placed.items())
        ]
        return Region.of(self.settings, area, zones)

    def placeable_region(self, frame: LocalFrame | None) -> tuple[Region, list[str]]:
        """The region without the areas that cannot be placed, and their parameters."""
        try:
            return self.region(frame), []
        except PlacingError as error:
            heights = ['area.z_range'] * error.parameter.startswith('area.')
            rest = self.settings.replace(dict.fromkeys([error.parameter, *heights]))
            region, unplaced = Mission(rest, self.area_files).placeable_region(frame)
            return region, [error.parameter, *unplaced]


def _in_metres(parameter: str, area: Area, frame: LocalFrame | None) -> tuple[Part, ...]:
    if not area.in_degrees:
        return area.parts
    if frame is None:
        raise PlacingError(
            parameter,
            ' among positions in metres; '
            'set origin to the latitude, longitude and altitude of their frame',
        )

    def placed(ring: Ring) -> Ring:
        return tuple(frame.on_ground(np.reshape(ring, (-1, 2)))[:, :2].ravel().tolist())

    parts = tuple(Part(placed(shell), tuple(map(placed, holes))) for shell, holes in area.parts)
    # Seen from the origin, an area a quarter of the way round the Earth folds over itself.
    if any(polygon_flaw(part.outline) for part in parts):
        raise PlacingError(
            parameter,
            ': it is too far from the origin; are latitude and longitude exchanged in one of them?',
        )
    return parts
