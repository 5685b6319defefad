"""Put the UAVs of a swarm file, and the area, into one frame."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from covcomp_ros.errors import brief
from covcomp_ros.files.swarms.swarm_file import SwarmFile
from covcomp_ros.files.text_file import Warn
from covcomp_ros.model.arrays import Floats
from covcomp_ros.model.geodesy import LocalFrame
from covcomp_ros.model.mission import Mission
from covcomp_ros.model.problem import Problem
from covcomp_ros.settings.planner import Settings

# Beyond this the ground lies kilometres below the local plane, and a typing error is likelier.
_FAR_FROM_ORIGIN_M = 200e3


@dataclass(frozen=True)
class Scenario:
    problem: Problem
    frame: LocalFrame | None  # in which latitudes and longitudes were converted
    file: SwarmFile


def frame_swarm(file: SwarmFile, mission: Mission, warn: Warn) -> Scenario:
    settings = mission.settings
    # An empty swarm has no first fix, but its area may still need a frame.
    corners = [area.parts[0].outline[:2] for area in mission.areas.values() if area.in_degrees]
    frame = local_frame(file, settings, warn, *corners[:1]) if file.is_geodetic else None
    positions = locate(file, frame, settings)
    if frame:
        _warn_of_strays(file.names, positions, warn)
    else:
        _warn_of_offsets(file.names, settings, warn)
        _warn_of_degrees(positions, settings, warn)
    region = mission.region(frame)
    return Scenario(Problem(file.swarm_at(positions, settings), settings, region), frame, file)


def locate(file: SwarmFile, frame: LocalFrame | None, settings: Settings) -> Floats:
    """(n, 3) positions in metres. ``frame`` is for a file in latitude and longitude."""
    if frame:
        return frame.to_enu(np.nan_to_num(file.coordinates, nan=frame.origin[2]))
    offsets = [settings.get(f'offsets.{name}') or (0.0, 0.0, 0.0) for name in file.names]
    return np.nan_to_num(file.coordinates) + np.reshape(offsets, (-1, 3))


def local_frame(
    file: SwarmFile, settings: Settings, warn: Warn, if_empty: Sequence[float] = (0.0, 0.0)
) -> LocalFrame:
    """The frame for a file in latitude and longitude: that of ``origin``, or else its own."""
    if origin := settings['origin'] or file.reference:
        return LocalFrame(origin)
    for name in ('area.polygon', 'area.x_range', 'area.z_range'):
        if settings[name]:
            warn(f"origin is unset, so {name} is measured from the file's first UAV")
    if file.names and file.uses_heights(settings) and not settings['ground_z_m']:
        warn(
            "origin is unset, so the file's first UAV is taken to be on the ground; if it is not, "
            "set origin to a latitude, a longitude and the ground's altitude"
        )
    return LocalFrame(np.nan_to_num(file.coordinates[0]).tolist() if file.names else if_empty)


def _warn_of_offsets(names: list[str], settings: Settings, warn: Warn) -> None:
    if moved := [name for name in names if any(settings.get(f'offsets.{name}') or ())]:
        warn(f'offsets.<name> is added to the positions of {brief(moved)}, as the planner does')


def _warn_of_strays(names: list[str], positions: Floats, warn: Warn) -> None:
    distances_m = np.linalg.norm(positions, axis=1)
    if distances_m.max(initial=0) > _FAR_FROM_ORIGIN_M:
        warn(
            f'{brief(names[distances_m.argmax()])} is {distances_m.max() / 1e3:.0f} km from the '
            'origin; check for a missing fix, a lost sign, or latitude and longitude exchanged'
        )


def _warn_of_degrees(positions: Floats, settings: Settings, warn: Warn) -> None:
    ground = positions[:, :2]
    if len(ground) < 2 or np.abs(ground).max() > 180:
        return
    extent_m = np.ptp(ground, axis=0).max()
    if 0 < extent_m < min(1.0, settings['coverage_radius_m'] / 100):
        warn(
            f'the whole swarm lies within {extent_m:.2g} m; '
            'if x and y are degrees, call those columns lon and lat'
        )
