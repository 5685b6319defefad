"""The planner node: messages → tracker → snapshot → replanner → messages."""

import math
import time
import traceback
import uuid

from rclpy.clock import Clock, ClockType
from std_srvs.srv import Trigger

from covcomp_ros.model.plan import header_of
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.diagnostics import Diagnostics
from covcomp_ros.nodes.parameters import ConfiguredNode
from covcomp_ros.nodes.planner.outputs import Outputs
from covcomp_ros.nodes.planner.polling import PollingNode
from covcomp_ros.nodes.planner.topic_discovery import Inputs, topic_patterns
from covcomp_ros.replanning import health
from covcomp_ros.replanning.replanner import Replanner
from covcomp_ros.replanning.search_process import SearchProcess
from covcomp_ros.settings.planner import Settings
from covcomp_ros.solvers.solve import load_solver
from covcomp_ros.tracking.area_placement import place_area
from covcomp_ros.tracking.clock import Instant, SwarmClock
from covcomp_ros.tracking.names import listed
from covcomp_ros.tracking.notices import Concern, Notices
from covcomp_ros.tracking.tracker import Tracker

# Wall-clock intervals. A loss is noticed within one drain and one tick of its timeout.
_TICK_S, _DRAIN_S, _REPORT_S = 0.05, 0.2, 1.0
_SCAN_S = (0.1, 0.5)  # twice a period, within these limits
_DISCOVERY_S = 2.0  # until a missing topic is worth a warning


