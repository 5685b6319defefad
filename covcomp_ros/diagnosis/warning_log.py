"""Warn without flooding the log."""

from collections.abc import Callable, Iterable

from covcomp_ros.diagnosis.concerns import Concern

WINDOW_S = 30.0
LINES_PER_KIND = 5  # in one window


class WarningLog:
    def __init__(self, log: Callable[[str], object], clock: Callable[[], float]) -> None:
        self._log, self._clock = log, clock
        self._logged_at: dict[str, dict[str, float]] = {}
        self._standing: set[tuple[str, str]] = set()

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

    def review(self, concerns: Iterable[Concern]) -> None:
        """Given all that is wrong now, log each concern once for as long as it lasts."""
        self._standing = {
            (kind, subject)
            for kind, text, subject in concerns
            if (kind, subject) in self._standing or self.warn(kind, text, subject)
        }
