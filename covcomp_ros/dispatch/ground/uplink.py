"""A dispatcher's side: keep its detections, and offer each until every station has it.

They stay for as long as there is room, even once delivered, since another station may yet come.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from covcomp_ros.dispatch.ground.messages import Offer, Receipt, write_offer
from covcomp_ros.dispatch.memory import SizedQueue
from covcomp_ros.dispatch.outbox import Sender

MAX_STATIONS = 16
# What may be under way to one station. A backlog then leaves the channel to tasks in between.
WINDOW, _WINDOW_BYTES = 256, 2**19
_ASKING_PERIOD_S = 1.0  # while a station owes a receipt
_OVERHEAD_BYTES = 128  # what Python adds to each detection that is kept


class _Kept(NamedTuple):
    data: bytes


class _Sent(NamedTuple):
    serial: int
    sequence: int
    size_bytes: int


@dataclass
class _Station:
    heard_s: float = 0.0
    knows_us: bool = False
    taken: int = 0
    stored: int = 0
    under_way: list[_Sent] = field(default_factory=list)
    offered_s: float = -math.inf
    waited_since_s: float = math.inf


class Uplink:
    def __init__(
        self,
        dispatcher_id: str,
        open_sender: Callable[[], Sender],
        render: Callable[[bytes], bytes],
        limit_bytes: int,
        window: int = WINDOW,
    ) -> None:
        """``render`` makes JSON of what was kept. Without a station, neither function is called."""
        self.dropped_count = 0  # given up before a station that is known had them
        self.unclaimed_count = 0  # given up before any station was known
        self._id, self._open_sender, self._render = dispatcher_id, open_sender, render
        self._limit_bytes, self._window = limit_bytes, window
        self._sender: Sender | None = None
        self._kept: SizedQueue[_Kept] = SizedQueue()
        self._stations: dict[str, _Station] = {}
        self._newest = self._serial = 0

    @property
    def has_station(self) -> bool:
        return bool(self._stations)

    @property
    def waiting_count(self) -> int:
        """The detections that some station lacks. With no station, that is all."""
        taken = min((station.taken for station in self._stations.values()), default=0)
        return min(self._newest - taken, len(self._kept))

    def waits_s(self, now_s: float) -> dict[str, float]:
        """By station, how long it has taken none of the detections that it lacks."""
        return {name: max(now_s - one.waited_since_s, 0) for name, one in self._stations.items()}

    def put(self, detection: bytes) -> None:
        self._newest += 1
        self._kept.put(_Kept(detection))
        kept, stations = self._kept, self._stations.values()
        while len(kept) > 1 and kept.size_bytes + len(kept) * _OVERHEAD_BYTES > self._limit_bytes:
            self.dropped_count += any(station.taken < self._oldest for station in stations)
            self.unclaimed_count += not stations
            kept.take()

    def hear(self, receipt: Receipt, now_s: float) -> None:
        stations = self._stations
        station = stations.setdefault(receipt.station, _Station())
        station.heard_s, station.knows_us = now_s, receipt.dispatcher_id == self._id
        if len(stations) > MAX_STATIONS:
            del stations[min(stations, key=lambda name: stations[name].heard_s)]
        if not station.knows_us:
            station.taken, station.under_way, station.offered_s = station.stored, [], -math.inf
            return
        if receipt.taken > station.taken:
            station.waited_since_s = math.inf
        station.taken, station.stored = min(receipt.taken, self._newest), receipt.stored
        station.under_way = [sent for sent in station.under_way if sent.sequence > station.taken]
        # Offers arrive in order. So that one is lost, and those behind it will be passed over.
        if station.under_way and station.under_way[0].serial <= receipt.serial:
            station.under_way = []

    def send(self, now_s: float) -> None:
        """Call this often."""
        for station in self._stations.values():
            if station.taken >= self._newest:
                station.waited_since_s = math.inf
                continue
            station.waited_since_s = min(station.waited_since_s, now_s)
            while (sequence := self._next_for(station)) and self._is_ready(now_s):
                self._send_detection(sequence, now_s)
            if now_s - station.offered_s >= _ASKING_PERIOD_S and self._is_ready(now_s):
                self._offer()
                station.offered_s = now_s

    @property
    def _oldest(self) -> int:
        return self._newest - len(self._kept) + 1

    def _is_ready(self, now_s: float) -> bool:
        self._sender = self._sender or self._open_sender()
        return self._sender.is_ready(now_s)

    def _next_for(self, station: _Station) -> int:
        """The detection to send it now, or 0."""
        under_way = station.under_way
        sequence = max((under_way[-1].sequence if under_way else station.taken) + 1, self._oldest)
        size_bytes = sum(sent.size_bytes for sent in under_way)
        has_room = len(under_way) < self._window and size_bytes < _WINDOW_BYTES
        return sequence if station.knows_us and has_room and sequence <= self._newest else 0

    def _send_detection(self, sequence: int, now_s: float) -> None:
        """One offer serves every station that is due this detection."""
        detection = self._render(self._kept.items[sequence - self._oldest].data)
        self._offer(sequence, detection)
        for station in self._stations.values():
            if self._next_for(station) == sequence:
                station.under_way.append(_Sent(self._serial, sequence, len(detection)))
                station.offered_s = now_s

    def _offer(self, sequence: int = 0, detection: bytes = b'') -> None:
        assert self._sender
        self._serial += 1
        stored = {name: station.stored for name, station in self._stations.items()}
        offer = Offer(self._id, self._serial, self._oldest, self._newest, stored, sequence)
        self._sender.send(write_offer(offer, detection))
