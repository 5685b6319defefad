"""A station's side: take each dispatcher's detections once, in order."""

import json
import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

from covcomp_ros.dispatch.ground.detection_file import DetectionFile
from covcomp_ros.dispatch.ground.messages import DETECTION_SCHEMA, Offer, Receipt, read_offer
from covcomp_ros.errors import InputError, brief
from covcomp_ros.model.json_text import json_object
from covcomp_ros.settings.limits import MAX_UAVS

_MAX_DISPATCHERS = 4 * MAX_UAVS


@dataclass
class _Progress:
    uav: str
    taken: int
    serial: int = 0
    newest: int = 0
    began_after: int = 0  # what earlier runs of this station had stored


class Collector:
    """A UAV is given by its namespace. Counters are by UAV."""

    def __init__(self, name: str, file: DetectionFile | None) -> None:
        self.name, self.file = name, file
        self.received: Counter[str] = Counter()
        self.lost: Counter[str] = Counter()  # given up on board before they came here
        self.unlocated: Counter[str] = Counter()
        self.not_on_earth: Counter[str] = Counter()  # with metres alone
        self.malformed: Counter[str] = Counter()
        self.last_flaw = ''
        self._progress: dict[str, _Progress] = {}  # by dispatcher id, idlest first
        self._owed: set[str] = set()  # the ids that are due a receipt
        self._unstored: set[str] = set()  # and those that will be, once the file takes lines again

    @property
    def waiting_count(self) -> int:
        """On board, as far as the dispatchers have said."""
        latest = {progress.uav: progress for progress in self._progress.values()}
        return sum(max(one.newest - one.taken, 0) for one in latest.values())

    def greeting(self) -> Receipt:
        return Receipt(self.name)

    def hear(self, uav: str, packed: bytes) -> str | None:
        """The offer's detection, as JSON, if it is the next one."""
        try:
            offer, data = read_offer(packed)
            if self.name not in offer.stored:  # the greeting is still on its way
                return None
            progress = self._follow(uav, offer)
            if offer.sequence != progress.taken + 1:
                return None
            progress.taken += 1  # even if it is malformed, or it would block the others
            detection = _read_detection(data, offer)
        except InputError as error:
            self.malformed[uav] += 1
            self.last_flaw = str(error)
            return None
        self.received[uav] += 1
        if detection['geo_position'] is None:
            (self.not_on_earth if detection['position'] else self.unlocated)[uav] += 1
        if self.file:
            self.file.add(detection)
        return json.dumps(detection)

    def settle(self) -> list[tuple[str, Receipt]]:
        """Put what was heard on the disk, and then return the receipts, each with its UAV."""
        owed, self._owed = self._owed, set()
        if self.file is None or self.file.flush():
            owed, self._unstored = owed | self._unstored, set()
        else:
            self._unstored |= owed
        return [self._receipt(dispatcher_id) for dispatcher_id in owed & self._progress.keys()]

    def _follow(self, uav: str, offer: Offer) -> _Progress:
        progress = self._progress.pop(offer.dispatcher_id, None)
        if progress is None:
            # An earlier run may have written more than it lived to confirm.
            written = self.file.written.get(offer.dispatcher_id, 0) if self.file else 0
            progress = _Progress(uav, max(offer.stored[self.name], written))
            progress.began_after = progress.taken
        self._progress[offer.dispatcher_id] = progress
        if len(self._progress) > _MAX_DISPATCHERS:
            del self._progress[next(iter(self._progress))]
        if (gone := offer.oldest - 1 - progress.taken) > 0:
            self.lost[uav] += gone
            progress.taken += gone
        progress.serial, progress.newest = offer.serial, offer.newest
        self._owed.add(offer.dispatcher_id)
        return progress

    def _receipt(self, dispatcher_id: str) -> tuple[str, Receipt]:
        progress = self._progress[dispatcher_id]
        stored = progress.taken
        if self.file and dispatcher_id in self._unstored:
            stored = max(progress.began_after, self.file.written.get(dispatcher_id, 0))
        receipt = Receipt(self.name, dispatcher_id, progress.serial, progress.taken, stored)
        return progress.uav, receipt


def _read_detection(data: bytes, offer: Offer) -> dict[str, Any]:
    detection = json_object(data, parse_constant=_finite, parse_float=_finite) or {}
    if detection.get('schema') != DETECTION_SCHEMA:
        raise InputError(f'{brief(data[:100])} is no {DETECTION_SCHEMA}')
    for name in 'position', 'geo_position':
        point = detection.setdefault(name, None)
        if point is not None and not _is_point(point):
            raise InputError(f'its {name} is {brief(point)}, and not three numbers')
    return {**detection, 'dispatcher_id': offer.dispatcher_id, 'sequence': offer.sequence}


def _is_point(value: Any) -> bool:
    is_triple = isinstance(value, list) and len(value) == 3
    return is_triple and all(type(number) in (int, float) for number in value)


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(text)
    return number
