"""Brings back topics that Gazebo's discovery has lost.

A subscriber registers with a publisher in one UDP packet. If a burst drops it, the publisher stays
silent for good. But it sends to all subscribers once any one has registered, and it keeps the
registration of one that vanishes. So `gz topic` subscribes, and is killed before it can sign off.
"""

import select
import subprocess
from collections import Counter
from collections.abc import Iterable

# A model that was removed never answers.
_ATTEMPTS, _ATTEMPT_S = 4, 20
_AT_ONCE = 4


class Reconnector:
    def __init__(self) -> None:
        self._listeners: dict[str, subprocess.Popen[bytes]] = {}
        self._attempts: Counter[str] = Counter()

    def attend_to(self, topics: Iterable[str]) -> None:
        """Call it every few seconds, with the Gazebo topics that may be lost. It never waits."""
        for topic, listener in list(self._listeners.items()):
            assert listener.stdout
            if select.select([listener.stdout], [], [], 0)[0]:
                if listener.stdout.read(1):
                    self._attempts[topic] = _ATTEMPTS
                self._end(topic)
        for topic in topics:
            is_due = topic not in self._listeners and self._attempts[topic] < _ATTEMPTS
            if is_due and len(self._listeners) < _AT_ONCE:
                self._attempts[topic] += 1
                self._listeners[topic] = subprocess.Popen(
                    ['gz', 'topic', '--echo', '--topic', topic, '--duration', str(_ATTEMPT_S)],
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                )

    def close(self) -> None:
        for topic in list(self._listeners):
            self._end(topic)

    def _end(self, topic: str) -> None:
        with self._listeners.pop(topic) as listener:
            listener.kill()
