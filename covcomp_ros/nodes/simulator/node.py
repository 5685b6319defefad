"""A simulated swarm on the ROS graph: it publishes poses, and works by the plan."""

import json
import math
from collections.abc import Callable

from geometry_msgs.msg import PoseStamped
from rclpy.clock import Clock, ClockType
from rclpy.publisher import Publisher
from rclpy.qos import qos_profile_sensor_data
from rclpy.subscription import Subscription
from rclpy.time import Time
from rosgraph_msgs.msg import Clock as ClockMessage
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Float64, String
from std_srvs.srv import Trigger

from covcomp_ros.errors import InputError
from covcomp_ros.files.areas import read_area_files
from covcomp_ros.model.area import AreaFiles
from covcomp_ros.model.plan import Plan
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.parameters import ConfiguredNode
from covcomp_ros.nodes.polling import create_light_publisher, create_polled_subscription, take
from covcomp_ros.nodes.simulator.compute_rates import ComputeRates
from covcomp_ros.settings.simulator import SimulatorSettings
from covcomp_ros.sim.simulation import Simulation

FAIL = 'covcomp/sim/fail'
REVIVE = 'covcomp/sim/revive'
BATTERY_STATE = 'battery_state'  # in each UAV's namespace
# Each topic, and the attribute of the schedule that it carries.
_FIGURES = {
    'covcomp/sim/throughput': 'throughput',
    'covcomp/sim/backlog': 'backlog',
    'covcomp/sim/completed': 'completed_tasks',
    'covcomp/sim/lost': 'lost_tasks',
}
_UNMEASURED = ('voltage', 'temperature', 'current', 'charge', 'capacity', 'design_capacity')
# The first gets a goal that was sent before the start. The second matches any publisher.
_GOAL_QOS = topics.LATCHED, qos_profile_sensor_data
_REPORT_RATE_HZ = 2.0
# A longer gap between ticks is a jump of the clock, and is not flown.
_LONGEST_GAP_S = 10.0
_CLOCK_PATIENCE_S = 3.0
_WARNING_PERIOD_S = 30.0


