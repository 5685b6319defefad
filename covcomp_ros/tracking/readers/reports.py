"""Readers of what one UAV says of itself."""

from typing import Any, ClassVar

from covcomp_ros.tracking import report_topics
from covcomp_ros.tracking.clock import Instant
from covcomp_ros.tracking.readers.topic_reader import Connection, TopicReader


class ReportReader(TopicReader):
    types: ClassVar[tuple[str, ...]]

    def __init__(self, connection: Connection, name: str) -> None:
        super().__init__(connection)
        self._name = name


class ComputeRateReader(ReportReader):
    types = ('std_msgs/msg/Float64',)
    may_be_latched = True

    def _use(self, message: Any, now: Instant) -> None:
        self._tracker.report_compute_rate(self._name, message.data)


class LinkRatesReader(ReportReader):
    types = ('std_msgs/msg/String',)

    def _use(self, message: Any, now: Instant) -> None:
        for error in self._tracker.report_link_rates(self._name, message.data, now):
            self._notices.drop(self.topic, error)


BY_TOPIC: dict[str, type[ReportReader]] = {
    report_topics.COMPUTE_RATE: ComputeRateReader,
    report_topics.LINK_RATES: LinkRatesReader,
}
