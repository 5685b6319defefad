"""The planner node: it feeds the pipeline from topics, and publishes its plans."""

import time
import traceback
import uuid
from collections.abc import Callable
from functools import cache

from rclpy.clock import Clock, ClockType
from std_srvs.srv import Trigger

from covcomp_ros.diagnosis.planner_health import STATUS_PERIOD_S, PlannerHealth
from covcomp_ros.files.areas import read_area_files
from covcomp_ros.model.area import AreaFiles
from covcomp_ros.model.mission import Mission
from covcomp_ros.model.plan import header_of
from covcomp_ros.nodes import topics
from covcomp_ros.nodes.diagnostics import Diagnostics
from covcomp_ros.nodes.parameters import ConfiguredNode
from covcomp_ros.nodes.planner.election_topics import ElectionTopics
from covcomp_ros.nodes.planner.goal_publisher import GoalPublisher
from covcomp_ros.nodes.planner.plan_publisher import PlanPublisher
from covcomp_ros.nodes.planner.topic_discovery import (
    TopicDiscovery,
    check_topic_names,
    topic_naming,
)
from covcomp_ros.nodes.polling import PolledClockNode
from covcomp_ros.replanning.goals import Goals
from covcomp_ros.replanning.pipeline import Pipeline
from covcomp_ros.replanning.search_process import SearchProcess
from covcomp_ros.settings.planner import Settings
from covcomp_ros.solvers.solve import load_solver
from covcomp_ros.tracking.clock import Instant

_SCAN_S = (0.1, 0.5)  # of the ROS graph: twice a period, within these limits
_PLACING_NICENESS = 5  # on a busy computer, the search for roles comes first
_NO_PLAN_YET = 'the dispatchers have yet to tell their roles; a plan follows within seconds'


