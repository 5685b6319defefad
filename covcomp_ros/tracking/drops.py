"""The record of the input that was dropped."""

from collections import Counter
from typing import NamedTuple

from covcomp_ros.tracking.readings import DroppedError, Fault


class Drop(NamedTuple):
    topic: str
    error: DroppedError
    total: int  # of its fault, so far


class Drops:
    def __init__(self) -> None:
        self.counts: Counter[Fault] = Counter()
        self._new: dict[tuple[Fault, str], Drop] = {}

    def add(self, topic: str, error: DroppedError) -> None:
        self.counts[error.fault] += error.count
        self._new.setdefault((error.fault, topic), Drop(topic, error, self.counts[error.fault]))

    def take_new(self) -> list[Drop]:
        """Since the last call, the first drop for each fault on each topic."""
        new, self._new = self._new, {}
        return list(new.values())
