"""Whether an area is plausible for a swarm, and if not, which slip would explain it.

Only bounding boxes are compared, so a live planner can ask every second.
"""

import math
from dataclasses import dataclass

import numpy as np

from covcomp_ros.model.arrays import Floats
from covcomp_ros.model.geodesy import LocalFrame
from covcomp_ros.model.mission import Mission

# A swarm may be on its way to the area, from this many times its own or the area's width.
_APPROACH = 3
# An area this many times wider, or narrower, than the swarm is more likely in the wrong unit.
_OUT_OF_SCALE = 100
# Degrees taken for metres make a speck: few areas span more degrees than this.
_WIDEST_IN_DEGREES = 2.0
# UTM's eastings start above this, and a local frame seldom reaches so far.
_LEAST_UTM_EASTING_M = 1e5

# What turns the rows of a mistaken area, or origin, into those that were meant.
_EXCHANGE = np.array([[0, 1], [1, 0]])
_SLIPS_IN_DEGREES = {
    'latitude and longitude are exchanged': _EXCHANGE,
    'the longitudes have the wrong sign (west is negative)': np.diag([1, -1]),
    'the latitudes have the wrong sign (south is negative)': np.diag([-1, 1]),
    'latitudes and longitudes have the wrong sign (south and west are negative)': -np.eye(2),
}
_SLIPS_IN_METRES = {
    'x and y are exchanged (x is east, and y is north)': _EXCHANGE,
    'its unit is centimetres': np.eye(2) / 100,
    'its unit is millimetres': np.eye(2) / 1000,
}


@dataclass(frozen=True)
class _Fit:
    """A swarm, and the corners of an area, as rows of the same axes in metres."""

    uavs: Floats
    corners: Floats
    radius_m: float

    @property
    def width_m(self) -> float:
        return math.hypot(*np.ptp(self.corners, axis=0))

    @property
    def spread_m(self) -> float:
        """The swarm's width, which one stray UAV does not change."""
        from_middle_m = np.linalg.norm(self.uavs - np.median(self.uavs, axis=0), axis=1)
        return 2 * float(np.median(from_middle_m))

    @property
    def gap_m(self) -> float:
        nearest = np.clip(self.uavs, self.corners.min(axis=0), self.corners.max(axis=0))
        return float(np.linalg.norm(self.uavs - nearest, axis=1).min())

    @property
    def is_in_sight(self) -> bool:
        return self.gap_m <= self.radius_m

    @property
    def is_far(self) -> bool:
        return self.gap_m > self.radius_m + _APPROACH * max(self.width_m, self.spread_m)

    @property
    def is_vast(self) -> bool:
        side_by_side_m = 2 * self.radius_m * math.sqrt(len(self.uavs))
        return self.width_m > _OUT_OF_SCALE * max(self.spread_m, side_by_side_m)

    @property
    def is_tiny(self) -> bool:
        return self.width_m * _OUT_OF_SCALE < self.spread_m and self.width_m < self.radius_m

    def with_corners(self, corners: Floats) -> '_Fit':
        return _Fit(self.uavs, corners, self.radius_m)


def doubt_area(mission: Mission, frame: LocalFrame | None, positions: Floats) -> str | None:
    """A warning, or None. ``frame`` is as for ``Mission.region``, and ``positions`` is (n, 3)."""
    if not len(positions):
        return None
    settings, frame = mission.settings, frame or mission.origin_frame
    radius_m = settings['coverage_radius_m']
    doubt = None
    if settings['dimensions'] == 1 and settings['area.x_range']:
        road = _Fit(positions[:, :1], np.reshape(settings['area.x_range'], (2, 1)), radius_m)
        doubt = _doubt_size('area.x_range', road) or _doubt_place('area.x_range', road)
    elif settings['area.polygon']:
        corners = np.reshape(settings['area.polygon'], (-1, 2))
        axes = min(settings['dimensions'], 2)
        doubt = _doubt_polygon(corners, _Fit(positions[:, :axes], corners[:, :axes], radius_m))
    elif (
        frame
        and (name := 'area.file' if settings['area.file'] else 'area.geo_polygon') in mission.areas
    ):
        corners = np.concatenate([part.outline for part in mission.areas[name].parts]).reshape(
            -1, 2
        )
        doubt = _doubt_degrees(name, corners, frame, positions, radius_m)
    if not doubt and settings['dimensions'] == 3 and settings['area.z_range']:
        heights = _Fit(positions[:, 2:], np.reshape(settings['area.z_range'], (2, 1)), radius_m)
        doubt = _doubt_place(
            'area.z_range', heights, 'heights count up from the origin, not from sea level'
        )
    return doubt


