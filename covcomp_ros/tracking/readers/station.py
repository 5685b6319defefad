"""The reader of what a station_node says of itself."""

import json
from typing import Any

from covcomp_ros.errors import brief
from covcomp_ros.settings.station import StationSettings
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.readers.reports import ReportReader
from covcomp_ros.tracking.readings import DroppedError, Reading

_RANK = -1  # before every entry of pose_topics


class StationReader(ReportReader):
    types = ('std_msgs/msg/String',)

    def _use(self, message: Any, now: Instant) -> None:
        tracker, (position, fix) = self._tracker, _read_place(message.data)
        tracker.reports.hear_station(self._name)
        if fix and not tracker.georeference.frame:
            # A typed altitude is seldom that of the UAVs' receivers, so it must not set the origin.
            if tracker.names - {self._name}:
                cause = (
                    f'{self._name} has a geo_position, and the UAVs are in metres; set origin to '
                    'the latitude, longitude and altitude of their 0, 0, 0, or give it a position'
                )
                raise DroppedError('bad position', cause)
        elif position or fix:
            tracker.observe(self._name, Reading(position, fix), (_RANK, self.topic), now)


def _read_place(text: str) -> tuple[Any, Any]:
    try:
        document = json.loads(text)
        place = StationSettings({key: document[key] for key in ('position', 'geo_position')})
    except (ValueError, RecursionError, TypeError, KeyError):
        form = '{"position": [0, 0, 0], "geo_position": null}'
        cause = f'the report is {brief(text)}; it must be like {form}'
        raise DroppedError('unreadable', cause) from None
    return place['position'], place['geo_position']
