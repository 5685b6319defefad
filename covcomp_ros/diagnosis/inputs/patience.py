"""Much that looks wrong rights itself within seconds, and is worth no warning before."""

from collections.abc import Iterable

from covcomp_ros.tracking.clock import SwarmClock


class Patience:
    def __init__(self, clock: SwarmClock) -> None:
        self._clock = clock
        self._since_s: dict[str, dict[str, float]] = {}

    def lasting(self, kind: str, subjects: Iterable[str], seconds: float) -> list[str]:
        """Those of the subjects that every call for this kind has named for so long."""
        now_s, earlier = self._clock.now.wall_s, self._since_s.get(kind, {})
        since_s = self._since_s[kind] = {one: earlier.get(one, now_s) for one in subjects}
        return [subject for subject, at_s in since_s.items() if now_s - at_s >= seconds]

    def has_lasted(self, kind: str, is_so: bool, seconds: float) -> bool:
        return bool(self.lasting(kind, [kind] if is_so else [], seconds))
