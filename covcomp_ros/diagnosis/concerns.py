"""The forms that advice takes in a running node."""

from collections.abc import Sequence
from typing import Any, NamedTuple

OK, WARN, ERROR = range(3)
NAMES_IN_A_VALUE, _CONCERNS_SHOWN = 50, 3
STALE = 'stale: '  # opens the names of the UAVs that have just left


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
    warnings: Sequence[str] = ()  # one by one, for watchers; without any, ``message`` serves


def summarize(
    name: str, all_well: str, values: dict[str, Any], concerns: list[Concern], event: str | None
) -> Status:
    """An ``event`` has had its line in the log already."""
    texts, events = [concern.text for concern in concerns], [event] if event else []
    message = ' | '.join(texts[:_CONCERNS_SHOWN] + events) or all_well
    return Status(name, WARN if texts or events else OK, message, values, concerns, texts + events)
