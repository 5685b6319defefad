"""Settings that a solver can use, also while ``area.geo_polygon`` has no origin to refer to."""

from covcomp_ros.settings.errors import InputError
from covcomp_ros.settings.planner import Settings
from covcomp_ros.tracking.geodesy import LocalFrame, with_local_area
from covcomp_ros.tracking.notices import Concern


def place_area(settings: Settings, frame: LocalFrame | None) -> tuple[Settings, Concern | None]:
    """The settings with their area in metres, or else with no area and the reason for that."""
    if not settings['area.geo_polygon']:
        return settings, None
    cause = 'no fix has arrived; set origin to where the frame of the local positions is'
    if frame:
        try:
            return with_local_area(settings, frame), None
        except InputError:
            cause = 'it is too far from the origin; are its corners given as latitude, longitude?'
    text = f'planning without an area, as area.geo_polygon cannot be placed: {cause}'
    without_area = settings.replace({'area.geo_polygon': None, 'area.z_range': None})
    return without_area, Concern('area', text, cause)
