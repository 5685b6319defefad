"""What UAVs say of themselves. A report holds until the next one, also across a dropout."""

from collections.abc import Callable, Container, Hashable
from dataclasses import dataclass, field
from typing import Any

from covcomp_ros.errors import brief
from covcomp_ros.model.json_text import json_object
from covcomp_ros.names import namespace_of
from covcomp_ros.settings.limits import COMPUTE_RATE_LIMITS, MAX_RADIUS_M, MAX_UAVS
from covcomp_ros.tracking.adapters.status import FlightState
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.delivery import Delivery, read_measurements
from covcomp_ros.tracking.readings import DroppedError

# A battery pack is forgotten once the UAV's other battery messages have gone on this long
# without a charge for it. So a lone "unknown" between good readings changes nothing.
_PACK_MEMORY_S = 5.0
_MAX_PACKS = 16
# A dispatcher's silence is acted on this long before pose_timeout_s, so that the plan is out by
# then. It reports five times a second, which sets the least silence that means anything.
_REACTION_S, _LEAST_SILENCE_S = 0.4, 0.7
_LONGEST_VALIDITY_S = 60.0  # of an idle dispatcher's report
_DELIVERY_LIFE_S = 3.0  # three reports of a dispatcher without a handler


@dataclass(slots=True)
class Report:
    """None is unknown."""

    compute_rate: float | None = None
    coverage_radius_m: float | None = None
    packs: dict[Hashable, tuple[float, Instant]] = field(default_factory=dict)  # charge, and when
    flight_state: FlightState | None = None
    master: str | None = None  # that its dispatcher last followed
    is_station: bool = False
    has_dispatcher: bool = False
    is_dispatcher_silent: bool = False
    needs_quick_heartbeats: bool = False  # of its workers, as a dispatcher of release 1.1 does
    # What its dispatcher has measured, and when it said so, by the wall clock.
    delivery: Delivery | None = None
    link_bps: dict[str, float] = field(default_factory=dict)
    measured_s: float = 0.0

    @property
    def usable_compute_rate(self) -> float | None:
        """A station computes nothing, unless it has a dispatcher or says otherwise."""
        is_bare = self.is_station and self.compute_rate is None and not self.has_dispatcher
        return 0.0 if is_bare else self.compute_rate

    @property
    def charge(self) -> float | None:
        """That of its emptiest battery pack."""
        return min((charge for charge, _ in self.packs.values()), default=None)


class Reports:
    """A UAV may be given by its name or its namespace. ``present`` holds the swarm's namespaces.

    Methods that take in a value raise DroppedError for a bad one.
    """

    def __init__(self, present: Container[str]) -> None:
        self._present = present
        # Topics know a UAV only by its namespace. Without topics, names may be kept apart as such.
        self.key_of: Callable[[str], str] = namespace_of
        self._by_namespace: dict[str, Report] = {}
        # Of those that must keep reporting: when each was heard, and how long that is valid.
        self._dispatchers_heard_s: dict[str, tuple[float, float]] = {}

    def __len__(self) -> int:
        return len(self._by_namespace)

    def of(self, name: str) -> Report:
        return self._by_namespace.get(self.key_of(name)) or Report()

    def delivery(self, name: str, now: Instant) -> Delivery | None:
        report = self.of(name)
        return report.delivery if now.wall_s - report.measured_s <= _DELIVERY_LIFE_S else None

    def set_compute_rate(self, name: str, rate: float) -> None:
        low, high = COMPUTE_RATE_LIMITS
        if not (low <= rate <= high or rate == 0):
            allowed = f'0, or from {low:g} to {high:g} tasks/s'
            cause = f'the compute rate is {rate:g}; it must be {allowed}'
            raise DroppedError('bad compute rate', cause)
        self._stored(name).compute_rate = rate

    def set_coverage_radius(self, name: str, radius_m: float) -> None:
        if not 0 <= radius_m <= MAX_RADIUS_M:
            cause = f'the coverage radius is {radius_m:g}; it must be from 0 to {MAX_RADIUS_M:g} m'
            raise DroppedError('bad radius', cause)
        self._stored(name).coverage_radius_m = radius_m

    def set_charge(self, name: str, charge: float | None, now: Instant, pack: Hashable = 0) -> None:
        if charge is not None and not 0 <= charge <= 1:
            raise DroppedError('bad battery', f'the charge is {charge:g}; it must be from 0 to 1')
        report = self._stored(name)
        report.packs = {
            known: reading
            for known, reading in list(report.packs.items())[-_MAX_PACKS:]
            if not now.has_outlasted(reading[1], _PACK_MEMORY_S)
        }
        if charge is not None:
            report.packs[pack] = charge, now

    def set_flight_state(self, name: str, state: FlightState | None) -> None:
        self._stored(name).flight_state = state

    def hear_station(self, name: str) -> None:
        self._stored(name).is_station = True

    def hear_dispatcher(self, name: str, text: str, now: Instant) -> None:
        document, runs_tasks, master, valid_for_s = _parse_dispatcher(text)
        report = self._stored(name)
        report.master, report.has_dispatcher, report.is_dispatcher_silent = master, True, False
        report.needs_quick_heartbeats = runs_tasks and valid_for_s is None
        self._dispatchers_heard_s.pop(self.key_of(name), None)
        if runs_tasks:
            self._dispatchers_heard_s[self.key_of(name)] = now.wall_s, valid_for_s or 0.0
        report.delivery, report.link_bps = read_measurements(document)
        report.measured_s = now.wall_s

    def overdue_dispatchers(self, now: Instant, timeout_s: float) -> list[str]:
        """Dispatchers report by the wall clock, whatever a simulation does."""
        limit_s = max(timeout_s - _REACTION_S, _LEAST_SILENCE_S)
        return [
            name
            for name, (heard_s, valid_for_s) in self._dispatchers_heard_s.items()
            if now.wall_s - heard_s > max(limit_s, valid_for_s)
        ]

    def forget_dispatchers(self) -> None:
        self._dispatchers_heard_s.clear()
        for report in self._by_namespace.values():
            report.has_dispatcher = report.is_dispatcher_silent = False
            report.link_bps = {}

    def sweep(self, now: Instant, timeout_s: float) -> None:
        for namespace in self.overdue_dispatchers(now, timeout_s):
            del self._dispatchers_heard_s[namespace]
            self._by_namespace[namespace].is_dispatcher_silent = True

    def _stored(self, name: str) -> Report:
        namespace, reports = self.key_of(name), self._by_namespace
        if namespace not in reports and len(reports) >= MAX_UAVS:
            absent = (known for known in reports if known not in self._present)
            forgotten = next(absent, None)
            if forgotten is None:
                raise DroppedError('too many UAVs', f'{name!r} is past the limit of {MAX_UAVS}')
            del reports[forgotten]
            self._dispatchers_heard_s.pop(forgotten, None)
        return reports.setdefault(namespace, Report())


def _parse_dispatcher(text: str) -> tuple[dict[str, Any], bool, str | None, float | None]:
    document = json_object(text) or {}
    runs_tasks, master = document.get('runs_tasks'), document.get('master')
    if not (isinstance(runs_tasks, bool) and isinstance(master, str | None)):
        form = '{"runs_tasks": true, "master": "uav_0"}'
        raise DroppedError('unreadable', f'the report is {brief(text)}; it must be like {form}')
    valid_for_s: Any = document.get('valid_for_s')
    is_usable = type(valid_for_s) in (int, float) and 0 <= valid_for_s <= _LONGEST_VALIDITY_S
    return document, runs_tasks, master, valid_for_s if is_usable else None
