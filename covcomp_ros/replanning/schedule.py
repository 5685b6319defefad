"""When the next search is due, and by when a plan must be out with or without it."""

from collections.abc import Set

from covcomp_ros.tracking.clock import NEVER, Instant, earliest

# UAVs tend to arrive together, so the first of them waits this long for the others.
_GATHERING_S = 0.3
# Even under a long period, the planner reacts within about this long.
_PROMPT_S = 1.0
_SHARE_SPENT_WAITING = 0.75  # for a search, before a plan with the old roles goes out


class Schedule:
    def __init__(self, now: Instant, period_s: float) -> None:
        self.period_s = period_s
        self.search_at = self.publish_by = NEVER
        self._cycle_began = now.after(self._prompt_s - period_s)
        self._last_search = now.after(-_PROMPT_S)
        self._names: Set[str] = frozenset()

    def advance(self, now: Instant) -> None:
        overdue_s = now.since(self._cycle_began) - self.period_s
        if overdue_s >= 0:
            # Keep the beat, but do not make up for cycles that were missed.
            self._cycle_began = now.after(-overdue_s) if overdue_s < self.period_s / 2 else now
            self.search_from(now)

    def follow(self, names: Set[str], now: Instant) -> None:
        """A loss calls for a plan at once. It and an arrival both call for a search soon."""
        if names == self._names:
            return
        if not self._names <= names:
            self.publish_by = now
        self._names = frozenset(names)
        rest_s = self._prompt_s - now.since(self._last_search)
        self.search_from(now.after(max(_GATHERING_S, rest_s)))

    def search_from(self, moment: Instant) -> None:
        self.search_at = earliest(self.search_at, moment)
        latest = moment.after(_SHARE_SPENT_WAITING * self._prompt_s)
        self.publish_by = earliest(self.publish_by, latest)

    def search_began(self, now: Instant) -> None:
        self.search_at, self._last_search = NEVER, now

    @property
    def _prompt_s(self) -> float:
        return min(self.period_s, _PROMPT_S)
