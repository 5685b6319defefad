"""Settings that a solver can use, also while an area in degrees has no origin to refer to."""

from covcomp_ros.diagnosis.area_doubts import doubt_area
from covcomp_ros.errors import InputError
from covcomp_ros.model.arrays import Floats
from covcomp_ros.model.geodesy import LocalFrame, area_in_degrees, with_local_area
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.notices import Concern


def place_area(settings: Settings, frame: LocalFrame | None) -> tuple[Settings, Concern | None]:
    """The settings with their area in metres, or else with no area and the reason for that."""
    name = area_in_degrees(settings)
    if not name:
        return settings, None
    cause = 'no fix has arrived; set origin to where the frame of the local positions is'
    if frame:
        try:
            return with_local_area(settings, frame), None
        except InputError:
            cause = 'it is too far from the origin; are latitude and longitude exchanged?'
    text = f'planning without an area, as {name} cannot be placed: {cause}'
    return settings.replace({name: None, 'area.z_range': None}), Concern('area', text, cause)


def area_concerns(settings: Settings, frame: LocalFrame | None, positions: Floats) -> list[Concern]:
    """``doubt_area``, for a live planner's diagnostics."""
    doubt = doubt_area(settings, frame, positions)
    return [Concern('area', doubt, 'implausible')] if doubt else []
