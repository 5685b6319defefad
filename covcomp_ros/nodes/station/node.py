"""A ground station: it collects every master's detections, and tells the planner where it is."""

import json
import time

from rclpy.clock import Clock, ClockType
from rclpy.qos import QoSProfile
from std_msgs.msg import String

from covcomp_ros.diagnosis.station_health import StationHealth, Surroundings
from covcomp_ros.diagnosis.warning_log import WarningLog
from covcomp_ros.dispatch.ground.collector import Collector
from covcomp_ros.dispatch.ground.detection_file import DetectionFile
from covcomp_ros.errors import InputError
from covcomp_ros.names import listed
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.diagnostics import Diagnostics
from covcomp_ros.nodes.parameters import ConfiguredNode
from covcomp_ros.nodes.polling import PolledClockNode, create_light_publisher
from covcomp_ros.nodes.station.uav_links import UavLinks
from covcomp_ros.settings.station import StationSettings

_COLLECT_PERIOD_S, _POSITION_PERIOD_S, _REVIEW_PERIOD_S = 0.05, 0.2, 1.0
# Deep enough for the backlogs of many UAVs at once.
_DETECTIONS = QoSProfile(depth=5000)


class StationNode(PolledClockNode, ConfiguredNode[StationSettings]):
    def __init__(self) -> None:
        super().__init__('covcomp_station', StationSettings)
        path, logger = self.settings['output_file'], self.get_logger()
        file = DetectionFile(path) if path else None
        if file and file.torn_bytes:
            logger.info(f'removed an incomplete last line from {file.path}; its UAV sends it again')
        self._collector = Collector(self.get_namespace(), file)
        self._health = StationHealth(self._collector, time.monotonic())
        self._notices = WarningLog(logger.warning, time.monotonic)
        self._links, self._logged_uavs = UavLinks(self), 0
        self._detections = create_light_publisher(self, String, topics.DETECTIONS, _DETECTIONS)
        self._reports = create_light_publisher(self, String, topics.STATION, topics.LATCHED)
        self._diagnostics = Diagnostics(self, per_computer=True)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_COLLECT_PERIOD_S, self._collect, clock=steady)
        self.create_timer(_POSITION_PERIOD_S, self._repeat_position, clock=steady)
        self.create_timer(_REVIEW_PERIOD_S, self._review, clock=steady)
        self._report()

    def check_settings(self, settings: StationSettings) -> None:
        if settings.has_position and self.get_namespace() == '/':
            raise InputError(
                'a station with a position needs a name; start it with, say, -r __ns:=/van'
            )

    def on_settings_changed(self, previous: StationSettings) -> None:
        self._report()

    @property
    def _is_collecting(self) -> bool:
        """A detection that would go nowhere is better left on its UAV."""
        return bool(self._collector.file or self._detections.get_subscription_count())

    def _collect(self) -> None:
        if not self._is_collecting:
            return
        for uav, offer in self._links.take_offers():
            if detection := self._collector.hear(uav, offer):
                self._detections.publish(String(data=detection))
        for uav, receipt in self._collector.settle():
            self._links.send(uav, receipt)

    def _report(self) -> None:
        place = {key: self.settings[key] for key in ('position', 'geo_position')}
        self._reports.publish(String(data=json.dumps(place)))

    def _repeat_position(self) -> None:
        if self.settings.has_position:
            self._report()

    def _review(self) -> None:
        links = self._links
        links.scan()
        if self._is_collecting:
            links.greet_newcomers(self._collector.greeting())
        namesake_count = self.count_publishers(self._reports.topic_name) - 1
        around = Surroundings(
            links.in_sight, links.with_results, namesake_count, self._is_collecting
        )
        status = self._health.status(self.get_namespace(), around, time.monotonic())
        self._notices.review(status.concerns)
        if len(links.in_sight) != self._logged_uavs:
            self._logged_uavs = len(links.in_sight)
            self.get_logger().info(f'UAVs in sight: {listed(links.in_sight) or "none"}')
        self.poll_clock()
        self._diagnostics.publish([status])
