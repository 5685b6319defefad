"""The forms that advice takes in a running node."""

from collections.abc import Sequence
from typing import Any, NamedTuple

OK, WARN, ERROR = range(3)
NAMES_IN_A_VALUE, _CONCERNS_SHOWN = 50, 3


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


def summarize(
    name: str, all_well: str, values: dict[str, Any], concerns: list[Concern], event: str | None
) -> Status:
    """An ``event`` has had its line in the log already."""
    texts = [concern.text for concern in concerns[:_CONCERNS_SHOWN]] + ([event] if event else [])
    return Status(name, WARN if texts else OK, ' | '.join(texts) or all_well, values, concerns)