class PlannerNode(PolledClockNode, ConfiguredNode[Settings]):
    def __init__(self) -> None:
        super().__init__('covcomp_planner', Settings)
        logger = self.get_logger()
        self._pipeline = Pipeline(
            Mission(self.settings, self.area_files),
            self._start_searcher(),
            time.monotonic(),
            planner_id=uuid.uuid4().hex,
            naming=topic_naming(self),
        )
        self._goals = Goals(self._pipeline, cache(lambda: self._start_searcher(_PLACING_NICENESS)))
        self._health = PlannerHealth(self._pipeline, logger.info, logger.warning, self._goals)
        self._discovery = TopicDiscovery(self, self._pipeline.inputs)
        self._plan_publisher = PlanPublisher(self, self._pipeline)
        self._goal_publisher = GoalPublisher(self, self._pipeline)
        self._diagnostics = Diagnostics(self)
        self._has_news = False  # a plan that diagnostics have not shown yet
        self._election_topics: ElectionTopics | None = None
        if self.settings['standby']:
            self._election_topics = ElectionTopics(self, self._pipeline, self._discovery)
            self._pipeline.rest()
        else:
            self._offer_replan()
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = self.create_timer(self._pipeline.tick_s, self._tick, clock=steady)

    def read_files(self, settings: Settings, known: AreaFiles) -> AreaFiles:
        return read_area_files(settings, self.get_logger().warning, known=known)

    def check_settings(self, settings: Settings) -> None:
        load_solver(settings)
        check_topic_names(self, settings)

    def on_settings_changed(self, previous: Settings) -> None:
        self._pipeline.change_mission(Mission(self.settings, self.area_files))
        self._timer.timer_period_ns = int(self._pipeline.tick_s * 1e9)

    @property
    def _ros_time_s(self) -> float:
        return self.get_clock().now().nanoseconds / 1e9

    def _start_searcher(self, niceness: int = 0) -> SearchProcess:
        searcher = SearchProcess(self.settings, niceness)
        self.context.on_shutdown(lambda: searcher.close())  # a method would be held only weakly
        return searcher

    def _offer_replan(self) -> None:
        self._replan_service = self.create_service(Trigger, topics.REPLAN, self._on_replan)

    def _on_replan(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        replanner = self._pipeline.replanner
        earlier = replanner.plan
        replanner.plan_now(self._pipeline.now)
        self._run(self._plan, self._report)
        plan = replanner.plan
        response.success = plan is not earlier
        response.message = replanner.record.last_failure or _NO_PLAN_YET
        if plan and response.success:
            response.message = f'published plan {header_of(plan).sequence}; a search follows'
        return response

    def _tick(self) -> None:
        self._run(self._elect, self._plan, self._place, self._discover, self._report)

    def _run(self, *stages: Callable[[Instant], None]) -> None:
        pipeline = self._pipeline
        now = self._advance_clock()
        for stage in stages:
            try:
                stage(now)
            except Exception as error:
                # A swarm in the air is better served by the next cycle than by a dead planner.
                pipeline.replanner.record.fail(f'the planner raised {error!r:.300}')
                self._health.warnings.warn('internal error', traceback.format_exc(), stage.__name__)

    def _advance_clock(self) -> Instant:
        pipeline, messages = self._pipeline, self.take_clock_messages()
        if messages is None:
            return pipeline.advance(time.monotonic())
        times_s = [message.clock.sec + message.clock.nanosec / 1e9 for message in messages]
        now = pipeline.advance(time.monotonic(), times_s)
        simulation = pipeline.clock.simulation
        if simulation and simulation.time_s is not None and simulation.time_s in times_s:
            self.follow_clock_message(messages[times_s.index(simulation.time_s)])
        return now

    def _elect(self, now: Instant) -> None:
        if self._election_topics is None:
            return
        self._election_topics.exchange()
        election, pipeline = self._election_topics.election, self._pipeline
        if pipeline.is_resting and election.last_plan:
            self._goals.hear(election.last_plan)
        if election.is_leading and pipeline.is_resting:
            pipeline.lead(election.claim.planner_id, election.flown_roles)
            self._offer_replan()
        elif not election.is_leading and not pipeline.is_resting:
            pipeline.rest()
            self.destroy_service(self._replan_service)
            self._goal_publisher.follow(None)
            self._plan_publisher.close()
            self._plan_publisher = PlanPublisher(self, pipeline)
        if pipeline.is_resting and pipeline.takes_turn('prepare', STATUS_PERIOD_S):
            # Matched with the dispatchers in advance, since that takes seconds on a poor link.
            names = pipeline.tracker.names or election.flown_roles.keys()
            self._plan_publisher.follow_members(names, now.wall_s)

    def _plan(self, now: Instant) -> None:
        if decision := self._pipeline.step(self._ros_time_s, self._discovery.drain):
            standby = self._election_topics
            uavs_heard = standby.election.claim.uavs if standby else len(decision.plan.positions)
            plan = self._goals.added_to(decision.plan, decision.problem)
            self._plan_publisher.publish(plan, uavs_heard, now)
            self._goal_publisher.follow(plan)
            self._has_news = True
        self._health.follow(decision)

    def _place(self, now: Instant) -> None:
        self._goal_publisher.send_some()
        self._goals.step()

    def _discover(self, now: Instant) -> None:
        if not self._pipeline.follows_poses:
            return
        scan_s = min(max(self.settings['plan_period_s'] / 2, _SCAN_S[0]), _SCAN_S[1])
        if self._pipeline.takes_turn('scan', scan_s):
            is_watched = self._diagnostics.is_watched and not self._pipeline.is_resting
            self._pipeline.inputs.is_watched = is_watched
            self._discovery.scan(now)
            if simulation := self._pipeline.clock.simulation:
                simulation.publisher_count = self.count_clock_publishers()
        self._discovery.review(now)

    def _report(self, now: Instant) -> None:
        self._plan_publisher.tend(now.wall_s)
        if self._pipeline.takes_turn('report', 0.0 if self._has_news else STATUS_PERIOD_S):
            self._has_news = False
            self._diagnostics.publish(self._health.statuses())