class SimulatorNode(ConfiguredNode[SimulatorSettings]):
    def __init__(
        self, create_simulation: Callable[[SimulatorSettings, AreaFiles], Simulation] = Simulation
    ) -> None:
        super().__init__('covcomp_simulator', SimulatorSettings)
        area_files = read_area_files(self.settings, self.get_logger().warning)
        self.simulation = create_simulation(self.settings, area_files)
        self._period_s = 1 / self.settings['pose_rate_hz']
        self._flown_until_s = self._now_s()
        self._next_report_s = 0.0
        self._down: set[str] = set()

        self._poses = self._publishers_for(PoseStamped, topics.POSE)
        self._compute_rates = ComputeRates(self, self.simulation)
        reports_links = self.settings['publish_link_rates']
        self._link_rates = self._publishers_for(String, topics.LINK_RATES) if reports_links else {}
        has_batteries = self.settings['battery.endurance_s']
        self._batteries = self._publishers_for(BatteryState, BATTERY_STATE) if has_batteries else {}
        self._figures = {
            figure: self.create_publisher(Float64, topic, topics.LATCHED)
            for topic, figure in _FIGURES.items()
        }
        self.create_subscription(String, topics.PLAN, self._follow, topics.LATCHED)
        self._goals = self._listen_for_goals() if self.settings['mobility'] == 'goals' else []
        self.create_service(Trigger, FAIL, self._fail)
        self.create_service(Trigger, REVIVE, self._revive)

        steady = Clock(clock_type=ClockType.STEADY_TIME)
        if speed := self.settings['clock_speed']:
            self._clock_publisher = self.create_publisher(ClockMessage, '/clock', 1)
            self.create_timer(self._period_s / speed, self._lead_clock, clock=steady)
        else:
            # A timer on the computer's clock would stall when that is set back.
            pace = self.get_clock() if self.get_parameter('use_sim_time').value else steady
            self.create_timer(self._period_s, self._follow_clock, clock=pace)
            self.create_timer(_CLOCK_PATIENCE_S, self.warn_without_clock, clock=steady)

    def on_settings_changed(self, previous: SimulatorSettings) -> None:
        self.simulation.settings = self.settings

    def _publishers_for(self, kind: type, topic: str) -> dict[str, Publisher]:
        return {
            name: create_light_publisher(self, kind, topics.of_uav(name, topic), 1)
            for name in self.simulation.names
        }

    def _listen_for_goals(self) -> list[tuple[str, Subscription]]:
        topic_of = {name: topics.of_uav(name, topics.GOAL) for name in self.simulation.names}
        return [
            (name, create_polled_subscription(self, PoseStamped, topic, qos, raw=False))
            for name, topic in topic_of.items()
            for qos in _GOAL_QOS
        ]

    def _now_s(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)

    def _take_goals(self) -> None:
        for name, subscription in self._goals:
            for goal in take(subscription):
                point = goal.pose.position
                try:
                    self.simulation.fly_to(name, (point.x, point.y, point.z), goal.header.frame_id)
                except InputError as error:
                    self._warn_of_message(subscription.topic_name, error)

    def _lead_clock(self) -> None:
        self._take_goals()
        self.simulation.advance(self._period_s)
        now = Time(nanoseconds=round(self.simulation.time_s * 1e9))
        self._clock_publisher.publish(ClockMessage(clock=now.to_msg()))
        self._publish(now)

    def _follow_clock(self) -> None:
        self._take_goals()
        now_s = self._now_s()
        if not -self._period_s <= now_s - self._flown_until_s <= self._period_s + _LONGEST_GAP_S:
            self._flown_until_s = now_s - self._period_s
        # Whole periods only, so that a seed gives the same flight on a busy machine.
        for _ in range(round((now_s - self._flown_until_s) / self._period_s)):
            self.simulation.advance(self._period_s)
            self._flown_until_s += self._period_s
        self._publish(self.get_clock().now())

    def warn_without_clock(self) -> None:
        if self._now_s() == 0:
            self.get_logger().warning(
                'use_sim_time is set and /clock has not started, so nothing moves; '
                'publish /clock, or set clock_speed to 1.0 to have the simulator do it',
                throttle_duration_sec=_WARNING_PERIOD_S,
            )

    def _publish(self, now: Time) -> None:
        simulation = self.simulation
        live = {simulation.names[uav]: uav for uav in simulation.alive.nonzero()[0]}
        self._log_failures(set(simulation.names) - live.keys())
        pose = PoseStamped()
        pose.header.stamp, pose.header.frame_id = now.to_msg(), self.settings['frame_id']
        point, positions = pose.pose.position, simulation.positions.tolist()
        for name, uav in live.items():
            point.x, point.y, point.z = positions[uav]
            self._poses[name].publish(pose)
        if simulation.time_s >= self._next_report_s:
            reports_so_far = math.floor(simulation.time_s * _REPORT_RATE_HZ)
            self._next_report_s = (reports_so_far + 1) / _REPORT_RATE_HZ
            self._report(live, now)

    def _report(self, live: dict[str, int], now: Time) -> None:
        self._compute_rates.report(live)
        if self._batteries:
            self._report_batteries(live, now)
        if self._link_rates:
            for name, report in self.simulation.link_reports().items():
                self._link_rates[name].publish(String(data=json.dumps(report)))
        for figure, publisher in self._figures.items():
            publisher.publish(Float64(data=float(getattr(self.simulation.workload, figure))))

    def _report_batteries(self, live: dict[str, int], now: Time) -> None:
        state = BatteryState(present=True, **dict.fromkeys(_UNMEASURED, math.nan))
        state.header.stamp = now.to_msg()
        state.power_supply_status = BatteryState.POWER_SUPPLY_STATUS_DISCHARGING
        for name, uav in live.items():
            state.percentage = float(self.simulation.batteries.charges[uav])
            self._batteries[name].publish(state)

    def _log_failures(self, down: set[str]) -> None:
        for event, names in ('failed', down - self._down), ('revived', self._down - down):
            if names:
                self.get_logger().info(f'{event}: {", ".join(sorted(names))}')
        self._down = down

    def _follow(self, message: String) -> None:
        try:
            self.simulation.follow(Plan.from_dict(json.loads(message.data)))
        except (ValueError, RecursionError) as error:
            self._warn_of_message(topics.PLAN, error)

    def _warn_of_message(self, topic: str, error: Exception) -> None:
        self.get_logger().warning(
            f'ignored a message on {topic}: {error}', throttle_duration_sec=_WARNING_PERIOD_S
        )

    def _fail(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        name = self.simulation.fail_one()
        response.success, response.message = name is not None, name or 'no UAV is alive'
        return response

    def _revive(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self.simulation.revive_all()
        listed = ', '.join(self.settings['failed_uavs'])
        response.success = True
        response.message = f'still down, by failed_uavs: {listed}' if listed else 'all are alive'
        return response
