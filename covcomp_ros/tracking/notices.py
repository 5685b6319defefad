"""Count what is dropped, and warn without flooding the log."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from covcomp_ros.tracking.readings import DroppedError

OK, WARN, ERROR = range(3)
WINDOW_S = 30.0
LINES_PER_KIND = 5  # in one window
_RECENT_S = 10.0


class Concern(NamedTuple):
    """Something wrong that lasts. ``kind`` and ``subject`` identify it, while ``text`` may vary."""

    kind: str
    text: str
    subject: str = ''


class Status(NamedTuple):
    """One part of a node's diagnostics."""

    name: str
    level: int
    message: str
    values: dict[str, Any]
    concerns: Sequence[Concern] = ()  # for the log


class Notices:
    def __init__(self, log: Callable[[str], object], clock: Callable[[], float]) -> None:
        self._log, self._clock = log, clock
        self.dropped: Counter[str] = Counter()
        self._last_drop = (-math.inf, '')
        self._logged_at: dict[str, dict[str, float]] = {}
        self._standing: set[tuple[str, str]] = set()
        self._wrong_since_s: dict[str, dict[str, float]] = {}

    def warn(self, kind: str, text: str, subject: str = '') -> bool:
        """Log a line, unless this subject or too many of its kind had one lately."""
        now_s = self._clock()
        logged_at = self._logged_at.get(kind, {})
        logged_at = {known: at for known, at in logged_at.items() if now_s - at < WINDOW_S}
        if subject in logged_at or len(logged_at) >= LINES_PER_KIND:
            return False
        self._logged_at[kind] = {**logged_at, subject: now_s}
        self._log(text)
        return True

    def drop(self, topic: str, error: DroppedError) -> None:
        self.dropped[error.fault] += error.count
        text = f'dropped input on {topic}: {error}'
        self._last_drop = (self._clock(), text)
        self.warn(error.fault, f'{text} ({error.fault}: {self.dropped[error.fault]} so far)', topic)

    @property
    def recent_drop(self) -> str | None:
        at_s, text = self._last_drop
        return text if self._clock() - at_s < _RECENT_S else None

    def lasting(self, kind: str, subjects: Iterable[str], seconds: float) -> list[str]:
        """Those of the subjects that every call for this kind has named for so long."""
        now_s, earlier = self._clock(), self._wrong_since_s.get(kind, {})
        since_s = self._wrong_since_s[kind] = {one: earlier.get(one, now_s) for one in subjects}
        return [subject for subject, at_s in since_s.items() if now_s - at_s >= seconds]

    def review(self, concerns: Iterable[Concern]) -> None:
        """Given all that is wrong now, log each concern once for as long as it lasts."""
        self._standing = {
            (kind, subject)
            for kind, text, subject in concerns
            if (kind, subject) in self._standing or self.warn(kind, text, subject)
        }
