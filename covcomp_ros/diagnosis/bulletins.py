"""A node's current warnings, for watchers. Unlike /diagnostics, it is silent while all is well."""

import json
import math
import uuid
from collections.abc import Iterable
from typing import NamedTuple

from covcomp_ros.diagnosis.concerns import ERROR, OK, WARN, Status

_REPEAT_S = 5.0
BULLETIN_LIFE_S = 3.2 * _REPEAT_S  # the warnings of a node that has died lapse after this
_MAX_WARNINGS, _MAX_CHARACTERS = 20, 1000


class Bulletin(NamedTuple):
    sender_id: str  # standby planners share their name and namespace
    namespace: str
    node: str
    warnings: list[tuple[int, str]]  # level and text


class BulletinWriter:
    def __init__(self, namespace: str, node: str) -> None:
        self._sent = Bulletin(uuid.uuid4().hex[:12], namespace, node, [])
        self._sent_s = -math.inf

    def text_due(self, statuses: Iterable[Status], now_s: float) -> str | None:
        """What to send now, if anything."""
        warnings = [
            (status.level, text[:_MAX_CHARACTERS])
            for status in sorted(statuses, key=lambda status: -status.level)
            for text in status.warnings or [status.message]
            if status.level != OK
        ][:_MAX_WARNINGS]
        if warnings == self._sent.warnings and (not warnings or now_s - self._sent_s < _REPEAT_S):
            return None
        self._sent, self._sent_s = self._sent._replace(warnings=warnings), now_s
        return json.dumps(self._sent._asdict())


def read_bulletin(text: str) -> Bulletin | None:
    """None for anything else. Fields from later releases are passed over."""
    try:
        document = json.loads(text)
        sender = (str(document[key])[:_MAX_CHARACTERS] for key in Bulletin._fields[:3])
        warnings = [
            (WARN if level == WARN else ERROR, str(words)[:_MAX_CHARACTERS])
            for level, words in document['warnings'][:_MAX_WARNINGS]
        ]
        sender_id, namespace, node = sender
    except (ValueError, RecursionError, TypeError, KeyError):
        return None
    return Bulletin(sender_id, namespace, node, warnings)
