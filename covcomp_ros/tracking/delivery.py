"""What a dispatcher has measured, as it tells the planner in its heartbeats."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from covcomp_ros.errors import brief
from covcomp_ros.settings.limits import MAX_UAVS
from covcomp_ros.tracking.readings import DroppedError

# Why a master's tasks wait for a member.
SLOW_LINK, SLOW_COMPUTER, FAILING = 'link', 'computer', 'failing'
NEVER_HEARD, SILENT, NOT_READY = 'never heard', 'silent', 'not ready'
WINDOW_S = 5.0  # figures are of this last stretch of time
_LARGEST = 1e18


class Delivery(NamedTuple):
    """A master's tasks over the last seconds. Without a handler, it knows only the first two."""

    arrival_rate: float
    task_bits: float
    delivered_rate: float | None = None
    dropped_rate: float | None = None
    latency_s: float | None = None  # the mean of those delivered
    backlog: float | None = None  # tasks that wait or are under way
    oldest_s: float | None = None  # the age of the oldest of those
    holdup: str = ''  # one of the causes above
    held_up_by: str = ''  # the member, or nothing for the master itself

    @property
    def figures(self) -> dict[str, float | None]:
        return {key: value for key, value in self._asdict().items() if not isinstance(value, str)}


def write_measurements(delivery: Delivery | None, link_bps: Mapping[str, float]) -> dict[str, Any]:
    """Fields for a heartbeat. They are few and short, since heartbeats share the air with tasks."""
    known = delivery._asdict().items() if delivery else ()
    fields = {
        'delivery': {key: _short(value) for key, value in known if value not in (None, '')},
        'links': {name: _short(rate_bps) for name, rate_bps in link_bps.items()},
    }
    return {key: value for key, value in fields.items() if value}


def read_measurements(heartbeat: Mapping[str, Any]) -> tuple[Delivery | None, dict[str, float]]:
    """Raise DroppedError for bad ones. Unknown fields are passed over."""
    delivery, links = heartbeat.get('delivery'), heartbeat.get('links', {})
    if not (
        isinstance(links, dict)
        and len(links) <= MAX_UAVS
        and all(_is_amount(rate_bps) and rate_bps >= 1 for rate_bps in links.values())
    ):
        cause = f'its links are {brief(links)}; they must be bit/s by name, each at least 1'
        raise DroppedError('unreadable', cause)
    if delivery is None:
        return None, links
    if not _is_delivery(delivery):
        form = '{"arrival_rate": 2, "task_bits": 4e6}'
        cause = f'its delivery is {brief(delivery)}; it must be like {form}'
        raise DroppedError('unreadable', cause)
    return Delivery(**{key: delivery[key] for key in Delivery._fields if key in delivery}), links


def _is_delivery(given: Any) -> bool:
    defaults = Delivery._field_defaults
    return isinstance(given, dict) and all(
        isinstance(given.get(key, ''), str)
        if defaults.get(key) == ''
        else _is_amount(given.get(key, 0 if key in defaults else None))
        for key in Delivery._fields
    )


def _is_amount(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value <= _LARGEST


def _short(value: Any) -> Any:
    return float(f'{value:.3g}') if isinstance(value, float) else value
