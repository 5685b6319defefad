"""A station's state, in words and numbers."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from covcomp_ros.diagnosis.concerns import Concern, Status, summarize
from covcomp_ros.diagnosis.dispatcher_health import RecentRises
from covcomp_ros.diagnosis.inputs.patience import Patience
from covcomp_ros.dispatch.ground.collector import Collector
from covcomp_ros.names import listed
from covcomp_ros.tracking.clock import SwarmClock

_DISCOVERY_S = 10.0  # DDS may find a node's topics this far apart
_LEASE_S = 30.0  # until DDS has forgotten a node that crashed


class Surroundings(NamedTuple):
    """What the ROS graph shows. UAVs are given by their namespaces."""

    uavs: Iterable[str]  # whose dispatchers can deliver detections
    uavs_with_results: Iterable[str]
    namesake_count: int
    is_collecting: bool


class StationHealth:
    def __init__(self, collector: Collector, now_s: float) -> None:
        self._collector, self._clock = collector, SwarmClock(now_s)
        self._patience = Patience(self._clock)
        self._rises: defaultdict[str, RecentRises] = defaultdict(RecentRises)  # by kind

    def status(self, name: str, around: Surroundings, now_s: float) -> Status:
        self._clock.advance(now_s, None)
        collector, file, uavs = self._collector, self._collector.file, set(around.uavs)
        values = {
            'uavs': len(uavs),
            'detections': collector.received.total(),
            'waiting_on_board': collector.waiting_count,
            'lost_on_board': collector.lost.total(),
            'unlocated': collector.unlocated.total(),
            'malformed_messages': collector.malformed.total(),
            'unwritten': file.unwritten_count if file else 0,
            'dropped_unwritten': file.dropped_count if file else 0,
            **{f'detections.{uav}': count for uav, count in sorted(collector.received.items())},
        }
        concerns = [*self._of_file(), *self._of_detections(), *self._of_graph(around, uavs)]
        return summarize(name, f'collecting from {len(uavs)} UAVs', values, concerns, None)

    def _of_file(self) -> Iterator[Concern]:
        file = self._collector.file
        if file and file.failure:
            text = (
                f'{file.path} cannot be written: {file.failure}. covcomp/detections goes on, and '
                'the file catches up once you make room or mend that'
            )
            yield Concern('file', text, file.failure)
        if file and self._rising('unwritten', Counter(file=file.dropped_count)):
            yield Concern('unwritten', 'the oldest detections that wait for the file are dropped')

    def _of_detections(self) -> Iterator[Concern]:
        collector = self._collector
        texts = {
            'lost': (
                'detections of {} were given up on board before they could be delivered; to '
                "bridge longer outages, raise their dispatchers' max_queue_bytes"
            ),
            'unlocated': (
                'detections of {} have no position; check that their dispatchers can read their '
                'own poses on board, and have heard the planner once'
            ),
            'malformed': 'messages from {} are ignored: ',
        }
        for kind, text in texts.items():
            if uavs := self._rising(kind, getattr(collector, kind)):
                yield Concern(kind, text.format(uavs) + collector.last_flaw * (kind == 'malformed'))
        if collector.file and (uavs := self._rising('in metres', collector.not_on_earth)):
            text = (
                f'detections of {uavs} are in metres alone, so a map cannot show the file; set the '
                "planner's origin to the latitude and longitude of 0, 0"
            )
            yield Concern('in metres', text)

    def _of_graph(self, around: Surroundings, uavs: set[str]) -> Iterator[Concern]:
        patience = self._patience
        if patience.has_lasted('unread', not around.is_collecting, _DISCOVERY_S):
            text = (
                'detections wait on the UAVs, since nothing here takes them; set output_file, or '
                'subscribe to covcomp/detections'
            )
            yield Concern('unread', text)
        if patience.has_lasted('alone', not (uavs or around.uavs_with_results), _DISCOVERY_S):
            text = (
                'no dispatcher with a handler is in sight; start the station in a namespace beside '
                'those of the UAVs, such as /van, and check the link'
            )
            yield Concern('alone', text)
        if older := patience.lasting('older', set(around.uavs_with_results) - uavs, _DISCOVERY_S):
            text = (
                f'the results of {listed(older)} do not come here, since their dispatchers are of '
                'an older release, or a security policy bars covcomp/receipts; upgrade them'
            )
            yield Concern('older', text, listed(older))
        if patience.has_lasted('namesake', around.namesake_count > 0, _LEASE_S):
            text = (
                'another station runs in this namespace, so each may miss detections; '
                'give each a namespace of its own'
            )
            yield Concern('namesake', text)

    def _rising(self, kind: str, counts: Counter[str]) -> str:
        """Those whose count has risen lately, listed."""
        return listed(self._rises[kind].among(counts, self._clock.now.wall_s))
