"""Name the vehicles of logs, which know them at best by a number."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import PurePosixPath
from typing import NamedTuple

from covcomp_ros.files.flights.log import LogFile, label_of

# What loggers and ground stations call their files and folders, besides numbers and dates.
_NO_NAME = re.compile(r'(logs?|sess|mav|flight|apm|[\d\W_]|(?<=\d)[TZ])*$', re.IGNORECASE)


class LoggedVehicle(NamedTuple):
    """One vehicle in one log."""

    log: LogFile
    uav: int  # as in its points
    start_s: float
    end_s: float

    @property
    def system_id(self) -> int:
        return self.uav or self.log.system_id


def names_of(tracks: Sequence[LoggedVehicle]) -> list[str]:
    """By the first of these that tells all apart: folder, file, system ID, or the whole path."""
    if len(tracks) == 1 and tracks[0].log.is_table and not tracks[0].log.is_in_collection:
        return ['uav_0']
    labels = [label_of(track.log.name).parts or ('log',) for track in tracks]
    while all(label[1:] and label[0] == labels[0][0] for label in labels) and labels:
        labels = [label[1:] for label in labels]
    folders = [_if_a_name(label[0]) if label[1:] else '' for label in labels]
    files = [_if_a_name(label[-1]) for label in labels]
    systems = [f'uav_{track.system_id}' if track.system_id else '' for track in tracks]
    owners = [folder or file for folder, file in zip(folders, files, strict=True)]
    for names in owners, files, systems:
        if all(names) and not _joins_vehicles(names, tracks):
            return names
    paths = [str(PurePosixPath(*label)) for label in labels]
    counts = Counter(paths)
    return [
        path if counts[path] == 1 else f'{path}_{track.uav}'
        for path, track in zip(paths, tracks, strict=True)
    ]


def _if_a_name(text: str) -> str:
    return '' if _NO_NAME.match(text) else text


def _joins_vehicles(names: list[str], tracks: Sequence[LoggedVehicle]) -> bool:
    """Tracks may share a name if they could be one vehicle's flights, one after the other."""
    named = sorted(zip(names, tracks, strict=True), key=lambda pair: (pair[0], pair[1].start_s))
    return any(
        name == next_name and (later.start_s <= track.end_s or later.system_id != track.system_id)
        for (name, track), (next_name, later) in pairwise(named)
    )


def doubles(tracks: Sequence[LoggedVehicle]) -> Iterator[tuple[LoggedVehicle, LoggedVehicle]]:
    """Pairs that may be one vehicle, as a ground station heard it and as it logged itself."""
    for heard in (track for track in tracks if track.uav):
        for own in tracks:
            is_simultaneous = own.start_s < heard.end_s and heard.start_s < own.end_s
            if not own.uav and own.system_id == heard.uav and is_simultaneous:
                yield heard, own
