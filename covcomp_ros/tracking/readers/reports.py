"""Readers of what one UAV says of itself."""

from collections.abc import Hashable, Sequence
from typing import Any, ClassVar

from covcomp_ros.tracking import report_topics
from covcomp_ros.tracking.adapters import battery, status
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.readers.topic_reader import Connection, TopicReader

# Some drivers give per cent. A charge up to the first of these is a full
# battery all the same, and one that follows a percentage below the second is in per cent too.
_OVERFULL, _NEARLY_EMPTY_PER_CENT = 1.05, 5.0


class ReportReader(TopicReader):
    types: ClassVar[tuple[str, ...]]
    may_be_latched = True

    def __init__(self, connection: Connection, name: str) -> None:
        super().__init__(connection)
        self._name = name


class ComputeRateReader(ReportReader):
    types = ('std_msgs/msg/Float64',)

    def _use(self, message: Any, now: Instant) -> None:
        self._tracker.reports.set_compute_rate(self._name, message.data)


class CoverageRadiusReader(ReportReader):
    types = ('std_msgs/msg/Float64',)

    def _use(self, message: Any, now: Instant) -> None:
        self._tracker.reports.set_coverage_radius(self._name, message.data)


class BatteryReader(ReportReader):
    types = tuple(battery.BY_TYPE)

    def __init__(self, connection: Connection, name: str) -> None:
        super().__init__(connection, name)
        self._nearly_empty_pack: Hashable = None

    def _use(self, message: Any, now: Instant) -> None:
        pack, charge = battery.BY_TYPE[self.type_name](message)
        if charge is not None and charge <= 100:
            is_per_cent = charge > _OVERFULL or pack == self._nearly_empty_pack
            if is_per_cent and charge < _NEARLY_EMPTY_PER_CENT:
                self._nearly_empty_pack = pack
            elif pack == self._nearly_empty_pack:
                self._nearly_empty_pack = None
            charge = charge / 100 if is_per_cent else min(charge, 1.0)
        self._tracker.reports.set_charge(self._name, charge, now, (self.topic, pack))


class StatusReader(ReportReader):
    types = tuple(status.BY_TYPE)

    def _use(self, message: Any, now: Instant) -> None:
        self._tracker.reports.set_flight_state(self._name, status.BY_TYPE[self.type_name](message))


class DispatcherReader(ReportReader):
    types = ('std_msgs/msg/String',)
    may_be_latched = False  # it repeats, and a reliable reader would acknowledge each one

    def _receive(self, queue: Sequence[bytes], now: Instant) -> None:
        super()._receive(queue[-1:], now)

    def _use(self, message: Any, now: Instant) -> None:
        self._tracker.reports.hear_dispatcher(self._name, message.data, now)


class LinkRatesReader(ReportReader):
    types = ('std_msgs/msg/String',)
    may_be_latched = False

    def _use(self, message: Any, now: Instant) -> None:
        for error in self._tracker.report_link_rates(self._name, message.data, now):
            self._drops.add(self.topic, error)


BY_TOPIC: dict[str, type[ReportReader]] = {
    report_topics.COMPUTE_RATE: ComputeRateReader,
    report_topics.COVERAGE_RADIUS: CoverageRadiusReader,
    report_topics.DISPATCHER: DispatcherReader,
    report_topics.LINK_RATES: LinkRatesReader,
}