class PlannerNode(PollingNode, ConfiguredNode[Settings]):
    def __init__(self) -> None:
        super().__init__('covcomp_planner', Settings)
        log = self.get_logger()
        self._swarm_clock = SwarmClock(time.monotonic())
        self._started = self._swarm_clock.now
        self._last_done_s: dict[str, float] = {}
        self._notices = Notices(log.warning, time.monotonic)
        self._tracker = Tracker(self.settings, log.info)
        self._inputs = Inputs(self, self._tracker, self._notices)
        self._outputs = Outputs(self)
        self._diagnostics = Diagnostics(self)
        self._frame = self._tracker.georeference.frame
        placed, self._area_concern = place_area(self.settings, self._frame)
        searcher = SearchProcess(self.settings['solver'])
        self.context.on_shutdown(lambda: searcher.close())  # a method would be held only weakly
        self._replanner = Replanner(uuid.uuid4().hex, placed, searcher, self._started)
        self.create_service(Trigger, topics.REPLAN, self._on_replan)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = self.create_timer(self._tick_s, self._tick, clock=steady)

    def check_settings(self, settings: Settings) -> None:
        load_solver(settings['solver'])
        topic_patterns(self, settings['pose_topics'])

    def on_settings_changed(self, previous: Settings) -> None:
        self._tracker.settings = self.settings
        self._timer.timer_period_ns = int(self._tick_s * 1e9)
        self._place_area()

    @property
    def _tick_s(self) -> float:
        return min(_TICK_S, self.settings['plan_period_s'] / 2)

    @property
    def _uses_sim_time(self) -> bool:
        return bool(self.get_parameter('use_sim_time').value)

    @property
    def _ros_time_s(self) -> float:
        return self.get_clock().now().nanoseconds / 1e9

    def _on_replan(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        earlier = self._replanner.plan
        self._replanner.plan_now(self._swarm_clock.now)
        self._tick()
        plan = self._replanner.plan
        response.success = plan is not earlier
        response.message = self._replanner.record.last_failure
        if plan and response.success:
            response.message = f'published plan {header_of(plan).sequence}; a search follows'
        return response

    def _tick(self) -> None:
        now = self._advance_clock()
        for stage in (self._receive_and_plan, self._discover, self._report):
            try:
                stage(now)
            except Exception as error:
                # A swarm in the air is better served by the next cycle than by a dead planner.
                self._replanner.record.fail(f'the planner raised {error!r:.300}')
                self._notices.warn('internal error', traceback.format_exc(), stage.__name__)

    def _advance_clock(self) -> Instant:
        clock = self._swarm_clock
        is_simulated = self._uses_sim_time and (self.serve_clock() or clock.is_simulated)
        now = clock.advance(time.monotonic(), self._ros_time_s if is_simulated else None)
        if clock.jumped_back:
            self._notices.warn('time', 'simulation time jumped back; planning goes on')
            self._replanner.plan_now(now)
        return now

    def _receive_and_plan(self, now: Instant) -> None:
        tracker, replanner = self._tracker, self._replanner
        # Nobody is declared lost, and no plan is made, with messages still unread.
        is_urgent = tracker.has_silent(now) or replanner.is_due(tracker.names, now)
        timeout_s = self.settings['pose_timeout_s']
        if not self._takes_turn('drain', 0.0 if is_urgent else min(_DRAIN_S, timeout_s / 4), now):
            return
        self._inputs.drain(now)
        # Any later, and one short burst of bad poses could hide a whole timeout of good ones.
        if not self._takes_turn('read', 0.0 if is_urgent else timeout_s / 2, now):
            return
        self._inputs.catch_up()
        if silent := listed(tracker.sweep(now)):
            self._notices.warn('stale', f'no usable pose for {timeout_s:g} s from {silent}', silent)
        if tracker.georeference.frame is not self._frame:
            self._place_area()
        if not replanner.is_due(tracker.names, now):
            return
        if decision := replanner.step(tracker.snapshot(now), now, self._ros_time_s):
            self._outputs.publish(decision.plan, now.wall_s)
            self._last_done_s.pop('report', None)
            if decision.roles_changed:
                self.get_logger().info(f'epoch {header_of(decision.plan).epoch}: {decision.reason}')

    def _discover(self, now: Instant) -> None:
        scan_s = min(max(self.settings['plan_period_s'] / 2, _SCAN_S[0]), _SCAN_S[1])
        if self._takes_turn('scan', scan_s, now):
            self._inputs.scan(now)
        self._inputs.review(now)

    def _report(self, now: Instant) -> None:
        self._outputs.tend(now.wall_s)
        if not self._takes_turn('report', _REPORT_S, now):
            return
        inputs = self._inputs
        of_swarm, of_inputs = [], list(inputs.concerns())
        if now.wall_s - self._started.wall_s > _DISCOVERY_S:
            if not self._tracker.names:
                of_swarm.append(inputs.why_no_uavs())
            if self._uses_sim_time and not self._swarm_clock.is_simulated:
                of_inputs.append(_NO_CLOCK)
        of_plan = [self._area_concern] if self._area_concern and self._tracker.names else []
        statuses = [
            health.swarm_status(self._tracker, now, of_swarm),
            health.inputs_status(
                self._notices,
                inputs.topic_count,
                inputs.silent_topics,
                self._swarm_clock,
                of_inputs,
            ),
            health.plan_status(self._replanner.plan, self.settings, of_plan),
            health.solver_status(self._replanner.record, self.settings),
        ]
        self._notices.review(concern for status in statuses for concern in status.concerns)
        self._diagnostics.publish(statuses)

    def _place_area(self) -> None:
        self._frame = self._tracker.georeference.frame
        placed, self._area_concern = place_area(self.settings, self._frame)
        if placed != self._replanner.settings:
            self._replanner.change_settings(placed, self._swarm_clock.now)

    def _takes_turn(self, job: str, interval_s: float, now: Instant) -> bool:
        """True once in each interval, on the tick nearest to its end."""
        if now.wall_s - self._last_done_s.get(job, -math.inf) < interval_s - self._tick_s / 2:
            return False
        self._last_done_s[job] = now.wall_s
        return True


_NO_CLOCK = Concern(
    'no clock',
    'use_sim_time is true, but nothing arrives on /clock, so the wall clock times the plans; '
    'bridge /clock, play the bag with --clock, or set use_sim_time to false',
)