def describe_unplaced(parameter: str, frame: LocalFrame | None) -> str:
    cause = 'no fix has arrived; set origin to where the frame of the local positions is'
    if frame:
        cause = 'it is too far from the origin; are latitude and longitude exchanged?'
    lost = 'an area' if parameter.startswith('area.') else 'a zone'
    return f'planning without {lost}, as {parameter} cannot be placed: {cause}'


def _doubt_polygon(corners: Floats, fit: _Fit) -> str | None:
    if _look_like_degrees(corners, fit):
        return (
            f'area.polygon is only {_length(fit.width_m)} wide, and its numbers look like '
            'degrees; it takes metres, so give latitudes and longitudes as area.geo_polygon'
        )
    hint = 'check that it is in metres, in the same frame as the positions'
    if np.abs(corners).min() > _LEAST_UTM_EASTING_M:
        hint = 'it takes metres from the origin, not UTM or scaled degrees; use area.geo_polygon'
    elif not fit.is_in_sight and fit.corners.shape[1] == 2:
        for slip, undo in _SLIPS_IN_METRES.items():
            meant = fit.with_corners(corners @ undo)
            if meant.gap_m == 0 and not meant.is_tiny and (fit.is_far or fit.is_vast):
                return f'{_describe_gap("area.polygon", fit)}; it would fit if {slip}'
    return _doubt_size('area.polygon', fit) or _doubt_place('area.polygon', fit, hint)


def _look_like_degrees(corners: Floats, fit: _Fit) -> bool:
    """A speck, far from the origin for its size, as a site is far from 0° north, 0° east."""
    extent = np.ptp(corners, axis=0).max()
    lesser, greater = sorted(np.abs(corners).max(axis=0))
    is_speck = extent < min(_WIDEST_IN_DEGREES, greater / 10)
    # In a room, such a patch may be meant. Then the UAVs are near it, and see about as far.
    is_meant = not fit.is_far and fit.radius_m < 10 * extent
    return bool(lesser <= 90 and greater <= 360 and is_speck and not is_meant)


def _doubt_degrees(
    name: str, corners: Floats, frame: LocalFrame, positions: Floats, radius_m: float
) -> str | None:
    def fit_of(degrees: Floats) -> _Fit:
        # In three dimensions, since the far side of the Earth lies right below the origin.
        return _Fit(positions * (1, 1, 0), frame.on_ground(degrees), radius_m)

    fit = fit_of(corners)
    if not fit.is_in_sight:
        for slip, undo in _SLIPS_IN_DEGREES.items():
            meant = corners @ undo
            if np.abs(meant[:, 0]).max() > 90:
                continue
            mended = fit_of(meant)
            if mended.gap_m < fit.gap_m / _OUT_OF_SCALE or (fit.is_far and not mended.is_far):
                order = 'GeoJSON and KML put longitude first' if name == 'area.file' else ''
                return (
                    f'{_describe_gap(name, fit)}; probably {slip}, in it or in '
                    f'the origin {frame.origin[0]:.5f}, {frame.origin[1]:.5f}'
                    + (f' ({order})' if order and undo is _EXCHANGE else '')
                )
    size_hint = 'check for a mistyped corner, or for metres in place of degrees'
    place_hint = (
        f'it starts at latitude {corners[0, 0]:.5f}, longitude {corners[0, 1]:.5f}, and the '
        f'origin is {frame.origin[0]:.5f}, {frame.origin[1]:.5f}; check that both are this site'
    )
    return _doubt_size(name, fit, size_hint) or _doubt_place(name, fit, place_hint)


def _doubt_size(name: str, fit: _Fit, hint: str = '') -> str | None:
    width = _length(fit.width_m)
    if fit.is_vast:
        hint = hint or 'check for a mistyped corner, or for a unit other than metres'
        return (
            f'{name} is {width} wide, and a master sees only {_length(fit.radius_m)} '
            f'(coverage_radius_m); {hint}'
        )
    if fit.is_tiny:
        hint = hint or 'it takes metres, not kilometres or degrees'
        return f'{name} is only {width} wide, and the swarm {_length(fit.spread_m)}; {hint}'
    return None


def _doubt_place(name: str, fit: _Fit, hint: str = 'check its frame and its unit') -> str | None:
    return f'{_describe_gap(name, fit)}; {hint}' if fit.is_far else None


def _describe_gap(name: str, fit: _Fit) -> str:
    return f'{name} is {_length(fit.gap_m)} from the nearest UAV'


def _length(metres: float) -> str:
    value, unit = (metres / 1e3, 'km') if metres >= 1e3 else (metres, 'm')
    return f'{value:.0f} {unit}' if value >= 100 else f'{value:.3g} {unit}'
